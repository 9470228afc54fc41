"""MPI for the frame, which also runs where mpi4py is not installed."""

import os
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import TracebackType
from typing import Any

from fluvia.errors import CaseError, FluviaError

__all__ = ["is_root", "on_root", "world"]

type Comm = Any
"""An mpi4py communicator, or `Serial`."""


class Serial:
    """Stands in for a communicator of one rank, so that a small run does not pay for starting MPI."""

    rank = 0
    size = 1

    def bcast[T](self, value: T) -> T:
        return value

    def allreduce[T](self, value: T) -> T:
        return value

    def allgather[T](self, value: T) -> list[T]:
        return [value]


def _launched_ranks() -> int:
    sizes = (
        os.environ.get(name, "") for name in ("PMI_SIZE", "OMPI_COMM_WORLD_SIZE", "SLURM_STEP_NUM_TASKS")
    )
    return max((int(size) for size in sizes if size.isdigit()), default=1)


def _launched() -> bool:
    return _launched_ranks() > 1 or "PMIX_RANK" in os.environ


def _share_cores() -> None:
    """Give each rank one thread, and let waiting ranks sleep if there are more ranks than cores."""
    threads = os.environ.setdefault("OMP_NUM_THREADS", "1")
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"):
        os.environ.setdefault(name, threads.partition(",")[0])
    if "numpy" in sys.modules and (wanted := os.environ["OPENBLAS_NUM_THREADS"]).isdigit():
        # A script that imports NumPy first has started its threads already.
        from threadpoolctl import threadpool_limits

        threadpool_limits(int(wanted), "blas")
    # Open MPI sees to this by itself. MPICH spins, and each message then waits for a turn on a core.
    ranks_here = os.environ.get("MPI_LOCALNRANKS", "")
    if ranks_here.isdigit() and int(ranks_here) > (os.cpu_count() or 1):
        os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE", "1")
        os.environ.setdefault("MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT", "16")


def world() -> Comm:
    """All the ranks of this program."""
    if not _launched() and "mpi4py.MPI" not in sys.modules:
        return Serial()
    try:
        from mpi4py import MPI
    except ImportError:
        raise CaseError("running under mpirun needs mpi4py: pip install mpi4py") from None
    if MPI.COMM_WORLD.size < _launched_ranks():
        raise CaseError(
            "this launcher does not speak to mpi4py's MPI library, so each rank would run alone. "
            f"Use the mpirun in {sys.prefix}/bin, or give srun the --mpi that the library needs"
        )
    if MPI.COMM_WORLD.size > 1:
        sys.excepthook = _end_all_ranks
    return MPI.COMM_WORLD


def is_root() -> bool:
    """Whether this rank is the one that prints and writes."""
    return bool(world().rank == 0)


def _end_all_ranks(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """An uncaught exception would leave the other ranks waiting for ever."""
    from mpi4py import MPI

    if isinstance(error, FluviaError) and _all_ranks_arrive(MPI.COMM_WORLD):
        if MPI.COMM_WORLD.rank == 0:
            print(f"error: {error}", file=sys.stderr)
        sys.exit(error.exit_code)
    sys.__excepthook__(kind, error, trace)
    sys.stdout.flush()
    sys.stderr.flush()
    MPI.COMM_WORLD.Abort(130 if isinstance(error, KeyboardInterrupt) else getattr(error, "exit_code", 3))


def _all_ranks_arrive(comm: Comm, patience: float = 10) -> bool:
    import time

    request, deadline = comm.Ibarrier(), time.monotonic() + patience
    while not (arrived := request.Test()) and time.monotonic() < deadline:
        time.sleep(0.01)
    return bool(arrived)


@contextmanager
def together(comm: Comm) -> Iterator[None]:
    """If the block refuses on any rank, raise that on all of them. The block must not communicate."""
    failure = None
    try:
        yield
    except FluviaError as error:
        failure = error
    for each in comm.allgather(failure):
        if each is not None:
            raise each


def on_root[T](comm: Comm, work: Callable[[], T]) -> T:
    """Do the work on rank 0, and give every rank its result or its refusal."""
    with together(comm):
        result = work() if comm.rank == 0 else None
    shared: T = comm.bcast(result)
    return shared


# Idle BLAS threads spin for a tenth of a second, which would cost a whole core. This is 2^20 cycles.
os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")
if _launched():
    _share_cores()
