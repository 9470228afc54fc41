"""The drag of a confined cylinder in an Oldroyd-B fluid, against the Weissenberg number.

Beyond Wi 0.7 the stress in the wake is hard to resolve, so two meshes show how far to trust the curve.
"""

import fluvia
from fluvia import Report, pictures
from geometries import ConfinedCylinder
from solvers.incompressible import Incompressible, Inflow, OldroydB, Outflow, Symmetry, Wall

OUT = "results/cylinder-drag"
PUBLISHED = {0.1: 130.3626, 0.2: 126.6252, 0.3: 123.1912, 0.4: 120.5912, 0.5: 118.826, 0.6: 117.7752}
PUBLISHED |= {0.7: 117.3157}
WEISSENBERG = [*PUBLISHED, 0.8, 1.0, 1.2, 1.4]


def drag(weissenberg, size, out=None):
    case = Incompressible(
        title=f"Oldroyd-B fluid past a confined cylinder, Wi = {weissenberg}",
        geometry=ConfinedCylinder(radius=1, half_height=2, size=size),
        fluid=OldroydB(density=0, viscosity=1, solvent_ratio=0.59, relaxation_time=weissenberg),
        boundary={
            "inlet": Inflow(mean_velocity=1),
            "outlet": Outflow(),
            "symmetry": Symmetry(),
            "default": Wall(),
        },
        report={"drag": Report(of="force.x", on="cylinder", scale=2)},
    )
    result = fluvia.run(case, out, overwrite=True, quiet=True)
    for warning in result.warnings:
        fluvia.say(f"      Wi {weissenberg}, size {size}: {warning}")
    return result.quantities["drag"]


fluvia.say(f"{'Wi':>4}{'size 0.06':>12}{'size 0.04':>12}  Knechtges et al. 2014")
coarse, fine = [], []
for weissenberg in WEISSENBERG:
    coarse.append(drag(weissenberg, 0.06))
    fine.append(drag(weissenberg, 0.04, OUT if weissenberg == WEISSENBERG[-1] else None))
    fluvia.say(f"{weissenberg:4}{coarse[-1]:12.4f}{fine[-1]:12.4f}  {PUBLISHED.get(weissenberg, '')}")

with pictures.chart(f"{OUT}/drag.png", "Weissenberg number", "drag / (viscosity x mean velocity)") as axes:
    axes.plot(WEISSENBERG, coarse, "--", label="size 0.06")
    axes.plot(WEISSENBERG, fine, ".-", label="size 0.04")
    axes.plot(PUBLISHED.keys(), PUBLISHED.values(), "ko", fillstyle="none", label="Knechtges et al. 2014")
fluvia.say(f"The curve, and the fields at Wi {WEISSENBERG[-1]}, are in {OUT}")
