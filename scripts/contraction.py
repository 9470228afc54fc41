"""The 4:1 planar contraction.

First Škerget and Požarnik's (2002) figures 14 and 15, of a Maxwell fluid at Re 0.001. Their flow is
barely elastic and they print no numbers, so the corner vortex of Alves et al. (2003) follows.
"""

import fluvia
from fluvia import Report, pictures
from geometries import Contraction
from solvers.incompressible import (
    Incompressible,
    Inflow,
    OldroydB,
    Outflow,
    Symmetry,
    UpperConvectedMaxwell,
    Wall,
)

OUT = "results/contraction"


def solve(title, half_height, length, speed, fluid, out=None):
    """The corner vortex's length in half heights, and the result."""
    near_wall = 3.995 * half_height
    case = Incompressible(
        title=title,
        geometry=Contraction(half_height=half_height, upstream=length, downstream=length),
        fluid=fluid,
        boundary={
            "inlet": Inflow(mean_velocity=speed / 4),
            "outlet": Outflow(),
            "symmetry": Symmetry(),
            "wall": Wall(),
        },
        report={
            "x": Report(of="velocity.x", along=[[-6 * half_height, near_wall], [0, near_wall]], space="zero")
        },
    )
    result = fluvia.run(case, out, overwrite=True, quiet=True)
    return 6 - result.quantities["x"] / half_height, result


fluvia.say("Škerget and Požarnik's fluid\n    We  vortex length")
for relaxation_time in (0.1, 0.4, 0.8):
    weissenberg = relaxation_time * 0.008 / 0.125
    fluid = UpperConvectedMaxwell(density=1, viscosity=1, relaxation_time=relaxation_time)
    out = f"{OUT}/maxwell" if relaxation_time == 0.8 else None
    vortex, result = solve(f"Maxwell fluid, We = {weissenberg:g}", 0.125, 1.25, 0.008, fluid, out)
    fluvia.say(f"{weissenberg:6g}  {vortex:.3f}")
for axis in "xy":
    result.draw(pictures.FieldMap(f"velocity.{axis}", f"{axis} velocity [m/s]"), f"{OUT}/velocity_{axis}.png")

PUBLISHED = {0: 1.5, 0.5: 1.452, 1: 1.373, 1.5: 1.279, 2: 1.181, 2.5: 1.077, 3: 0.973}
fluvia.say("Oldroyd-B, solvent ratio 1/9\n    De  vortex length  Alves et al. 2003")
lengths = []
for deborah, published in PUBLISHED.items():
    fluid = OldroydB(density=0, viscosity=1, solvent_ratio=1 / 9, relaxation_time=deborah)
    out = f"{OUT}/oldroyd-b" if deborah == 3 else None
    lengths.append(solve(f"Oldroyd-B fluid, De = {deborah}", 1, 40, 1, fluid, out)[0])
    fluvia.say(f"{deborah:6}  {lengths[-1]:<13.3f}  {published}")

with pictures.chart(f"{OUT}/vortex.png", "Deborah number", "corner vortex length / half height") as axes:
    axes.plot(PUBLISHED.keys(), lengths, label="Fluvia")
    axes.plot(PUBLISHED.keys(), PUBLISHED.values(), "ko", fillstyle="none", label="Alves et al. 2003")
