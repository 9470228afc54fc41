"""A sweep of 1000 small water hammers on 1 and on 2 ranks, beside one run of its own. Whole processes."""

import sys

from timing import HERE, on_ranks, race, ratio

FLUVIA = [sys.executable, "-m", "fluvia"]
CASE = [HERE.parent / "cases/trapped-air.toml", "--overwrite", "--out"]
VARY = ["--vary", "node.pocket.volume=5:200 cm^3:40:log", "--vary", "node.tank.head=20:68:25"]
OUT = HERE.parent / "results/benchmark"

print("reaches  one run alone, s  1000 on 1 rank, s  on 2 ranks, s  gain")
for reaches in (24, 120):
    size = "--set", f"pipe.main.reaches={reaches}"
    commands = [[*FLUVIA, "run", *CASE, OUT / "one", *size, "--set", "output.pictures=false"]]
    for ranks in (1, 2):
        commands.append(on_ranks(ranks, *FLUVIA[1:], "sweep", *CASE, OUT / "sweep", *size, *VARY))
    alone, one, two = (each.seconds for each in race(commands, rounds=2))
    print(f"{reaches:7}{alone:18.2f}{one:19.1f}{two:15.1f}{one / two:6.2f}", flush=True)
    ratio(f"A sweep of 1000 runs of {reaches} reaches, on 2 ranks", "1 rank", one / two)
