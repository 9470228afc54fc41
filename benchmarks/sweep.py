"""A sweep of 1000 small water hammers on 1 and on 2 ranks, beside one run of its own. Whole processes."""

import sys

from timing import HERE, race

FLUVIA = [sys.executable, "-m", "fluvia"]
CASE = [HERE.parent / "cases/trapped-air.toml", "--overwrite", "--out"]
VARY = ["--vary", "node.pocket.volume=5:200 cm^3:40:log", "--vary", "node.tank.head=20:68:25"]
OUT = HERE.parent / "results/benchmark"

commands = [[*FLUVIA, "run", *CASE, OUT / "one", "--set", "output.pictures=false"]]
commands += [
    [f"{sys.prefix}/bin/mpirun", "-n", ranks, *FLUVIA, "sweep", *CASE, OUT / "sweep", *VARY]
    for ranks in (1, 2)
]
alone, one, two = (each.seconds for each in race(commands, rounds=3))
print(f"One run by itself: {alone:.2f} s. 1000 in a sweep: {one:.1f} s on 1 rank, {two:.1f} s on 2")
print(
    f"A run in the sweep costs 1/{1000 * alone / one:.0f} of one by itself. 2 ranks are "
    f"{one / two:.2f} times as fast"
)
