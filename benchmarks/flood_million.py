"""The dam break on a million cells: memory, and the gain from a second rank. Memory is the largest rank's."""

import json
import sys
import tempfile
from pathlib import Path

from timing import HERE, timed

MESHES = {
    "triangles": ["geometry.cells=[1000, 250]", "geometry.triangles=crossed"],
    "quadrilaterals": ["geometry.cells=[2000, 500]", "time.end=1"],
}

print(f"{'':16}{'ranks':>6}{'steps':>7}{'set-up [s]':>12}{'steps [s]':>11}{'process [s]':>13}{'GB':>6}")
for name, settings in MESHES.items():
    for ranks in (1, 2) if name == "triangles" else (1,):
        with tempfile.TemporaryDirectory() as folder:
            command = [
                Path(sys.executable).parent / "mpirun",
                "-n",
                ranks,
                sys.executable,
                "-m",
                "fluvia",
                "run",
            ]
            command += [
                HERE.parent / "cases/dam-break.toml",
                "--out",
                folder,
                "--set",
                "output.pictures=false",
            ]
            run = timed([*command, *(word for each in settings for word in ("--set", each))])
            if not run.succeeded:
                sys.exit(run.output)
            summary = json.loads(Path(folder, "summary.json").read_text())
        seconds, steps = summary["seconds"], summary["size"]["steps"]
        print(
            f"{name:16}{ranks:6}{steps:7}{seconds['setup']:12.1f}{seconds['solve']:11.1f}{run.seconds:13.1f}"
            f"{run.gigabytes:6.2f}",
            flush=True,
        )
