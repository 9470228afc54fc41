"""Krzyk and Četina's (2018) semicircular bend at the six discharges of their Table 2.

The paper gives the depths at both ends, and not which it held. Here it is the downstream one, and the
upstream one where that is supercritical. Levels are compared half a metre from the banks, at the apex.
"""

import numpy as np

import fluvia
from fluvia import Report, pictures
from geometries import Bend
from solvers.shallow_water import Bed, Inflow, Outflow, Physics, ShallowWater, Wall

OUT = "results/river-bend"
# Discharge: depth upstream, depth downstream, mean speed, superelevation computed, and by their formula.
PAPER = {
    100: (5.002, 4.999, 1.000, 0.07, 0.07),
    300: (5.017, 4.984, 3.025, 0.67, 0.66),
    500: (5.321, 5.160, 4.980, 1.81, 1.75),
    700: (6.228, 4.519, 6.870, 3.42, 3.34),
    900: (4.600, 5.125, 8.020, 4.64, 4.55),
    1100: (5.200, 5.805, 8.675, 5.52, 5.32),
}
CHAINAGE = np.linspace(0.5, 199.5 + 30 * np.pi, 400)


def bank(radius):
    turn = np.clip((CHAINAGE - 100) / 30, 0, np.pi)
    places = (CHAINAGE - 100 - 30 * turn - 1j * radius) * np.exp(1j * turn)
    return np.column_stack([places.real, places.imag])


def solve(discharge, turbulence):
    upstream, downstream, *_ = PAPER[discharge]
    supercritical = (discharge / 20) ** 2 > 9.81 * upstream**3
    case = ShallowWater(
        title=f"{discharge} m3/s round a frictionless bend",
        geometry=Bend(width=20, radius=30, angle=180, upstream=100, downstream=100, size=1),
        bed=Bed(manning=1e-6),
        physics=Physics(turbulence=turbulence),
        boundary={
            "inlet": Inflow(flow_rate=discharge, depth=upstream if supercritical else None),
            "outlet": Outflow() if supercritical else Outflow(level=downstream),
            "default": Wall(),
        },
        report={
            "upstream": Report(of="depth", along=[[-90, -40], [-90, -20]], space="mean"),
            "downstream": Report(of="depth", along=[[-90, 20], [-90, 40]], space="mean"),
            "speed": Report(of="speed", along=[[20, 0], [40, 0]], space="mean"),
            "superelevation": Report(of="level", between=[[39.5, 0], [20.5, 0]]),
        },
    )
    out = f"{OUT}/{discharge}" if turbulence == "none" and discharge in (300, 1100) else None
    return fluvia.run(case, out, overwrite=True, quiet=True)


def row(name, values):
    fluvia.say(f"{name:>20}" + "".join(f"{value:12.3f}" for value in values))


fluvia.say(f"{'':20}{'upstream':>12}{'downstream':>12}{'speed':>12}{'rise':>12}{'formula':>12}")
for discharge, printed in PAPER.items():
    row(f"{discharge} m3/s, paper", printed)
    title = f"{discharge} m3/s; the bend is from 100 to 194 m"
    with pictures.chart(
        f"{OUT}/banks-{discharge}.png", "distance along the centre line [m]", "level [m]", title
    ) as axes:
        for turbulence, name, style in (("none", "inviscid", "-"), ("k-epsilon", "k-epsilon", "k:")):
            result = solve(discharge, turbulence)
            row(name, [*result.quantities.values(), result.quantities["speed"] ** 2 / 9.81 * np.log(2)])
            for warning in result.warnings:
                fluvia.say(f"{'':20}  {warning}")
            for side, radius in (("outer", 39.5), ("inner", 20.5)):
                axes.plot(CHAINAGE, result.sample("level", bank(radius)), style, label=f"{side} bank, {name}")
fluvia.say(f"The levels along the banks are in {OUT}")
