"""Small cases, and ways to run them as a user would."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import fluvia

ROOT = Path(__file__).parents[1]
SMALL = {path.stem: path for path in sorted(ROOT.glob("tests/small/*.toml"))}
"""A run in time of each model, which takes about a second and passes several checkpoints."""
RANKS = [pytest.param(1, marks=pytest.mark.slow), 2]
"""For a command whose run on two ranks shows nearly all that one would."""
WALL, OUTFLOW = {"type": "wall"}, {"type": "outflow"}


def command(*arguments, ranks=1):
    mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    return [*([mpirun, "-n", str(ranks)] if ranks > 1 else []), sys.executable, *map(str, arguments)]


def python(*arguments, ranks=1, cwd=None, **environment):
    return subprocess.run(
        command(*arguments, ranks=ranks),
        cwd=cwd,
        env=os.environ | environment,
        capture_output=True,
        text=True,
        timeout=300,
    )


def cli(*arguments, **options):
    return python("-m", "fluvia", *arguments, **options)


def signal_all(folder, number):
    """The ranks as well as mpirun, which puts them in process groups of their own."""
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if str(folder).encode() in (process / "cmdline").read_bytes():
                os.kill(int(process.name), number)
        except OSError:
            continue


def saved(case, folder):
    (folder / "input.toml").write_text(tomli_w.dumps(case))
    return folder / "input.toml"


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def run(case, changes=None, **options):
    return fluvia.run(fluvia.load(case, changes), quiet=True, **options)


def channel(**tables):
    """Plane Poiseuille flow: 1 m wide, 2 m long, at a mean 1 m/s."""
    return {
        "model": "incompressible",
        "geometry": {"shape": "rectangle", "extent": [2, 1], "cells": [4, 4]},
        "fluid": {"density": 1, "viscosity": 1},
        "boundary": {
            "left": {"type": "inflow", "mean_velocity": 1},
            "right": dict(OUTFLOW),
            "default": dict(WALL),
        },
        "report": {"drop": {"of": "pressure", "between": [[0, 0.5], [2, 0.5]]}},
    } | tables


def annulus(folder, size=0.2):
    """Radii 1 and 2, named `inner` and `outer`."""
    (folder / "annulus.geo").write_text(
        f"""SetFactory("OpenCASCADE");
        Circle(1) = {{0, 0, 0, 1}}; Circle(2) = {{0, 0, 0, 2}};
        Curve Loop(1) = {{2}}; Curve Loop(2) = {{1}}; Plane Surface(1) = {{1, 2}};
        Physical Curve("inner") = {{1}}; Physical Curve("outer") = {{2}}; Physical Surface("gap") = {{1}};
        Mesh.MeshSizeMax = {size};"""
    )
    return {"file": str(folder / "annulus.geo")}


def polygon(folder, corners, names, size):
    """Triangles in a polygon whose sides have these names."""
    count = len(corners)
    lines = [f"Point({i + 1}) = {{{x}, {y}, 0, {size}}};" for i, (x, y) in enumerate(corners)]
    lines += [f"Line({i + 1}) = {{{i + 1}, {(i + 1) % count + 1}}};" for i in range(count)]
    lines += [f'Physical Curve("{name}") = {{{i + 1}}};' for i, name in enumerate(names)]
    lines += [f"Curve Loop(1) = {{1:{count}}}; Plane Surface(1) = {{1}}; Physical Surface(1) = {{1}};"]
    (folder / "polygon.geo").write_text("\n".join(lines))
    return {"file": str(folder / "polygon.geo")}


def order(errors, ratio=2):
    """The observed order between the last two errors."""
    return np.log(errors[-2] / errors[-1]) / np.log(ratio)
