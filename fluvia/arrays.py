"""The array type in annotations, and the little that NumPy lacks for large meshes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

type Array = NDArray[Any]


def chunks(count: int, size: int = 4096) -> list[slice]:
    """Ranges of rows, for work whose temporary arrays would be many times the size of its result."""
    return [slice(start, min(start + size, count)) for start in range(0, count, size)]


def determinants(matrices: Array) -> Array:
    """Of many 2 x 2 or 3 x 3 matrices. LAPACK takes ten times as long over each."""
    if matrices.shape[-1] == 2:
        return np.asarray(
            matrices[..., 0, 0] * matrices[..., 1, 1] - matrices[..., 0, 1] * matrices[..., 1, 0]
        )
    return np.asarray(np.vecdot(matrices[..., 0, :], np.cross(matrices[..., 1, :], matrices[..., 2, :])))


def row_sums(rows: Array) -> Array:
    """Of many short rows, for which `sum` is several times slower."""
    return np.asarray(np.einsum("ij->i", rows))
