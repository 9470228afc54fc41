"""A loading step of an uneven mat of a million cells, beside one cold solve of the plain DOLFINx form."""

import json

from timing import HERE, finished, on_ranks, ratio

PROGRAM = """
import json, sys, fluvia
changes = {"geometry.cells": [100, 100, 100], "mat.spread": 0.5, "mat.correlation_length": "1 mm"}
changes["time"] = {"end": 400, "tolerance": 0.01, "step": 100}
result = fluvia.run(fluvia.load(sys.argv[1], changes), quiet=True)
seconds, steps = result.summary["seconds"], result.summary["size"]["steps"]
fluvia.say(json.dumps({"seconds": seconds["solve"] / steps, "drop": result.quantities["clean_drop"]}))
"""


def measured(*arguments, ranks=1):
    run = finished(on_ranks(ranks, *arguments))
    return json.loads(run.output.splitlines()[-1]) | {"gigabytes": run.gigabytes}


runs = {"DOLFINx DG0, one cold solve": measured(HERE / "filter_million_dolfinx.py")}
for ranks in (1, 2):
    runs[f"Fluvia, a loading step on {ranks}"] = measured(
        "-c", PROGRAM, HERE.parent / "cases/filter-mat.toml", ranks=ranks
    )
print(f"{'':32}{'clean drop [Pa]':>16}{'seconds':>9}{'GB':>6}")
for name, run in runs.items():
    print(f"{name:32}{run['drop']:16.6f}{run['seconds']:9.2f}{run['gigabytes']:6.2f}")
plain, one, two = (run["seconds"] for run in runs.values())
ratio("Filter, a million cells: a whole step", "One plain DOLFINx solve", plain / one)
ratio("The same on 2 ranks", "1 rank", one / two)
