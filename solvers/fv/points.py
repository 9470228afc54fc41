"""Values at points, from the values in cells."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array, chunks
from fluvia.errors import CaseError
from solvers.fv.cells import Cells

type Index = Array | slice

OUTSIDE = 0.1
"""How far beyond a side a point may lie, over the side's distance from the centre: banks are curved."""


@dataclass(frozen=True)
class Quantity:
    """Functions of cells, ghosts among them."""

    values: Callable[[Index], Array]
    present: Callable[[Index], Array] | None = None
    """Where the values mean something, such as a level where there is water."""
    least: float = -np.inf
    reach: float = np.inf
    """How far beyond the cells' range, relative to the value, it may run on towards the boundary. There the
    neighbours are too few to tell a step from a slope."""
    everywhere: bool = False
    """Whether reductions take in the cells where it is not present, as a depth's do."""


def components(
    name: str,
    vector: Callable[[Index], Array],
    dimension: int,
    present: Callable[[Index], Array] | None = None,
) -> dict[str, Quantity]:
    """The quantities `name.x` and so on."""

    def along(axis: int) -> Quantity:
        return Quantity(lambda at: vector(at)[..., axis], present)

    return {f"{name}.{'xyz'[axis]}": along(axis) for axis in range(dimension)}


def _near(cells: Cells, points: Array) -> tuple[Array, Array]:
    """The pairs of a point and an owned cell whose box, a little widened, holds it."""
    axis = np.ptp(points, axis=0).argmax()
    order, pairs = np.argsort(points[:, axis]), [np.empty((2, 0), int)]
    rising = points[order, axis]
    for chunk in chunks(cells.owned):
        corners = np.ascontiguousarray(cells.corners(chunk).swapaxes(0, 1))
        low, high = corners.min(axis=0), corners.max(axis=0)
        low, high = low - OUTSIDE * (high - low), high + OUTSIDE * (high - low)
        first, last = np.searchsorted(rising, [low[:, axis], high[:, axis]])
        cell = np.arange(len(low)).repeat(last - first)
        point = order[np.arange(len(cell)) + (last - np.cumsum(last - first))[cell]]
        inside = ((points[point] >= low[cell]) & (points[point] <= high[cell])).all(axis=1)
        pairs.append(np.stack([point, cell + chunk.start])[:, inside])
    point, cell = np.concatenate(pairs, axis=1)
    return point, cell


class Points:
    """A point on a side or a corner takes the mean of the cells that meet there."""

    def __init__(self, cells: Cells, points: Array) -> None:
        self._comm, self._count, grid = cells.comm, len(points), cells.grid
        point, cell = _near(cells, points) if len(points) else np.empty((2, 0), int)
        offsets = points[point] - cells.origin - grid.centres[cell]
        reach = np.vecdot(cells.measures(cell).offsets, grid.normals[cell])
        beyond = np.maximum((np.vecdot(offsets[:, None], grid.normals[cell]) / reach).max(axis=1) - 1, 0)
        best = np.full(len(points), np.inf)
        np.minimum.at(best, point, beyond)
        best = np.min(self._comm.allgather(best), axis=0)
        for place in points[best > OUTSIDE]:
            raise CaseError(f"the point ({', '.join(f'{each:.9g}' for each in place)}) is outside the domain")
        kept = beyond <= best[point] + 1e-6
        self._point, cell, offsets = point[kept], cell[kept], offsets[kept]
        self._cells = np.column_stack([cell, grid.neighbours[cell]])
        self._on_rim = (grid.neighbours[cell] == cell[:, None]).any(axis=1)
        links = grid.centres[self._cells[:, 1:]] - grid.centres[cell, None]
        slopes = cells.slope_weights(cell)
        self._weights = np.concatenate(
            [offsets[:, None] @ slopes, links @ slopes - np.eye(cells.ways)], axis=1
        )

    def values(self, quantity: Quantity) -> Array:
        """Linear in each cell. They leave the neighbours' range only where those lie nearly in a plane."""
        values = quantity.values(self._cells)
        present = quantity.present(self._cells) if quantity.present else np.ones(values.shape, bool)
        differences = (values[:, 1:] - values[:, :1]) * (present[:, 1:] & present[:, :1])
        fit = np.vecdot(self._weights, differences[:, None])
        low, high = differences.min(axis=1, initial=0), differences.max(axis=1, initial=0)
        slack = np.maximum(high - low - 5 * np.abs(fit[:, 1:]).max(axis=1), 0)
        if quantity.reach < np.inf:
            slack = np.where(self._on_rim, np.minimum(slack, quantity.reach * np.abs(values[:, 0])), slack)
        found = values[:, 0] + np.minimum(np.maximum(fit[:, 0], low - slack), high + slack)
        weights = np.where(present[:, 0], 1, 1e-30)
        sums = np.array([np.bincount(self._point, each, self._count) for each in (weights * found, weights)])
        total, weight = self._comm.allreduce(sums) if self._comm.size > 1 else sums
        return np.asarray(np.maximum(total / weight, quantity.least))

    def where(self, present: Callable[[Index], Array]) -> Array:
        """Whether something is present in any cell of each point."""
        counts = np.bincount(self._point, present(self._cells[:, 0]), self._count)
        return np.asarray(self._comm.allreduce(counts) > 0)
