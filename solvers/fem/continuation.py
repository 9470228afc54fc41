"""Finds a steady state by raising the nonlinear terms from nothing, and refining the mesh.

The `strength` multiplies those terms. It rises in ratios that grow while Newton's method finds them
easy, and are cut back when it fails. The climb is made on the coarsest mesh, where it is cheap. Each
finer mesh starts from the highest state of the one before that it can take over.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Protocol

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from geometries import Geometry
from solvers.fem.newton import Newton
from solvers.fem.points import transfer
from solvers.fem.system import System

FAINT = 1e-9
"""A strength at which the problem is linear."""

_ON_THE_WAY = 1e-2
"""The tolerance for states that only lead to the next."""
_FIRST_STRIDE = math.log(3)
_MOST_ATTEMPTS = 200
_FEW_CELLS = 300


class NoSuchProblem(SolverError):
    """The boundary conditions cannot be met at this strength."""


class Level(Protocol):
    """A steady problem on one mesh."""

    system: System
    newton: Newton

    def set_strength(self, strength: float) -> None:
        """May raise NoSuchProblem."""

    def mild_strength(self) -> float:
        """From the solution at FAINT strength: one at which the problem is just beginning to be nonlinear."""

    def amplify(self, ratio: float) -> None:
        """Turn the solution at FAINT strength into a guess for `ratio` times that."""

    def can_stabilise(self) -> bool: ...

    def stabilise(self) -> None:
        """Trade some accuracy for robustness, after the climb has stalled."""


def coarser_geometries(geometry: Geometry) -> list[Geometry]:
    """Coarsest first. The last is close enough to the finest for one set of factors to finish the solve."""
    shapes: list[Geometry] = []
    while (geometry.estimated_cells() or 0) > _FEW_CELLS and (coarser := geometry.coarsened(2.5)):
        shapes.insert(0, geometry := coarser)
    return shapes


type _Path = list[tuple[float, Array]]
"""Solutions at rising strengths."""


class Continuation[L: Level]:
    """`coarser` makes the coarser levels, coarsest first. `level` and `strength` are the last good state.

    With `keep`, the finest level can be solved again afterwards.
    """

    def __init__(
        self, finest: L, coarser: Sequence[Callable[[], L]], linear: bool = False, keep: bool = False
    ) -> None:
        self._finest, self._coarser, self._linear, self._keep = finest, coarser, linear, keep
        self.level, self.strength, self.failure = finest, 0.0, ""
        self.solves = 0
        self.guess: Array | None = None
        """A state of the finest level that may be near the solution. It is tried before any climb."""
        self.index, self._good = len(coarser), finest.system.state()
        self._first, self._seeds = 0, list[tuple[float, L, Array]]()

    def resume(self, index: int, strength: float, load: Callable[[L], Array]) -> None:
        """Start from an earlier climb's `index` and `strength`. `load` gives that level's state."""
        if strength > FAINT:
            self.level, self.strength = self._make(index), strength
            self.index = self._first = index
            self._good = load(self.level)
            self._seeds = [(strength, self.level, self._good)]

    def _make(self, index: int) -> L:
        return self._coarser[index]() if index < len(self._coarser) else self._finest

    def climb(self) -> Iterator[float]:
        """Yields the fraction done after each attempt. The state is solved if that ends at 1."""
        levels, self._at = len(self._coarser) + 1, len(self._coarser)
        if self.guess is not None and self._solve(self._finest, 1, self.guess, []):
            self._first = levels
            if not self._keep:
                self._finest.newton.release()
        for index in range(self._first, levels):
            self._at = index
            try:
                path = self._start(level := self.level if self._at == self.index else self._make(self._at))
            except CaseError:
                if self._at == levels - 1:
                    raise
                continue  # The case is sound on its own mesh, so this one is too coarse to show it.
            while True:
                for _ in self._rise(level, path):
                    yield (self._at + 0.95 * self.strength) / levels
                if level is not self._finest or not path or path[-1][0] == 1 or not level.can_stabilise():
                    break
                # The stall may be at the end of a false branch, so the climb starts again from the seeds.
                level.stabilise()
                path = self._start(level)
            if path:
                self._seeds = [seed for seed in self._seeds if seed[0] < path[0][0]]
                self._seeds += [(strength, level, state) for strength, state in path if strength > FAINT]
            if not (self._keep and level is self._finest):
                level.newton.release()
            if level is not self._finest:
                yield (self._at + 0.95) / levels
        if self.level is self._finest and self.strength == 1:
            yield 1.0

    def _solve(self, level: L, strength: float, guess: Array, path: _Path) -> bool:
        last = level is self._finest and strength == 1
        level.system.restore(guess)
        try:
            level.set_strength(strength)
            solved = level.newton.solve(0 if last else _ON_THE_WAY, refactor=True)
            self.failure = level.newton.failure
        except NoSuchProblem as error:
            solved, self.failure = False, str(error)
        if solved:
            self.level, self.index, self.strength = level, self._at, strength
            self._good, self.solves = level.system.state(), self.solves + 1
            path.append((strength, self._good))
        elif level is self.level:
            level.system.restore(self._good)
            level.set_strength(self.strength or FAINT)
        return solved

    def _start(self, level: L) -> _Path:
        path: _Path = []
        rest, ceiling = 0 * level.system.state(), 1.0
        for strength, source, state in reversed(self._seeds):
            if strength <= ceiling:
                kept = source.system.state()
                source.system.restore(state)
                if source is not level:
                    transfer(source.system, level.system)
                    source.system.restore(kept)
                if self._solve(level, strength, level.system.state(), path):
                    return path
                ceiling = 0.7 * strength
        if self._solve(level, 1 if self._linear else FAINT, rest, path) and not self._linear:
            mild = min(level.mild_strength(), 1)
            for strength in (each for each in (mild, mild / 5, mild / 25, mild / 125) if each > FAINT):
                level.amplify(strength / FAINT)
                if self._solve(level, strength, level.system.state(), path):
                    break
        return path

    def _rise(self, level: L, path: _Path) -> Iterator[None]:
        if not path or path[-1][0] == FAINT:
            return
        # A coarse mesh that struggles is left at once: a finer one may have no trouble.
        shortest = 0.004 if level is self._finest and not level.can_stabilise() else 0.05
        stride = _FIRST_STRIDE if path[0][0] == FAINT else _FIRST_STRIDE / 2
        for _ in range(_MOST_ATTEMPTS):
            remaining, before = -math.log(path[-1][0]), level.newton.factorisations
            if remaining == 0 or stride < shortest:
                return
            yield
            stride = remaining / max(math.ceil(remaining / stride - 0.25), 1)
            strength = math.exp(stride - remaining)
            if self._solve(level, strength, _predicted(path, strength), path):
                stride *= {1: 2, 2: 1.6, 3: 1.2}.get(level.newton.factorisations - before, 0.9)
                stride = max(stride, shortest)
            else:
                stride /= 2.5


def _predicted(path: _Path, strength: float) -> Array:
    """The secant in the logarithm of the strength."""
    if len(path) < 2 or path[-2][0] == FAINT:
        return path[-1][1]
    (older, first), (newer, second) = path[-2:]
    return np.asarray(
        second + (second - first) * min(math.log(strength / newer) / math.log(newer / older), 1.5)
    )
