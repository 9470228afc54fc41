"""PETSc's Newton solver, steered so that it factors the Jacobian as seldom as it can.

Each iteration first uses the factors at hand. How much shorter that step is than the one before tells
whether they are still good, and whether the step before went too far (Deuflhard's natural monotonicity
test). Sizes are relative to each field's own, so no tolerance depends on units.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from petsc4py import PETSc

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from solvers.fem.anderson import Anderson
from solvers.fem.blocks import ITERATIVE, BlockSolver
from solvers.fem.options import DIRECT, Options, Settings
from solvers.fem.system import System

DEFAULTS: Settings = {
    "snes_type": "newtonls",
    "snes_linesearch_type": "basic",
    "snes_stol": 1e-9,
    "snes_rtol": 0,
    "snes_atol": 0,
    "snes_max_it": 120,
}

_SLOWEST = 0.7
"""Old factors serve while each step is at most this fraction of the one before."""
_MOST_FACTORS = 12
_FACTORS_COST = 15
"""In iterations."""
_SHORTEST = 0.02
_ROUND_OFF = 1e-7
"""A step this small that fresh factors cannot shorten is round-off."""

type Scales = Callable[[Array], tuple[Array, Array]]

_Reason = PETSc.SNES.ConvergedReason


@dataclass
class _Step:
    start: Array
    direction: Array
    size: float
    fresh: bool
    fraction: float = 1.0


class Newton:
    """`scales` takes the size of each unknown. It gives the sizes that their errors are measured against,
    and the changes in each that round-off in the others can cause.
    """

    def __init__(
        self,
        system: System,
        scales: Scales,
        petsc: Settings,
        blocks: BlockSolver | None = None,
        may_factor: Callable[[], bool] = lambda: False,
    ) -> None:
        self.system, self._scales, self._comm = system, scales, system.domain.comm
        self._petsc, self._may_factor = petsc, may_factor
        self._configure(blocks)
        self.factorisations = 0
        self._fewest, self._wasted = math.inf, 0.0
        self.failure = ""

    def _configure(self, blocks: BlockSolver | None) -> None:
        self.blocks, self._stale = blocks, True
        self._vector: Any = None
        self.options = Options({**DEFAULTS, **(ITERATIVE if blocks else DIRECT)}, self._petsc)
        self._snes = PETSc.SNES().create(self._comm)
        self.options.apply(self._snes)
        if self._snes.getType() != "newtonls":
            raise CaseError("must stay newtonls, whose convergence Fluvia checks", "solver.petsc.snes_type")
        if blocks:
            blocks.attach(self._snes.ksp, self.options)

    def solve(self, tolerance: float = 0.0, refactor: bool = False) -> bool:
        """Whether it converged, to `tolerance` or else to `snes_stol`. If not, the state is as it was."""
        start = self.system.state()
        self._tolerance = max(tolerance, self._snes.stol)
        self._stale |= refactor
        # With an iterative solver, a fresh Jacobian costs less than the iteration that an old one wastes.
        self._eager = refactor and self.blocks is not None
        before = self.factorisations
        with self.options.explained():
            if self._vector is None:
                self._attach(start)
            converged = self._iterate(start)
            while not converged and self._widen_workspace():
                converged = self._iterate(start)
        if not converged:
            self.system.restore(start)
            if self.blocks and self.blocks.failed and self._may_factor():
                self.release()
                self.system.unnest()
                self._configure(None)
                return self.solve(tolerance, refactor)
        if self.factorisations > before:
            self._fewest, self._wasted = math.inf, 0.0
        else:
            # Over many solves, as in time, old factors go once they have cost as much as new ones.
            self._fewest = min(self._fewest, max(self._snes.its, 2))
            self._wasted += max(self._snes.its - self._fewest, 0) + 0.02 * (self._snes.its - 2)
            self._stale |= self._wasted > (2 if self.blocks else _FACTORS_COST)
        return converged

    def release(self) -> None:
        """Free the factors and the matrix, for good."""
        self._snes.destroy()
        if self.blocks:
            self.blocks.destroy()
        if self._vector is not None:
            self.system.matrix.destroy()

    def _attach(self, start: Array) -> None:
        self._vector = PETSc.Vec().createMPI((len(start), None), comm=self._comm)
        self._snes.setFunction(self._residual, self._vector.duplicate())
        self._snes.setJacobian(self._jacobian, self.system.matrix)
        self._snes.setLineSearchPreCheck(self._steer)
        self._snes.setConvergenceTest(self._test)

    def _iterate(self, start: Array) -> bool:
        self.system.restore(start)
        if self.blocks:
            self.system.impose()
        self._vector.array_w[:] = self.system.state()
        self._last: _Step | None = None
        self._fresh, self._fresh_sizes = False, list[float]()
        self._verdict, self.failure = _Reason.ITERATING, ""
        self._snes.solve(None, self._vector)
        reason = self._snes.getConvergedReason()
        if reason <= 0:
            self._stale = True
            self.failure = self.failure or (
                "the linear solver failed"
                if reason == _Reason.DIVERGED_LINEAR_SOLVE
                else f"Newton's method did not converge in {self._snes.its} iterations"
            )
        return bool(reason > 0)

    def _widen_workspace(self) -> bool:
        """MUMPS guesses its workspace beforehand, and pivoting can exceed the guess."""
        ksp = self._snes.ksp
        if ksp.pc.getType() != "lu" or ksp.pc.getFactorSolverType() != "mumps" or ksp.reason >= 0:
            return False
        factors = ksp.pc.getFactorMatrix()
        if factors.getMumpsInfog(1) == -13:
            raise SolverError("out of memory for the factors; use a coarser mesh, or more machines")
        if factors.getMumpsInfog(1) not in (-8, -9, -17, -20) or factors.getMumpsIcntl(14) > 2000:
            return False
        factors.setMumpsIcntl(14, 3 * factors.getMumpsIcntl(14))
        return True

    def _residual(self, _: Any, state: Any, into: Any) -> None:
        self.system.restore(state.array_r)
        residual = self.system.residual()
        # PETSc would give up on a NaN, where a shorter step may do.
        self._finite = bool(self.system.sizes(residual).max() < 1e150)
        into.array_w[:] = residual if self._finite else 0

    def _jacobian(self, *_: Any) -> None:
        # PETSc keeps the factors of a matrix that has not changed.
        self._fresh, self._stale = (self._stale or self._eager) and self._finite, False
        if self._fresh:
            self.system.linearise()
            if self.blocks:
                self.blocks.update()
            self.factorisations += 1

    def _test(self, snes: Any, iteration: int, norms: tuple[float, float, float]) -> Any:
        if iteration == 0:
            self._first_norm = norms[2]
        if not self._finite:
            return self._give_up("the equations are not finite") if iteration == 0 else min(self._verdict, 0)
        if norms[2] <= max(snes.atol, snes.rtol * self._first_norm):
            return _Reason.CONVERGED_FNORM_ABS
        if self._verdict == _Reason.ITERATING and iteration >= snes.max_it:
            return _Reason.DIVERGED_MAX_IT
        return self._verdict

    def _give_up(self, why: str) -> Any:
        self._verdict, self.failure = _Reason.DIVERGED_LINE_SEARCH, why
        return self._verdict

    def _steer(self, state: Any, correction: Any) -> bool:
        here = state.array_r.copy()
        if self.blocks and self.blocks.failed:
            self._give_up("the iterative linear solver did not converge, as happens on very stretched cells")
            return False
        correction.array_w[:] = here - self._next(here, self._limited(-correction.array_r))
        return True

    def _next(self, here: Array, direction: Array) -> Array:
        last = self._last
        if self._fresh or last is None:
            scales, self._noise = self._scales(self.system.sizes(here + direction))
            self._weights = 1 / np.maximum(np.maximum(scales, self._noise), 1e-150)
            self._anderson = Anderson(self._comm, self._weights.repeat(self.system.lengths))
        changes = np.maximum(self.system.sizes(direction) - self._noise, 0)
        size = float(np.linalg.norm(changes * self._weights)) if self._finite else math.inf
        if self._fresh:
            self._judge(size)
        elif last is not None and self._finite and changes[self._weights > 1e149].any():
            # A field that had no size has begun to grow, so the last step is no measure for this one.
            self._stale = True
            return here
        elif last is not None and max(size, last.size) <= 1e-3 * self._tolerance:
            self._verdict = _Reason.CONVERGED_SNORM_RELATIVE
        elif last is not None:
            if not size <= (1 - last.fraction / 4) * last.size:
                return self._retreat(last, here)
            # What remains after this step is the rest of a geometric series.
            if size <= _SLOWEST * last.size and size * min(2 * size / last.size, 1) <= self._tolerance:
                self._verdict = _Reason.CONVERGED_SNORM_RELATIVE
            elif size > _SLOWEST * last.size or last.fraction < 1:
                self._stale = True
                return here
        self._last = _Step(here, direction, size, self._fresh)
        return self._anderson.next(here, direction)

    def _judge(self, size: float) -> None:
        """What a true Newton step of this size says."""
        earlier = self._fresh_sizes
        # The next step would be shorter still, by at least the ratio of the last two.
        remaining = size * min(3 * size / earlier[-1], 1) if self._eager and earlier else size
        if remaining <= self._tolerance or (earlier and earlier[-1] / 2 < size < _ROUND_OFF):
            self._verdict = _Reason.CONVERGED_SNORM_RELATIVE
        elif (
            len(earlier) >= _MOST_FACTORS
            or not math.isfinite(size)
            or (self._eager and size > 3 * min(earlier, default=size))
        ):
            self._give_up("Newton's method did not converge")
        earlier.append(size)
        self._eager &= size > 0.02

    def _retreat(self, last: _Step, here: Array) -> Array:
        if not last.fresh:
            self._stale = True
            return last.start
        if last.size < _ROUND_OFF:
            self._stale = True
            return here
        last.fraction /= 2
        if last.fraction < _SHORTEST:
            self._give_up("Newton's method diverged")
        return last.start + last.fraction * last.direction

    def _limited(self, direction: Array) -> Array:
        """Limits each value by itself, so that one wild corner does not hold back the rest."""
        for unknown, part in zip(self.system.unknowns, self.system.split(direction), strict=True):
            if math.isfinite(limit := unknown.largest_change):
                part[:] = limit * np.tanh(part / limit)
        return direction
