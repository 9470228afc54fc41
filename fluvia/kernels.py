"""Compiles inner loops with Numba, into a cache that is safe to share and never stale."""

import fcntl
import pickle
import zlib
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

from fluvia.imports import importing

with importing():
    import numba

_PACKAGES = ("fluvia", "geometries", "lowmethods", "solvers")
# Sums keep their order and NaN its meaning, so results do not depend on the ranks and failures show.
_OPTIONS = {"fastmath": {"contract", "nsz", "arcp"}, "error_model": "numpy", "_nrt": False}
# Only kernels may call these. Ways in from Python would be a third of the time that compiling takes.
_INNER = {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}

_sources: dict[str, set[str]] = {}
"""For each module with kernels, its file and those of the compiled code that it imports."""


@cache
def _checksum(file: str) -> int:
    return zlib.crc32(Path(file).read_bytes())


def _files(function: Any) -> set[str]:
    files = _sources.setdefault(function.__module__, {__file__, function.__code__.co_filename})
    for value in list(function.__globals__.values()):
        if str(module := getattr(value, "__module__", "")).startswith(_PACKAGES):
            files |= _sources.get(module, set())
    return files


def _or_none(load: Callable[..., Any]) -> Callable[..., Any]:
    def loaded(*arguments: Any) -> Any:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            return load(*arguments)
        return None

    return loaded


def kernel[F: Callable[..., Any]](function: F) -> F:
    """A loop that is called from Python. It allocates nothing: its caller hands it every array."""
    # Numba would keep a cached loop after a change to another file whose functions it has inlined.
    function.__qualname__ += f"_{sum(map(_checksum, _files(function))):x}"
    try:
        compiled = numba.njit(function, cache=True, **_OPTIONS)
    except RuntimeError:  # No folder can be written to.
        return numba.njit(function, **_OPTIONS)  # type: ignore[no-any-return]
    compile_or_load = compiled.compile
    with suppress(AttributeError):
        # Numba imports its whole compiler before it looks in the cache, which is a quarter of a short run.
        # Kernels that allocate nothing link against none of it.
        compiled._cache.load_overload = _or_none(compiled._cache._load_overload)

    def one_at_a_time(signature: Any) -> Any:
        """Two programs that write one index at once can mix its entries up. A rank that waits sleeps."""
        with ExitStack() as stack:
            with suppress(OSError):  # Some network file systems have no locks.
                lock = Path(compiled.stats.cache_path, f"{function.__module__}.{function.__name__}.lock")
                fcntl.flock(stack.enter_context(lock.open("w")), fcntl.LOCK_EX)
            with importing():
                return compile_or_load(signature)

    compiled.compile = one_at_a_time
    return compiled  # type: ignore[no-any-return]


def called[F: Callable[..., Any]](function: F) -> F:
    """A large function that kernels call. A copy in each of their loops would only slow the compiler."""
    _files(function)
    return numba.njit(function, **_OPTIONS, **_INNER)  # type: ignore[no-any-return]


def inlined[F: Callable[..., Any]](function: F) -> F:
    """A small function that kernels call. It becomes part of their loops."""
    _files(function)
    return numba.njit(function, forceinline=True, **_OPTIONS, **_INNER)  # type: ignore[no-any-return]
