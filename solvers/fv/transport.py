"""Carries a concentration with given flows: conservative, second order, and within its neighbours' range."""

import numpy as np

from fluvia.arrays import Array
from fluvia.kernels import inlined, kernel
from solvers.fv.cells import Cells, Grid
from solvers.fv.limiter import bounds, limited


@inlined
def _difference(values: Array, contents: Array, cell: int, other: int) -> float:
    return values[other] - values[cell] if contents[other] > 0 else 0.0  # type: ignore[no-any-return]


@kernel
def _at_sides(grid: Grid, values: Array, contents: Array, flows: Array, step: float, sides: Array) -> None:
    ways = len(grid.ways)
    for cell in range(len(flows)):
        low = high = drift = leaving = carried = 0.0
        for j in range(ways):
            difference = _difference(values, contents, cell, grid.neighbours[cell, j])
            low, high = min(low, difference), max(high, difference)
        least, most = bounds(low, high, ways)
        for k in range(ways):
            rise = 0.0
            for j in range(ways):
                rise += grid.stencils[cell, k, j] * _difference(
                    values, contents, cell, grid.neighbours[cell, j]
                )
            sides[cell, k] = limited(rise, least, most)
            drift += flows[cell, k] * sides[cell, k]
        drift = step / 2 * drift / contents[cell] if contents[cell] > 0 else 0.0
        for k in range(ways):
            sides[cell, k] = limited(sides[cell, k] - drift, low, high)
            leaving += step * max(flows[cell, k], 0.0)
            carried += step * max(flows[cell, k], 0.0) * sides[cell, k]
        # What stays behind must be within the range too, however much leaves.
        room = max(contents[cell] - leaving, 0.0) * (-low if carried > 0 else high)
        share = room / abs(carried) if abs(carried) > room else 1.0
        for k in range(ways):
            sides[cell, k] = values[cell] + share * sides[cell, k]


@kernel
def _gains(grid: Grid, values: Array, flows: Array, sides: Array, gains: Array) -> None:
    for cell in range(len(flows)):
        gain = 0.0
        for k in range(len(grid.ways)):
            upwind = cell * len(grid.ways) + k if flows[cell, k] > 0 else np.int64(grid.opposite[cell, k])
            gain -= flows[cell, k] * (sides[upwind] - values[cell])
        gains[cell] = gain


class Transport:
    """`flows` leave through each side of each owned cell. `contents` is each cell's volume of the carrier."""

    def __init__(self, cells: Cells) -> None:
        self._cells, self._sides = cells, np.zeros((cells.local, cells.ways))

    def gains(self, values: Array, entering: Array, contents: Array, flows: Array, step: float = 0) -> Array:
        """The mean over a step of content times the rate of change. `entering` is by side of the rim.

        Times the step and over the new content, it is the change. No cell may lose more than it holds.
        """
        cells, flat, gains = self._cells, self._sides.reshape(-1), np.empty(len(flows))
        _at_sides(cells.grid, values, contents, flows, float(step), self._sides)
        cells.halo.update(self._sides)
        flat[cells.rim] = np.where(flows.reshape(-1)[cells.rim] < 0, entering, flat[cells.rim])
        _gains(cells.grid, values, flows, flat, gains)
        return gains


def upwind_blocks(flows: Array, conductances: Array | None, sink: Array) -> Array:
    """For `Coupled`, the first-order matrix of what the cells lose by flow, diffusion and `sink`."""
    links = np.maximum(-flows, 0) + (0 if conductances is None else conductances)
    return np.column_stack([links.sum(axis=1) + sink, -links])[..., None, None]
