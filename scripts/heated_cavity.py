"""Škerget and Požarnik's (2002) heated cavity of Maxwell fluids at Ra 1e3: table 1, figures 2 to 6.

They do not give the unit of their relaxation time. Here it is the time of conduction, L^2 / diffusivity.
"""

import numpy as np

import fluvia
from fluvia import Report, pictures
from geometries import Rectangle
from solvers.incompressible import (
    Incompressible,
    Physics,
    QuasiLinearMaxwell,
    Solver,
    UpperConvectedMaxwell,
    Wall,
)

OUT = "results/heated-cavity"
PRINTED = {
    QuasiLinearMaxwell: {0: 1.117, 0.06: 1.136, 0.07: 1.134, 0.08: 1.132},
    UpperConvectedMaxwell: {0: 1.117, 0.06: 1.176, 0.07: 1.162, 0.08: "none"},
}
AIR = {"density": 1, "viscosity": 0.71, "conductivity": 1, "heat_capacity": 1}


def solve(law, relaxation_time, formulation, out=None):
    fluid = law(relaxation_time=relaxation_time, expansion=710, reference_temperature=0.5, **AIR)
    case = Incompressible(
        title=f"Heated cavity, {fluid.rheology}, relaxation time {relaxation_time}",
        geometry=Rectangle(extent=(1, 1), cells=(16, 16), grading=3),
        fluid=fluid,
        physics=Physics(gravity=(0, -1)),
        boundary={"left": Wall(temperature=1), "right": Wall(temperature=0), "default": Wall()},
        solver=Solver(formulation=formulation),
        report={"nusselt": Report(of="heat_flow", on="left")},
    )
    return fluvia.run(case, out, overwrite=True, quiet=True)


line = np.linspace(0, 1, 101)
vertical = np.column_stack([0 * line + 0.5, line])
for law, printed in PRINTED.items():
    name, results = law.model_fields["rheology"].default, {}
    fluvia.say(f"{name}: Nusselt number\n  time  vorticity  pressure  paper")
    for time, theirs in printed.items():
        try:
            by_pressure = solve(law, time, "velocity-pressure").quantities["nusselt"]
            results[time] = solve(law, time, "velocity-vorticity", f"{OUT}/{name}-{time}")
        except fluvia.SolverError as error:
            # The quasi-linear law does not turn its stress, so it resists less the faster the fluid turns.
            rest = ", ".join(str(each) for later, each in printed.items() if later >= time)
            fluvia.say(f"  {time:4.2f} and above (paper: {rest}): {error}")
            break
        fluvia.say(f"  {time:4.2f}  {results[time].quantities['nusselt']:9.4f}  {by_pressure:8.4f}  {theirs}")
    for axis, across, points in (("x", "y", vertical), ("y", "x", vertical[:, ::-1])):
        with pictures.chart(
            f"{OUT}/{name}-{axis}.png", across, f"{axis} velocity through the centre", name
        ) as axes:
            for time, result in results.items():
                axes.plot(line, result.sample(f"velocity.{axis}", points), label=f"relaxation time {time}")
