"""The standing eddy on the driving side of radial blades at part flow (Lewis 2001).

The paper gives no dimensions. Here prewhirl lets the flow meet the blades head on at each flow. In
viscous flow the other side separates and narrows the passage, which holds the eddy off to a lower flow.
"""

from math import atan, degrees, pi

import numpy as np

import fluvia
from fluvia import Output, Report, Time, pictures
from lowmethods.vortex import surface
from lowmethods.vortex.cloud import Body, Fluid, Rotor, Solver, VortexCloud

OUT, END = "results/standing-eddy", 24
BLADE = {"profile": "naca0006", "radii": (0.5, 1)}
DESIGN, OFFSET = 0.35, 0.07
RADII = np.linspace(0.52, 0.97, 10)


def backflow(wall, column):
    """The share of the driving side along which the flow runs inwards."""
    driving = wall["y"] > 0
    return abs(np.trapezoid(1.0 * (wall[column][driving] < 0), wall["along"][driving]))


def beside_the_blade(**reduction):
    return {f"{r:.2f}": Report(of="velocity.x", at=(r, OFFSET * r), **reduction) for r in RADII}


fluvia.say("      backflow on the driving side   least velocity beside it    slip factor")
fluvia.say("flow" + f"{'ideal':>16}{'viscous':>9}" * 3)
for share in (0.6, 0.3):
    flow, settled = share * DESIGN, {"time": "mean", "window": (END / 2, END)}
    rotor = Rotor(blades=12, rpm=30 / pi, flow_rate=2 * pi * flow, inlet_angle=degrees(atan(0.25 / flow)))
    case = surface.SurfaceVorticity(
        body={"blade": surface.Body(**BLADE)},
        rotor=rotor,
        report=beside_the_blade() | {"slip": Report(of="slip_factor")},
    )
    ideal = fluvia.run(case, quiet=True)
    case = VortexCloud(
        title=f"Radial blades at {share:.0%} of the design flow",
        body={"blade": Body(**BLADE)},
        rotor=rotor,
        fluid=Fluid(viscosity=2e-4),
        solver=Solver(spacing=0.0125),
        time=Time(end=END),
        output=Output(every=0.5),
        report=beside_the_blade(**settled) | {"slip": Report(of="slip_factor", **settled)},
    )
    viscous = fluvia.run(case, out=f"{OUT}/{share:.0%}".rstrip("%"), overwrite=True, quiet=True)
    wall, inlet = ideal.tables["surface"], flow / 0.5
    shares = backflow(wall, "velocity"), backflow(viscous.tables["surface"], "shear_stress")
    beside = [np.array([each.quantities[f"{r:.2f}"] for r in RADII]) / inlet for each in (ideal, viscous)]
    fluvia.say(
        f"{share:4.0%}{shares[0]:16.0%}{shares[1]:9.0%}{beside[0].min():16.2f}"
        f"{beside[1].min():9.2f}{ideal.quantities['slip']:16.3f}{viscous.quantities['slip']:9.3f}"
    )
    with pictures.chart(
        f"{OUT}/velocity-{share}.png", "radius", "over the inlet's velocity", case.title
    ) as axes:
        axes.plot(wall["x"], wall["velocity"] / inlet, "k", label="ideal, on the walls")
        axes.plot(RADII, beside[0], "--", label="ideal, beside the driving side")
        axes.plot(RADII, beside[1], "o-", label="viscous mean, beside it")
        axes.axhline(0, color="0.7", zorder=0)
        axes.legend()
fluvia.say("\n".join([*viscous.warnings, f"The animations are in {OUT}"]))
