"""The projection scheme's time per step and unknown, beside pimpleFoam's on the same mesh with the same step.

A jet at Re 19,000 starts from rest. The first quarter of the steps is not timed.
"""

import re
import shutil
import tempfile
import time
from pathlib import Path

import jet_openfoam
import numpy as np
from cavity_openfoam import ENVIRONMENT
from timing import finished, ratio, skip

import fluvia
from fluvia.parallel import world

STEP, STEPS, VISCOSITY = 0.025, 160, 1 / 19_000
if not shutil.which("pimpleFoam"):
    skip("pimpleFoam", "apt-get install openfoam")
case = fluvia.load(
    {
        "model": "incompressible",
        "geometry": {"shape": "jet", "diameter": 1},
        "fluid": {"density": 1, "viscosity": VISCOSITY},
        "boundary": {
            "inlet": {"type": "inflow", "velocity": [1, 0, 0]},
            "plate": {"type": "wall"},
            "default": {"type": "outflow"},
        },
        "solver": {"scheme": "projection"},
        "time": {"end": STEP * STEPS, "step": STEP},
    }
)
flow, clock = case.start(world()), []
for _ in range(STEPS):
    flow.advance(case.time.end)
    clock.append(time.perf_counter())

mesh = case.geometry.mesh(1)
centres = mesh.points[mesh.cells.corners].mean(axis=1)
with tempfile.TemporaryDirectory() as name:
    jet_openfoam.write_case(Path(name), mesh, VISCOSITY, STEP, STEPS)
    for command in (["gmshToFoam", f"{name}/jet.msh"], ["pimpleFoam"]):
        run = finished([*command, "-case", name], **ENVIRONMENT)
    theirs = jet_openfoam.velocities(Path(name), case.time.end, len(centres))[:, 0]
peer_clock = [float(each) for each in re.findall(r"ExecutionTime = (\S+) s", run.output)]

axis = np.flatnonzero(np.hypot(*centres[:, 1:].T) < 0.04)
axis = axis[centres[axis, 0].argsort()]
rows = {
    "pimpleFoam": (4 * len(centres), peer_clock, theirs[axis]),
    "Fluvia": (flow.unknowns, clock, flow.sample("velocity.x", centres[axis])),
}
print(f"{len(centres):,} hexahedra")
print(f"{'':12}{'unknowns':>10}{'s a step':>10}{'us a step and unknown':>23}{'front at, D':>13}")
for code, (unknowns, times, speeds) in rows.items():
    seconds, front = np.diff(times[STEPS // 4 :]).mean(), centres[axis, 0][speeds > 0.5].max()
    print(f"{code:12}{unknowns:10,}{seconds:10.3f}{1e6 * seconds / unknowns:23.2f}{front:13.2f}")
theirs, ours = (np.diff(times[STEPS // 4 :]).mean() for _, times, _ in rows.values())
ratio("A large-eddy step, at equal mesh and step, not equal error", "pimpleFoam", theirs / ours)
