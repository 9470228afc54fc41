"""Delić et al.'s (2002) three slurries of ash and water, in a driven cavity and a 4:1 contraction.

Their table 2, and figures 3 to 6 and 8 to 11. Their cavity is dimensionless, with a density of 1. Their
contraction has its stated Reynolds number of 400, on the inlet's speed, if its unit of length is 10 mm.
"""

import numpy as np

import fluvia
from fluvia import Report, pictures
from geometries import Contraction, Rectangle
from solvers.incompressible import Incompressible, Inflow, Outflow, Sisko, Symmetry, Wall

OUT = "results/ash-slurries"
SLURRIES = {
    "A": Sisko(density=1364, infinite_viscosity=0.001339, consistency=0.000059, index=2.6771),
    "B": Sisko(density=1469, infinite_viscosity=0.000628, consistency=0.000124, index=2.6171),
    "C": Sisko(density=1524, infinite_viscosity=0.000008, consistency=0.006181, index=2.1719),
}
TABLE_2 = {11: (44.17, 38.60), 21: (20.63, 19.71), 41: (5.50, 5.19), 81: (1.02, 0.80), 129: (0.28, 0.19)}
GHIA = np.array([-0.32726, -0.44993])

line = np.linspace(0, 1, 201)
vertical = np.column_stack([0 * line + 0.5, line])


def cavity(title, fluid, cells, grading=1, out=None):
    case = Incompressible(
        title=title,
        geometry=Rectangle(extent=(1, 1), cells=(cells, cells), grading=grading),
        fluid=fluid.model_copy(update={"density": 1.0}),
        boundary={"top": Wall(velocity=(1, 0)), "default": Wall()},
        report={
            "u": Report(of="velocity.x", along=[[0.5, 0], [0.5, 1]], space="min"),
            "v": Report(of="velocity.y", along=[[0, 0.5], [1, 0.5]], space="min"),
        },
    )
    return fluvia.run(case, out, overwrite=True, quiet=True)


def draw_profiles(results, name):
    for axis, across, points in (("x", "y", vertical), ("y", "x", vertical[:, ::-1])):
        with pictures.chart(
            f"{OUT}/{name}-{axis}.png", across, f"{axis} velocity through the centre"
        ) as axes:
            for label, result in results.items():
                axes.plot(line, result.sample(f"velocity.{axis}", points), label=label)


fluvia.say("Re 400: the least u and v on the centre lines, and their distance from Ghia et al. 1982 in %")
fluvia.say("  nodes         u         v      Fluvia        paper")
newtonian, meshes = Sisko(density=1, infinite_viscosity=0, consistency=0.0025, index=1), {}
for nodes, theirs in TABLE_2.items():
    meshes[f"{nodes} x {nodes} nodes"] = result = cavity("", newtonian, nodes // 2)
    least = np.array(list(result.quantities.values()))
    fluvia.say(
        f"  {nodes:5}  {least[0]:8.5f}  {least[1]:8.5f}",
        *(f"{each:6.2f}" for each in (*abs(100 * least / GHIA - 100), *theirs)),
    )
draw_profiles(meshes, "meshes")

fluvia.say("Slurries in the cavity: the least u and v. The paper gives only curves")
cavities = {}
for name, fluid in SLURRIES.items():
    cavities[name] = cavity(f"Slurry {name} in the cavity", fluid, 48, 4, f"{OUT}/cavity-{name}")
    fluvia.say(f"  {name}", *(f"{each:8.4f}" for each in cavities[name].quantities.values()))
draw_profiles(cavities, "cavity")

fluvia.say("Slurries in the contraction: pressure drop [Pa], greatest speed [m/s]")
with pictures.chart(f"{OUT}/contraction.png", "x velocity at the step [m/s]", "y [m]") as axes:
    for name, fluid in SLURRIES.items():
        case = Incompressible(
            title=f"Slurry {name} in the contraction",
            geometry=Contraction(half_height="10 mm", upstream="100 mm", downstream="100 mm"),
            fluid=fluid,
            boundary={
                "inlet": Inflow(velocity=("1.5 * 0.0393 * (1 - (y / 0.04)^2)", 0)),
                "outlet": Outflow(),
                "symmetry": Symmetry(),
                "wall": Wall(),
            },
            report={
                "drop": Report(of="pressure", on="inlet", space="mean"),
                "fastest": Report(of="speed", space="max"),
            },
        )
        result = fluvia.run(case, f"{OUT}/contraction-{name}", overwrite=True, quiet=True)
        fluvia.say(f"  {name}", *(f"{each:10.4g}" for each in result.quantities.values()))
        axes.plot(
            result.sample("velocity.x", np.column_stack([0 * line, 0.01 * line])), 0.01 * line, label=name
        )
        if name == "A":
            result.draw(pictures.FieldMap("velocity.x", "x velocity [m/s]"), f"{OUT}/contraction-A-x.png")
