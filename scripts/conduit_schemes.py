"""Kullmann's (2001) three schemes beside the default one: a flood wave, and a level that fills the pipe.

The paper gives no dimensions, so these are ours. It finds that the explicit schemes agree, that the implicit
one sends ripples ahead of the wave, and that only the implicit one keeps its step when the pipe fills.
"""

import numpy as np

import fluvia
from fluvia import Report, Time, pictures
from lowmethods.conduit import Circle, Conduit, Initial, Level, Pipe, Solver

OUT = "results/conduit-schemes"
SCHEMES = ("finite-volume", "characteristics", "lax-wendroff", "implicit")
STUDIES = {
    "flood": ("1 + 0.25 * sin(pi * min(t, 120) / 120)", 0.5, 500),
    "filling": (1.0, [[0, 0.5], [600, 1.2]], 1500),
}


def in_sewer(scheme, upstream, downstream, end, reaches=50):
    sewer = Pipe(
        from_="upper",
        to="lower",
        length=500,
        section=Circle(diameter=1),
        wave_speed=300,
        manning=0.013,
        reaches=reaches,
    )
    case = Conduit(
        solver=Solver(scheme=scheme, implicit_weight=0.5),
        node={"upper": Level(elevation=0.5, head=upstream), "lower": Level(head=downstream)},
        pipe={"sewer": sewer},
        initial=Initial(depth="normal"),
        time=Time(end=end, step=8 if scheme == "implicit" else None),
        report={name: Report(of=name, on="sewer", at=350) for name in ("depth", "velocity")},
    )
    return fluvia.run(case, quiet=True)


fluvia.say(f"{'':8}{'scheme':>16}{'steps':>8}{'depth error [mm]':>18}{'volume error [%]':>18}")
for study, keys in STUDIES.items():
    fine = in_sewer("finite-volume", *keys, reaches=200).history
    results = {scheme: in_sewer(scheme, *keys) for scheme in SCHEMES}
    for scheme, result in results.items():
        history, balance = result.history, result.summary["balance"]
        error = np.abs(np.interp(fine["time"], history["time"], history["depth"]) - fine["depth"]).max()
        lost = 100 * balance["error"] / balance["initial_volume"]
        fluvia.say(
            f"{study:8}{scheme:>16}{result.summary['size']['steps']:8}{1000 * error:18.1f}{lost:18.3f}"
        )
    for name, unit in (("depth", "m"), ("velocity", "m/s")):
        with pictures.chart(f"{OUT}/{study}-{name}.png", "time [s]", f"{name} at 350 m [{unit}]") as axes:
            for order, (scheme, result) in enumerate(results.items()):
                axes.plot(
                    result.history["time"], result.history[name], label=scheme, linewidth=1, zorder=9 - order
                )
fluvia.say(f"Depth errors are the greatest, against 200 finite volumes. The charts are in {OUT}")
