"""The lid-driven cavity at Re 1000, to 0.1% in its least centre-line velocity: Fluvia beside simpleFoam.

Needs Debian's `openfoam` package. simpleFoam needs about 257 x 257 cells for that error. It is stopped
after a fixed number of iterations, before it gets there, so the ratio is a lower bound. Fluvia runs the
bundled case by its command, and writes its fields, as simpleFoam does.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import cavity_openfoam as openfoam
from timing import HERE, finished, race, ratio, skip

LEAST = -0.3885698  # Botella and Peyret 1998
CELLS, ITERATIONS = 257, 1000

if not shutil.which("simpleFoam"):
    skip("simpleFoam", "apt-get install openfoam")

with tempfile.TemporaryDirectory() as scratch:
    folder, out = Path(scratch, "openfoam"), Path(scratch, "fluvia")
    openfoam.write_case(folder, CELLS, ITERATIONS)
    theirs = 0
    for program in ("blockMesh", "simpleFoam"):
        theirs += finished([program, "-case", folder], **openfoam.ENVIRONMENT).seconds
    their_error = openfoam.least_velocity(folder, CELLS, ITERATIONS) / LEAST - 1
    if abs(their_error) <= 1e-3:
        sys.exit("simpleFoam is already within the error, so its time is no lower bound; lower ITERATIONS")

    command = [
        sys.executable,
        "-m",
        "fluvia",
        "run",
        HERE.parent / "cases/cavity.toml",
        "--out",
        out,
        "--overwrite",
    ]
    bare, drawn = race([[*command, "--set", "output.pictures=false"], command])
    error = json.loads((out / "summary.json").read_text())["quantities"]["u_min"] / LEAST - 1

print(f"{'':44}{'error':>8}{'seconds':>9}{'speed':>7}")
rows = [
    (f"simpleFoam, {CELLS} x {CELLS}, {ITERATIONS} iterations", their_error, theirs),
    ("Fluvia, 32 x 32", error, bare.seconds),
    ("Fluvia, with three pictures", error, drawn.seconds),
]
for name, error, seconds in rows:
    print(f"{name:44}{error:+8.3%}{seconds:9.2f}{theirs / seconds:7.1f}")
ratio("Cavity, Re 1000, to 0.1%", "simpleFoam", theirs / bare.seconds, must=25, aim=60)
