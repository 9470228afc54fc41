"""Škerget and Požarnik's (2002) Z channel at Re 0.7: a Newtonian fluid, and a Maxwell fluid at We 0.12.

Their figures 9 to 12, by their vorticity transport and by velocity and pressure.
The paper's text fixes the width, but not the lengths of the legs.
"""

import numpy as np

import fluvia
from fluvia import Report, pictures
from geometries import ZChannel
from solvers.incompressible import Incompressible, Inflow, Outflow, Solver, UpperConvectedMaxwell, Wall

OUT = "results/z-channel"
heights = np.linspace(-2, 2, 201)
vertical = np.column_stack([0 * heights, heights])

results = {}
RUNS = {
    "newtonian": (0, "velocity-pressure"),
    "maxwell": (0.06, "velocity-pressure"),
    "maxwell-vorticity": (0.06, "velocity-vorticity"),
}
for name, (relaxation_time, formulation) in RUNS.items():
    case = Incompressible(
        title=f"Z channel, Re = 0.7, We = {2 * relaxation_time}, {formulation}",
        geometry=ZChannel(width=1, offset=3, upstream=3, downstream=3),
        fluid=UpperConvectedMaxwell(density=1.4, viscosity=1, relaxation_time=relaxation_time),
        boundary={"inlet": Inflow(mean_velocity=1), "outlet": Outflow(), "wall": Wall()},
        solver=Solver(formulation=formulation),
        report={
            "pressure_drop": Report(of="pressure", on="inlet", space="mean"),
            "fastest": Report(of="speed", space="max"),
        },
    )
    results[name] = fluvia.run(case, f"{OUT}/{name}", overwrite=True)

for axis in "xy":
    with pictures.chart(
        f"{OUT}/profile_{axis}.png", f"{axis} velocity through the centre [m/s]", "y [m]"
    ) as axes:
        for name, result in results.items():
            axes.plot(result.sample(f"velocity.{axis}", vertical), heights, label=name)
