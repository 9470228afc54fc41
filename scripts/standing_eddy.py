"""The standing eddy on the driving side of radial blades at 60% of their design flow (Lewis 2001).

The paper gives no dimensions. Here prewhirl lets the flow meet the blades head on at both flows.
"""

from math import atan, degrees, pi

import numpy as np

import fluvia
from fluvia import Output, Report, Time, pictures
from lowmethods.vortex import surface
from lowmethods.vortex.cloud import Body, Fluid, Rotor, Solver, VortexCloud

OUT, END = "results/standing-eddy", 12
BLADE = {"profile": "naca0006", "radii": (0.5, 1)}
DESIGN, OFFSET = 0.35, 0.07
RADII = np.linspace(0.52, 0.98, 13)


def beside_the_blade(**reduction):
    return {f"{r:.2f}": Report(of="velocity.x", at=(r, OFFSET * r), **reduction) for r in RADII}


fluvia.say("flow  least velocity on the wall, ideal  beside it, ideal  viscous  slip factor, ideal  viscous")
for share in (1, 0.6):
    flow, settled = share * DESIGN, {"time": "mean", "window": (END / 2, END)}
    rotor = Rotor(blades=12, speed=1, flow_rate=2 * pi * flow, inlet_angle=degrees(atan(0.25 / flow)))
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
        solver=Solver(spacing=0.01),
        time=Time(end=END),
        output=Output(every=0.4),
        report=beside_the_blade(**settled) | {"slip": Report(of="slip_factor", **settled)},
    )
    viscous = fluvia.run(case, out=f"{OUT}/{share:.0%}".rstrip("%"), overwrite=True, quiet=True)
    wall, inlet = ideal.tables["surface"], flow / 0.5
    driving = (wall["y"] > 0) & (wall["along"] > 0.05)
    beside = [np.array([each.quantities[f"{r:.2f}"] for r in RADII]) / inlet for each in (ideal, viscous)]
    fluvia.say(
        f"{share:4.0%}{wall['velocity'][driving].min() / inlet:35.2f}{beside[0].min():18.2f}"
        f"{beside[1].min():9.2f}{ideal.quantities['slip']:20.3f}{viscous.quantities['slip']:9.3f}"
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
