"""The cells as the arrays that kernels take."""

from typing import NamedTuple

import numpy as np

from fluvia.arrays import Array


class Grid(NamedTuple):
    """What kernels know of the cells. Side k of cell c has the number c * len(ways) + k."""

    ways: tuple[int, ...]
    """As long as a cell has sides: the compiler knows a tuple's length, and unrolls loops over it."""
    axes: tuple[int, ...]
    """As long as a point has coordinates."""
    neighbours: Array
    """By cell and side. At the boundary, the cell itself."""
    opposite: Array
    """By cell and side, the number of the same face as the neighbour's side. At the boundary, its own."""
    normals: Array
    areas: Array
    volumes: Array
    centres: Array
    """Relative to `Cells.origin`."""
    stencils: Array
    """From `measures.stencils`. They are a cell's largest part, and single precision will do."""


def _opposite(facets: Array) -> Array:
    flat, sides = facets.ravel(), np.arange(facets.size, dtype=np.uint32)
    one, other = np.empty((2, flat.max(initial=0) + 1), np.uint32)
    one[flat] = other[flat] = sides
    second = one[flat] != sides
    other[flat[second]] = sides[second]
    return np.reshape(np.where(second, one[flat], other[flat]), facets.shape)


def unmeasured(facets: Array, dimension: int) -> Grid:
    """The grid of cells that have these facets. Its sizes, places and weights are still zero."""
    (count, ways), opposite = facets.shape, _opposite(facets)
    return Grid(
        ways=(0,) * ways,
        axes=(0,) * dimension,
        neighbours=opposite // np.uint32(ways),
        opposite=opposite,
        normals=np.zeros((count, ways, dimension)),
        areas=np.zeros((count, ways)),
        volumes=np.zeros(count),
        centres=np.zeros((count, dimension)),
        stencils=np.zeros((count, ways, ways), np.float32),
    )
