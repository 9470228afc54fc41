"""Stoker's dam break on 40,000 triangles: Fluvia beside ANUGA's fastest modes, on the same mesh."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.optimize import brentq
from timing import HERE, peer_python, race, ratio

PROGRAM = """
import sys, numpy, fluvia
case = fluvia.load(sys.argv[1], {"geometry.triangles": "crossed", "report": {}, "expect": {}})
result = fluvia.run(case, quiet=True)
fields, seconds = result.fields, result.summary["seconds"]["solve"]
numpy.savez(sys.argv[2], x=fields.centres[:, 0], depth=fields["depth"], seconds=seconds)
"""
MODES = [("DE_ader2", "unified", "active set"), ("DE_ader2", "unified", "all cells")]
MODES += [
    ("DE1", "unified", "active set"),
    ("DE0", "unified", "active set"),
]


def stoker(x, g=9.81):
    middle = brentq(
        lambda h: 2 * ((2 * g) ** 0.5 - (g * h) ** 0.5) - (h - 1) * (g * (h + 1) / (2 * h)) ** 0.5, 1, 2
    )
    speed, bore = (x - 50) / 5, (g * middle * (middle + 1) / 2) ** 0.5
    return np.where(speed > bore, 1, np.clip((2 * (2 * g) ** 0.5 - speed) ** 2 / (9 * g), middle, 2))


with tempfile.TemporaryDirectory() as folder:
    anuga = [peer_python("anuga==4.2.0"), HERE / "dam_break_anuga.py"]
    commands = {f"ANUGA 4.2.0, {', '.join(mode)}": [*anuga, *mode] for mode in MODES}
    commands["Fluvia"] = [sys.executable, "-c", PROGRAM, HERE.parent / "cases/dam-break.toml"]
    files = [Path(folder, f"{number}.npz") for number in range(len(commands))]
    runs = race([[*command, file] for command, file in zip(commands.values(), files, strict=True)], rounds=3)
    answers = [dict(np.load(file)) for file in files]

print(f"{'':45}{'mean error [m]':>15}{'steps [s]':>11}{'process [s]':>13}{'GB':>6}")
for name, run, answer in zip(commands, runs, answers, strict=True):
    error = np.abs(answer["depth"] - stoker(answer["x"])).mean()
    print(f"{name:45}{error:15.2e}{answer['seconds']:11.2f}{run.seconds:13.2f}{run.gigabytes:6.2f}")
stepping = min(answer["seconds"] for answer in answers[:-1]) / answers[-1]["seconds"]
whole = min(run.seconds for run in runs[:-1]) / runs[-1].seconds
ratio("Dam break, 40,000 triangles: the steps", "ANUGA's fastest", stepping, must=3, aim=10)
ratio("Dam break: the whole process", "ANUGA's fastest", whole, must=3, aim=10)
