"""The dam break on a million cells: memory, and the gain from a second rank. The runs take turns."""

import json
import tempfile
from pathlib import Path

from timing import HERE, finished, on_ranks, ratio

TRIANGLES = ["geometry.cells=[1000, 250]", "geometry.triangles=crossed", "time.end=0.5"]
QUADRILATERALS = ["geometry.cells=[2000, 500]", "time.end=0.05"]


def measured(settings, ranks):
    """The seconds of the steps and of the set-up, and the largest rank's GB, with fields and checkpoints."""
    with tempfile.TemporaryDirectory() as folder:
        command = on_ranks(ranks, "-m", "fluvia", "run")
        command += [HERE.parent / "cases/dam-break.toml", "--out", folder, "--set", "output.pictures=false"]
        run = finished([*command, *(word for each in settings for word in ("--set", each))])
        seconds = json.loads(Path(folder, "summary.json").read_text())["seconds"]
    return seconds["solve"], seconds["setup"], run.gigabytes


one, two = map(min, zip(*([measured(TRIANGLES, ranks) for ranks in (1, 2)] for _ in range(2)), strict=True))
rows = {
    "triangles, 1 rank": one,
    "triangles, 2 ranks": two,
    "quadrilaterals, to 0.05 s": measured(QUADRILATERALS, 1),
}
print(f"{'':26}{'steps [s]':>11}{'set-up [s]':>12}{'GB':>6}")
for name, (steps, setup, gigabytes) in rows.items():
    print(f"{name:26}{steps:11.1f}{setup:12.1f}{gigabytes:6.2f}")
ratio("Dam break, a million cells, on 2 ranks: the steps", "1 rank", one[0] / two[0])
