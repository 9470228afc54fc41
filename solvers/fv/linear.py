"""Linear systems that couple each cell with its neighbours, through PETSc."""

import numpy as np
from petsc4py import PETSc

from fluvia.arrays import Array
from solvers.fem.options import DIRECT, Options, Settings
from solvers.fv.cells import Cells


class Coupled:
    """A matrix of blocks, by owned cell, by the cell itself and then each side's neighbour, and by row and
    column of the unknowns. Only `active` cells are solved for, so dry ground costs nothing.
    """

    def __init__(self, cells: Cells, amendments: Settings) -> None:
        self._cells, self.options = cells, Options(DIRECT, amendments)
        self._solver, self._active = None, np.zeros(cells.owned, bool)

    def set(self, blocks: Array, active: Array) -> None:
        cells, size, count = self._cells, blocks.shape[-1], int(active.sum())
        numbers = np.full(cells.local, -1, PETSc.IntType)
        numbers[: cells.owned][active] = np.arange(count) + (cells.comm.exscan(count) or 0)
        cells.halo.update(numbers)
        own = np.flatnonzero(active)
        columns = numbers[np.column_stack([own, cells.grid.neighbours[own]])]
        kept = (columns >= 0) & (columns != columns[:, :1])
        kept[:, 0] = True
        starts = np.concatenate([[0], np.cumsum(kept.sum(axis=1))]).astype(PETSc.IntType)
        same = self._solver is not None and not cells.total(active != self._active)
        if not same:
            self.release()
            self._active, self._solver = active.copy(), PETSc.KSP().create(cells.comm)
            width = size * (cells.ways + 1)
            self._matrix = PETSc.Mat().createAIJ(
                [(size * count, None)] * 2, size, (width, width), comm=cells.comm
            )
            self._left, self._right = self._matrix.createVecs()
            self.options.apply(self._solver)
        self._matrix.setValuesBlockedCSR(starts, columns[kept], blocks[own][kept].ravel())
        self._matrix.assemble()
        assert self._solver
        self._solver.setOperators(self._matrix)

    def solve(self, right: Array) -> Array | None:
        """The solution for each owned cell, which is zero in those that are not active. None if it fails."""
        assert self._solver
        self._right.array[:] = right[self._active].ravel()
        with self.options.explained():
            self._solver.solve(self._right, self._left)
        solution = np.zeros(right.shape)
        solution[self._active] = self._left.array_r.reshape(-1, *right.shape[1:])
        failed = self._solver.getConvergedReason() < 0 or not np.isfinite(solution).all()
        return None if self._cells.total(failed) else solution

    def release(self) -> None:
        """Free the factors. All ranks must do so together."""
        if self._solver:
            for each in (self._solver, self._matrix, self._left, self._right):
                each.destroy()
        self._solver = None
