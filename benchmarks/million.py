"""DFG 3D-1Z with a million unknowns, and with a tenth of that: memory, and the linear iterations' growth."""

import json
import sys

from timing import HERE, finished

PROGRAM = """
import json, sys, fluvia
result = fluvia.run(fluvia.load(sys.argv[1], {"geometry.size": float(sys.argv[2])}), quiet=True)
iterations = result.simulation.flow.newton.blocks.iterations
mean = {"iterations": sum(iterations) / len(iterations)}
print(json.dumps(result.quantities | result.summary["size"] | mean))
"""

print(f"{'unknowns':>10}{'drag':>9}{'iterations per solve':>22}{'seconds':>9}{'GB':>6}")
for size in (0.012, 0.0052):
    run = finished([sys.executable, "-c", PROGRAM, HERE.parent / "cases/cylinder-3d.toml", size])
    found = json.loads(run.output.splitlines()[-1])
    print(
        f"{found['unknowns']:10,}{found['drag']:9.4f}{found['iterations']:22.1f}{run.seconds:9.0f}{run.gigabytes:6.2f}",
        flush=True,
    )
