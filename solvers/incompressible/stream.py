"""The stream function of a plane flow: u is its slope along y, and v minus its slope along x."""

from functools import cached_property

import numpy as np
import ufl
from dolfinx import fem

from fluvia.errors import SolverError
from solvers.fem.newton import Newton
from solvers.fem.system import System, Unknown
from solvers.incompressible.motion import Motion


class StreamFunction:
    """The best fit to the velocity. It is zero at the lowest point of the boundary, leftmost of several."""

    def __init__(self, motion: Motion) -> None:
        self._motion, self._domain = motion, motion.domain
        self._unknown = Unknown(fem.Function(self._domain.space(self._domain.degree)))
        self.function = self._unknown.function
        self._fitted = np.zeros_like(motion.unknown.values)

    @cached_property
    def _newton(self) -> Newton:
        domain, u, n = self._domain, self._motion.velocity, self._domain.normal
        everywhere = frozenset().union(*domain.boundaries.patches.values())
        misfit = ufl.grad(self.function) - ufl.as_vector([-u[1], u[0]])
        slope = ufl.grad(ufl.TestFunction(self.function.function_space))
        # The fit along the boundary weighs so much that walls are streamlines, and holes find their level.
        along = ufl.dot(misfit, ufl.perp(n)) * ufl.dot(slope, ufl.perp(n))
        weight = domain.constant(1e3 * np.ptp(domain.box, axis=0).min())
        equation = ufl.dot(misfit, slope) * domain.dx + weight * along * domain.ds([everywhere])[0]

        places = domain.coordinates(self.function.function_space)
        height = places[:, 1] + 1e-7 * places[:, 0]
        self._unknown.fixed[:, 0] = height == -domain.largest(-height)
        return Newton(System(domain, [self._unknown], [equation]), lambda sizes: sizes, {"snes_stol": 1e-7})

    def refresh(self) -> None:
        velocity = self._motion.unknown.values
        if any(self._domain.comm.allgather(not np.array_equal(velocity, self._fitted))):
            if not self._newton.solve():
                raise SolverError(f"the stream function could not be found: {self._newton.failure}")
            self._fitted = velocity.copy()
