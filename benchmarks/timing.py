"""What the benchmarks share: peers in environments of their own, and whole processes timed in turn."""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

HERE = Path(__file__).parent
ONE_CORE = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}


@dataclass(frozen=True)
class Timing:
    seconds: float
    gigabytes: float
    output: str
    succeeded: bool


def peer_python(requirement, *needs):
    """The interpreter of an environment that holds one package from PyPI, and what it fails to ask for."""
    folder = HERE / ".peers" / requirement.replace("==", "-")
    if not (folder / "ready").exists():
        subprocess.run([sys.executable, "-m", "venv", folder], check=True)
        subprocess.run([folder / "bin/pip", "install", "--quiet", requirement, *needs], check=True)
        (folder / "ready").touch()
    return folder / "bin/python"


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


def race(commands, rounds=5):
    """The fastest run of each command. They take turns, so that a busy moment slows them alike."""
    runs = [[timed(command) for command in commands] for _ in range(rounds)]
    if failed := [run for each in runs for run in each if not run.succeeded]:
        sys.exit(failed[0].output)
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
