"""Rotating stall in the compressor cascade of Lewis (2001), Table 1, with eight blades in a period.

Stall is a wave in the axial velocity ahead of the row, and the table gives its strongest harmonic.
The cloud is coarse, as the paper's is.
"""

import numpy as np

import fluvia
from fluvia import Output, Report, Time, pictures
from lowmethods.vortex.cloud import Body, Flow, Fluid, Solver, VortexCloud

OUT = "results/rotating-stall"
BLADES, PITCH = 8, 1.162
RUNS = {54.59: 16, 77: 44}  # The inlet angles of the design and of a throttled row, and how long each runs.


def cascade(angle, end):
    ahead = {f"u{n}": Report(of="velocity.x", at=(-0.5, n * PITCH)) for n in range(BLADES)}
    settled = {"time": "mean", "window": (end / 2, end)}
    case = VortexCloud(
        title=f"Compressor cascade at {angle} degrees",
        body={"blade": Body(profile="c4", camber=44.49, stagger=41.11, pitch=PITCH, per_period=BLADES)},
        flow=Flow(speed=1, angle=angle),
        fluid=Fluid(viscosity=2e-4),
        solver=Solver(spacing=0.05, coarsening=0.25),
        time=Time(end=end),
        output=Output(every=1),
        report=ahead | {name: Report(of=f"force.{name}", **settled) for name in "xy"},
    )
    return fluvia.run(case, out=f"{OUT}/{angle:.0f}", overwrite=True, quiet=True)


fluvia.say("inlet  outlet    loss  wave/axial  order  speed/swirl")
for angle, end in RUNS.items():
    result, inlet = cascade(angle, end), np.exp(1j * np.radians(angle))
    times = result.history["time"]
    axial = np.array([result.history[f"u{n}"] for n in range(BLADES)]) / inlet.real
    waves = np.fft.rfft(axial[:, times >= end / 2], axis=0) * 2 / BLADES
    order = 1 + np.abs(waves[1:-1]).mean(axis=1).argmax()
    turning = np.polyfit(times[times >= end / 2], np.unwrap(np.angle(waves[order])), 1)[0]
    speed = -turning * BLADES * PITCH / (2 * np.pi * order)
    swirl = inlet.imag - result.quantities["y"] / (PITCH * inlet.real)
    loss = 2 * result.quantities["x"] / PITCH + inlet.imag**2 - swirl**2
    size = np.abs(waves[order]).mean()
    fluvia.say(
        f"{angle:5.1f}{np.degrees(np.arctan2(swirl, inlet.real)):8.1f}{loss:8.3f}{size:12.3f}",
        f"{order:6}{speed / inlet.imag:13.2f}" if size > 0.1 else "  no rotating stall",
    )
    with pictures.chart(
        f"{OUT}/traces-{angle:.0f}.png", "t W / chord", "blade + axial velocity ahead of it / W"
    ) as axes:
        axes.plot(times, axial.T * inlet.real + np.arange(BLADES), color="C0")
fluvia.say("\n".join([*result.warnings, f"The animations are in {OUT}"]))
