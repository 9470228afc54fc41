"""The flow that two-point differences miss, where a side is not square to the line between its cells.

It is the change of Kirchhoff's potential and of gravity's pull along the side, which is the cell's velocity
over the saturated conductivity. So it needs no gradient of the head, which has no bound in dry soil.
"""

import numpy as np

from fluvia.arrays import Array
from solvers.fv.darcy import Halves
from solvers.porous.infiltration.ground import Ground


def steep_cell_warnings(halves: Halves) -> list[str]:
    """Where gravity's share of the correction outweighs the flow, a front is the difference of the two."""
    cells = halves.cells
    if halves.skews is None:
        return []
    steepness = (np.abs(halves.skews[..., -1]) / halves.distances).max(axis=1)
    if cells.total(steepness[: cells.owned] > 2) <= 0.1 * cells.count:
        return []
    return [
        f"long, skewed cells lie on a slope or stand upright, most at {cells.where_largest(steepness)[1]}. "
        "Infiltration and runoff may be far out, and the run may stall; use quadrilaterals, or shorter cells"
    ]


def unsettled_warnings(share: float) -> list[str]:
    """`share` is how far the correction was from settled, relative to the flows."""
    return [
        "the correction for skewed cells did not settle, so the flows may be far out; "
        "use quadrilaterals, or triangles with more equal sides"
    ] * (share > 0.01)


class Skew:
    def __init__(self, halves: Halves, skews: Array, ground: Ground) -> None:
        cells = halves.cells
        self._halves, self._ground = halves, ground
        grid, owned = cells.grid, slice(0, cells.owned)
        self._conductances = halves.conductances(ground.conductivity, 0)
        # The velocity is fitted to the sides' normal ones. The cell's mean velocity would take the water
        # that a flat cell stores for a flow along it, and hold a front back.
        levers = grid.normals[owned] * halves.distances[owned, :, None]
        fit = np.linalg.solve(levers.mT @ (grid.normals[owned] * grid.areas[owned, :, None]), levers.mT)
        self._along = -skews[owned] @ fit / ground.conductivity[owned, None, None]
        self._reach = np.linalg.norm(skews, axis=2).max(axis=1)

    def flows(self, flows: Array, head: Array, relative: Array) -> Array:
        """Out of each side, given the whole flows."""
        cells = self._halves.cells
        owned = slice(0, cells.owned)
        along = np.zeros((cells.local, cells.ways))
        along[owned] = np.einsum("cst,ct->cs", self._along, flows)
        cells.halo.update(along)
        falls = self._halves.across(along)
        # A dry cell has little to give, whatever its wet neighbour's velocity.
        most = self._ground.potential(head) / 2 + 3 * relative * self._reach
        most /= np.abs(1 - relative) + 1e-12
        most_in = most[cells.grid.neighbours[owned]]
        most_in.reshape(-1)[cells.rim] = np.inf
        return np.asarray(self._conductances * np.clip(falls, -most_in, most[owned, None]))
