"""The stream function of a plane flow: u is its slope along y, and v minus its slope along x."""

from functools import cached_property

import numpy as np
import ufl
from dolfinx import fem

from fluvia.errors import SolverError
from solvers.fem import jit
from solvers.fem.jit import Form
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
        self._misfit = ufl.grad(self.function) - ufl.as_vector([-motion.velocity[1], motion.velocity[0]])
        self._exists = True

    @cached_property
    def _newton(self) -> Newton:
        domain, n = self._domain, self._domain.normal
        everywhere = frozenset().union(*domain.boundaries.patches.values())
        misfit = self._misfit
        slope = ufl.grad(ufl.TestFunction(self.function.function_space))
        # The fit along the boundary weighs so much that walls are streamlines, and holes find their level.
        along = ufl.dot(misfit, ufl.perp(n)) * ufl.dot(slope, ufl.perp(n))
        weight = domain.constant(1e3 * np.ptp(domain.box, axis=0).min())
        equation = ufl.dot(misfit, slope) * domain.dx + weight * along * domain.ds([everywhere])[0]

        places = domain.coordinates(self.function.function_space)
        height = places[:, 1] + 1e-7 * places[:, 0]
        self._unknown.fixed[:, 0] = height == -domain.largest(-height)
        return Newton(
            System(domain, [self._unknown], [equation]), lambda sizes: (sizes, 0 * sizes), {"snes_stol": 1e-7}
        )

    @cached_property
    def _checks(self) -> list[Form]:
        """The speed along the whole boundary, then for each patch the flow that the fit leaves out."""
        domain, velocity = self._domain, self._motion.velocity
        patches = sorted(frozenset().union(*domain.boundaries.patches.values()))
        missed = ufl.dot(self._misfit, ufl.perp(domain.normal))
        scale = abs(self._motion.outflow) + 0.01 * ufl.sqrt(ufl.dot(velocity, velocity))
        parts = [(scale, frozenset(patches)), *((missed, frozenset([patch])) for patch in patches)]
        return jit.forms(domain.comm, [term * domain.ds([on])[0] for term, on in parts])

    def exists(self) -> bool:
        """Brings it up to date. There is none where a hole in the domain gives or takes fluid."""
        velocity = self._motion.unknown.values
        if any(self._domain.comm.allgather(not np.array_equal(velocity, self._fitted))):
            if not self._newton.solve():
                raise SolverError(f"the stream function could not be found: {self._newton.failure}")
            scale, *missed = map(self._domain.total, self._checks)
            self._fitted, self._exists = (
                velocity.copy(),
                bool(np.abs(missed).max() <= 0.01 * scale or not scale),
            )
        return self._exists

    def require(self) -> None:
        if not self.exists():
            raise SolverError("this flow has no stream function, as fluid enters or leaves through a hole")
