"""A named field that is derived from the unknowns: its values in cells, at points, and at its extremes."""

from collections.abc import Callable
from functools import cached_property

import basix
import basix.ufl
import numpy as np

from fluvia.arrays import Array
from solvers.fem import jit
from solvers.fem.domain import Domain, Patches
from solvers.fem.jit import Expr
from solvers.fem.points import Points, basis, into_cell


class Quantity:
    """In each cell, the polynomial of the velocity's degree through the expression's values.

    `refresh` brings up to date whatever the expression needs besides the unknowns. `least` keeps the
    polynomial of a magnitude from undershooting.
    """

    def __init__(
        self,
        domain: Domain,
        expression: Expr,
        refresh: Callable[[], None] = lambda: None,
        least: float = -np.inf,
    ) -> None:
        self.domain, self.expression, self.refresh = domain, expression, refresh
        self.least = least
        self.shape: tuple[int, ...] = expression.ufl_shape
        self.element = basix.ufl.element("P", domain.kind, domain.degree).basix_element

    @cached_property
    def _compiled(self) -> Expr:
        return jit.expression(self.domain.comm, self.expression, self.element.points)

    def in_cells(self, cells: Array) -> Array:
        """[cell, node, component]. All ranks must call this together."""
        compiled, size = self._compiled, int(np.prod(self.shape))
        self.refresh()
        if not len(cells):
            return np.empty((0, self.element.dim, size))
        return np.asarray(compiled.eval(self.domain.mesh, cells.astype(np.int32))).reshape(
            len(cells), -1, size
        )

    def _column(self, index: tuple[int, ...]) -> int:
        return int(np.ravel_multi_index(index, self.shape)) if index else 0

    def at(self, points: Points, index: tuple[int, ...]) -> Array:
        """A component that is round-off beside the others is zero."""
        values = points.values(self.element, self.in_cells)
        noise = np.abs(values) < 1e-13 * np.abs(values).max(initial=0)
        return np.maximum(np.where(noise, 0, values)[:, self._column(index)], self.least)

    def extreme(self, index: tuple[int, ...], sign: int, on: Patches | None) -> float:
        """The largest (sign 1) or least (-1) value in the domain or on a boundary, between nodes too."""
        domain = self.domain
        if on is None:
            cells, size = domain.owned_cells, domain.dimension
            corners = np.broadcast_to(domain.corners, (len(cells), *domain.corners.shape))
        else:
            (cells, sides), size = domain.facets(on).T, domain.dimension - 1
            corners = domain.corners[domain.facet_corners[sides]]
        origins = corners[:, :1]
        axes = corners[:, [1, 2, 3 if domain.simplex else 4][:size]] - origins
        nodal = sign * self.in_cells(cells)[:, :, self._column(index)]
        stencil = np.array(list(np.ndindex((5,) * size))) / 4 - 0.5

        # Only a cell whose nodes come near the best node can hold the extreme.
        if on is None:
            hopeful = nodal.max(axis=1) + 0.5 * np.ptp(nodal, axis=1) >= domain.largest(nodal)
            hopeful &= np.ptp(nodal, axis=1) > 1e-9 * np.abs(nodal).max(axis=1)
            best = domain.largest(nodal)
            origins, axes, nodal = origins[hopeful], axes[hopeful], nodal[hopeful]
        else:
            best = -np.inf
        centres = np.full((len(nodal), 1, size), 0.5)
        for width in 0.4 ** np.arange(14):
            trials = into_cell(centres + width * stencil, domain.simplex)
            table = basis(self.element, (origins + trials @ axes).reshape(-1, domain.dimension))[0]
            values = np.einsum("cpn,cn->cp", table.reshape(len(nodal), len(stencil), self.element.dim), nodal)
            centres = np.take_along_axis(trials, values.argmax(axis=1)[:, None, None], axis=1)
        return max(sign * domain.largest(values, least=best), self.least)
