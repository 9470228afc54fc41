"""A multigrid cycle for one elliptic or convective block: down to linear elements, then algebraic."""

from typing import Any

import basix.ufl
import numpy as np
from petsc4py import PETSc

from fluvia.arrays import Array
from solvers.fem.domain import Domain
from solvers.fem.options import Options, Settings
from solvers.fem.points import basis
from solvers.fem.unknown import Unknown

ALGEBRAIC: Settings = {
    "ksp_type": "preonly",
    "pc_type": "gamg",
    "pc_gamg_threshold": 0.02,
    "pc_gamg_coarse_eq_limit": 1500,
    "pc_gamg_aggressive_coarsening": 0,
    "mg_levels_ksp_type": "richardson",
    "mg_levels_ksp_max_it": 1,
    "mg_levels_pc_type": "sor",
}

# Krylov smoothers stay stable where the cells are too large for convection to be diffused away.
TWO_LEVEL: Settings = {
    "ksp_type": "preonly",
    "pc_type": "mg",
    "pc_mg_levels": 2,
    "mg_levels_ksp_type": "gmres",
    "mg_levels_ksp_max_it": 2,
    "mg_levels_pc_type": "sor",
    **{f"mg_coarse_{name}": value for name, value in ALGEBRAIC.items()},
    "mg_coarse_mg_levels_ksp_type": "gmres",
    "mg_coarse_mg_levels_ksp_max_it": 3,
}


def prefixed(prefix: str, settings: Settings) -> Settings:
    return {prefix + name: value for name, value in settings.items()}


class Cycle:
    """An approximate inverse of a matrix, on arrays."""

    def __init__(self, options: Options, prefix: str, matrix: Any) -> None:
        self._ksp = PETSc.KSP().create(matrix.comm)
        self._ksp.setOperators(matrix)
        options.apply(self._ksp, prefix)
        self._solution, self._load = matrix.createVecs()

    def __call__(self, load: Array) -> Array:
        self._load.array_w[:] = load
        self._ksp.solve(self._load, self._solution)
        return np.array(self._solution.array_r)

    def destroy(self) -> None:
        self._ksp.destroy()


class TwoLevelCycle(Cycle):
    """For the block of a continuous unknown, whose fixed rows and columns are those of the identity."""

    def __init__(self, options: Options, prefix: str, matrix: Any, domain: Domain, unknown: Unknown) -> None:
        super().__init__(options, prefix, matrix)
        self._matrix, self._coarse = matrix, None
        self._up, self._fixed = _interpolation(domain, unknown)
        if self._ksp.pc.getType() == "mg":
            self._ksp.pc.setMGInterpolation(1, self._up)

    def update(self) -> None:
        if self._ksp.pc.getType() == "mg":
            self._coarse = coarse = self._matrix.ptap(self._up, result=self._coarse)
            coarse.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
            diagonal = coarse.getDiagonal()
            coarse.zeroRowsColumns(self._fixed, diagonal.norm(PETSc.NormType.N1) / diagonal.size)
            self._ksp.pc.getMGCoarseSolve().setOperators(coarse)


def _interpolation(domain: Domain, unknown: Unknown) -> tuple[Any, Array]:
    """From linear elements, without the fixed values. Also the fixed rows of the linear space."""
    fine, size = unknown.function.function_space, unknown.values.shape[1]
    coarse, nodes = domain.space(1), unknown.owned // size
    table = basis(basix.ufl.element("P", domain.kind, 1).basix_element, fine.element.basix_element.points)[0]
    first = np.unique(fine.dofmap.list, return_index=True)[1][:nodes]
    cells, places = np.divmod(first, len(table))
    # The corners are the first nodes of a cell in both spaces.
    held = np.zeros((coarse.dofmap.list.max(initial=-1) + 1, size), dtype=bool)
    held[coarse.dofmap.list] = unknown.fixed[fine.dofmap.list[:, : table.shape[1]]]
    corners, numbering = coarse.dofmap.list[cells], coarse.dofmap.index_map
    columns = (
        numbering.local_to_global(corners.ravel()).reshape(corners.shape)[:, None] * size
        + np.arange(size)[:, None]
    )
    weights = np.broadcast_to(table[places][:, None], columns.shape)
    used = np.abs(weights) > 1e-12
    values = weights * ~(unknown.fixed[:nodes, :, None] | held[corners].swapaxes(1, 2))

    matrix = PETSc.Mat().create(domain.comm)
    matrix.setSizes(((unknown.owned, None), (numbering.size_local * size, None)), bsize=size)
    matrix.setType("aij")
    starts = np.append(0, np.cumsum(used.sum(axis=2))).astype(PETSc.IntType)
    matrix.setPreallocationCSR((starts, columns[used].astype(PETSc.IntType), values[used]))
    fixed = numbering.local_range[0] * size + np.flatnonzero(held[: numbering.size_local])
    return matrix, fixed.astype(PETSc.IntType)
