"""What the benchmarks share: peers in environments of their own, and whole processes timed in turn."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
RATIO, SKIPPED = "ratio: ", "skipped: "
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Timing:
    seconds: float
    gigabytes: float
    output: str
    succeeded: bool


def skip(peer, cure):
    """Ends a benchmark whose peer is missing."""
    print(f"{SKIPPED}{peer} is missing: {cure}")
    sys.exit()


def ratio(work, peer, value, must=None, aim=None):
    """A line for the table that `make bench` ends with."""
    print(RATIO + json.dumps([work, peer, value, must, aim]), flush=True)


def peer_python(requirement, *needs):
    """The interpreter of an environment that holds one package from PyPI, and what it fails to ask for."""
    folder = HERE / ".peers" / requirement.replace("==", "-")
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        install = [folder / "bin/pip", "install", "--quiet", requirement, *needs]
        if subprocess.run(install, capture_output=True).returncode:
            skip(requirement, "pip could not install it")
        (folder / "ready").touch()
    return folder / "bin/python"


def on_ranks(ranks, *arguments):
    mpirun = shutil.which("mpirun", path=Path(sys.executable).parent) or "mpirun"
    return [mpirun, "-n", ranks, sys.executable, *arguments]


def timed(command, **environment):
    """One whole process on one core: start-up, meshing and solve."""
    with tempfile.TemporaryFile("w+") as log:
        start = time.perf_counter()
        process = subprocess.Popen(
            list(map(str, command)), stdout=log, stderr=log, env=os.environ | ONE_CORE | environment
        )
        _, status, usage = os.wait4(process.pid, 0)
        seconds, process.returncode = time.perf_counter() - start, status
        log.seek(0)
        return Timing(seconds, usage.ru_maxrss / 1e6, log.read(), status == 0)


def finished(command, **environment):
    """The same, for a run that must succeed."""
    if not (run := timed(command, **environment)).succeeded:
        sys.exit(run.output[-3000:])
    return run


def race(commands, rounds=5):
    """The fastest run of each command. They take turns, so that a busy moment slows them alike."""
    runs = [[finished(command) for command in commands] for _ in range(rounds)]
    return [min(column, key=lambda run: run.seconds) for column in zip(*runs, strict=True)]


def cheapest(sizes, error_of, tolerance):
    """The first size that meets the tolerance, and not by luck: the next one must meet it too."""
    errors = []
    for size in sizes:
        errors.append(error_of(size))
        print(f"  {size:<8.4g} error {errors[-1]:+.4%}", flush=True)
        if len(errors) > 1 and all(abs(error) <= tolerance for error in errors[-2:]):
            return sizes[len(errors) - 2]
    sys.exit("no size met the tolerance")
