"""The lid-driven cavity at Re 1000, to 0.1% in its least centre-line velocity: Fluvia beside simpleFoam.

Needs Debian's `openfoam` package. simpleFoam gets the mesh on which it just meets the error, and is stopped
at the first iteration from which it stays within it. Fluvia runs the bundled case by its command, and
writes its fields, as simpleFoam does.
"""

import json
import shutil
import sys
import tempfile
from pathlib import Path

import cavity_openfoam as openfoam
from timing import HERE, race, timed

LEAST = -0.3885698  # Botella and Peyret 1998
CELLS, MOST, EVERY = 265, 2400, 50

if not shutil.which("simpleFoam"):
    sys.exit("simpleFoam is missing: apt-get install openfoam")

with tempfile.TemporaryDirectory() as scratch:
    folder, out = Path(scratch, "openfoam"), Path(scratch, "fluvia")
    openfoam.write_case(folder, CELLS, MOST, EVERY)
    for program in ("blockMesh", "simpleFoam"):
        if not (run := timed([program, "-case", folder], **openfoam.ENVIRONMENT)).succeeded:
            sys.exit(run.output)
    errors = {
        count: openfoam.least_velocity(folder, CELLS, count) / LEAST - 1
        for count in range(EVERY, MOST + 1, EVERY)
    }
    iterations = max(count for count, error in errors.items() if abs(error) > 1e-3) + EVERY
    if iterations > MOST:
        sys.exit(f"simpleFoam is still {errors[MOST]:+.3%} off")

    openfoam.write_case(folder, CELLS, iterations, iterations)
    theirs = sum(
        timed([each, "-case", folder], **openfoam.ENVIRONMENT).seconds for each in ("blockMesh", "simpleFoam")
    )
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
    (f"simpleFoam, {CELLS} x {CELLS}, {iterations} iterations", errors[iterations], theirs),
    ("Fluvia, 32 x 32", error, bare.seconds),
    ("Fluvia, with three pictures", error, drawn.seconds),
]
for name, error, seconds in rows:
    print(f"{name:44}{error:+8.3%}{seconds:9.2f}{theirs / seconds:7.1f}")
