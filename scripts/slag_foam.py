"""Sattar, Naser and Brooks's (2012) three slags, each at 1, 2 and 3 cm/s of argon.

The films' rupture constant was fitted to the first slag at 2 cm/s. The other eight heights are predictions.
The paper's text gives its own index for the first slag alone, and for the others its distance from the
measurements. So those are compared with Jiang and Fruehan's correlation, 115 mu / sqrt(rho sigma).
"""

import argparse

import numpy as np

import fluvia
from fluvia import Report, Time, pictures
from geometries import Crucible
from solvers.foam import Foam, Gas, Liquid

OUT = "results/slag-foam"
SLAGS = {3: (2733, 0.381, 0.4772), 7.5: (2790, 0.353, 0.4836), 15: (2889, 0.314, 0.4946)}
PAPER = {3: ("1.24, measured 1.316", 0.77), 7.5: ("22% over measured", 0.85), 15: ("8% over measured", 0.95)}
SPEEDS = np.array([0.01, 0.02, 0.03])

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--size", type=float, help="of the cells, in metres")
size = parser.parse_args().size


def foamed(feo, speed):
    density, viscosity, tension = SLAGS[feo]
    case = Foam(
        title=f"{feo}% FeO at {100 * speed:g} cm/s",
        geometry=Crucible(
            diameter=0.045,
            height=0.12,
            nozzle_diameter=1.6e-3,
            nozzle_height=0.01,
            axisymmetric=True,
            size=size,
        ),
        liquid=Liquid(density=density, viscosity=viscosity, surface_tension=tension, level=0.04),
        gas=Gas(density=0.2745, viscosity=2.23e-5, superficial_velocity=speed),
        time=Time(end=6),
        report={
            name: Report(of=name, time="mean", window=(5, 6))
            for name in ("foam_height", "foam_sauter_diameter")
        },
    )
    result = fluvia.run(case, f"{OUT}/feo-{feo}-speed-{speed}", overwrite=True, quiet=True)
    for warning in result.warnings:
        fluvia.say(f"    warning, {case.title}: {warning}")
    return list(result.quantities.values())


fluvia.say(
    "FeO  heights at 1, 2, 3 cm/s [mm]  index at 2 [s]  slope [s]  correlation  paper's slope    "
    "     Sauter at 2 [mm]  paper's"
)
with pictures.chart(f"{OUT}/heights.png", "superficial velocity [cm/s]", "foam height [mm]") as axes:
    for feo, (density, viscosity, tension) in SLAGS.items():
        heights, sizes = np.transpose([foamed(feo, speed) for speed in SPEEDS])
        slope, correlation = np.polyfit(SPEEDS, heights, 1)[0], 115 * viscosity / np.sqrt(density * tension)
        ours = (
            "".join(f"{1e3 * each:10.1f}" for each in heights)
            + f"{heights[1] / SPEEDS[1]:16.2f}{slope:11.2f}"
        )
        fluvia.say(
            f"{feo:3}{ours}{correlation:13.2f}  {PAPER[feo][0]:22}{1e3 * sizes[1]:16.1f}{PAPER[feo][1]:9}"
        )
        axes.plot(100 * SPEEDS, 1e3 * heights, "o-", label=f"{feo}% FeO")
    axes.plot([0, 3], [0, 30 * 1.316], "k:", label="measured index, 3% FeO")
fluvia.say("The paper's bubbles start at 0.5 mm. Those would rise at 1 mm/s, and could not carry the gas.")
fluvia.say(f"The chart and each run's fields are in {OUT}")
