"""The stream function of a plane flow: u is its slope along y, and v minus its slope along x.

Round an axis the slopes are 2 pi y times those, so that differences are flow rates there too.
"""

from functools import cached_property

import numpy as np
import ufl
from dolfinx import fem

from fluvia.arrays import Array
from fluvia.errors import SolverError
from solvers.fem import jit
from solvers.fem.jit import Form
from solvers.fem.newton import Newton
from solvers.fem.system import System
from solvers.fem.unknown import Unknown
from solvers.incompressible.motion import Motion


class StreamFunction:
    """The best fit to the velocity. It is zero at the lowest point of the boundary, leftmost of several."""

    def __init__(self, motion: Motion) -> None:
        self._motion, self._domain = motion, motion.domain
        self._unknown = Unknown(fem.Function(self._domain.space(self._domain.degree)))
        self.function = self._unknown.function
        self._fitted = np.zeros_like(motion.unknown.values)
        self._width = 2 * np.pi * self._domain.position[1] if self._domain.axisymmetric else 1
        self._misfit = ufl.grad(self.function) - self._width * ufl.perp(motion.in_mesh)
        self._exists = True

    @cached_property
    def _newton(self) -> Newton:
        domain, n = self._domain, self._domain.normal
        misfit = self._misfit
        slope = ufl.grad(ufl.TestFunction(self.function.function_space))
        # The fit along the boundary weighs so much that walls are streamlines, and holes find their level.
        along = ufl.dot(misfit, ufl.perp(n)) * ufl.dot(slope, ufl.perp(n))
        weight = domain.constant(1e3 * np.ptp(domain.box, axis=0).min())
        equation = (
            ufl.dot(misfit, slope) * domain.plain_dx
            + weight * along * domain.ds([domain.everywhere], plain=True)[0]
        )

        places = domain.coordinates(self.function.function_space)
        height = places[:, 1] + 1e-7 * places[:, 0]
        self._unknown.fixed[:, 0] = height == -domain.largest(-height)
        return Newton(System(domain, [self._unknown], [equation]), self._scales, {"snes_stol": 1e-7})

    def _scales(self, sizes: Array) -> tuple[Array, Array]:
        return sizes, np.full(1, 1e-13 * self._reach())

    def _reach(self) -> float:
        """The flow through the domain at its greatest speed."""
        domain = self._domain
        width = 2 * np.pi * domain.box[1, 1] if domain.axisymmetric else 1
        return float(
            domain.largest(np.abs(self._motion.unknown.values)) * np.ptp(domain.box, axis=0).min() * width
        )

    @cached_property
    def _checks(self) -> list[Form]:
        """The speed along the whole boundary, then for each patch the flow that the fit leaves out."""
        domain, velocity = self._domain, self._motion.velocity
        patches = sorted(domain.everywhere)
        missed = ufl.dot(self._misfit, ufl.perp(domain.normal))
        scale = self._width * (abs(self._motion.outflow) + 0.01 * ufl.sqrt(ufl.dot(velocity, velocity)))
        parts = [(scale, frozenset(patches)), *((missed, frozenset([patch])) for patch in patches)]
        return jit.forms(domain.comm, [term * domain.ds([on], plain=True)[0] for term, on in parts])

    def exists(self) -> bool:
        """Brings it up to date. There is none where a hole in the domain gives or takes fluid."""
        velocity = self._motion.unknown.values
        if any(self._domain.comm.allgather(not np.array_equal(velocity, self._fitted))):
            if not self._newton.solve():
                raise SolverError(f"the stream function could not be found: {self._newton.failure}")
            if self._domain.largest(np.abs(self._unknown.values)) < 1e-10 * self._reach():
                self._unknown.values[:] = 0  # Pure swirl would show streamlines of round-off.
            scale, *missed = map(self._domain.total, self._checks)
            self._fitted, self._exists = (
                velocity.copy(),
                bool(np.abs(missed).max() <= 0.01 * scale + 1e-4 * self._reach() or not scale),
            )
        return self._exists

    def require(self) -> None:
        if not self.exists():
            raise SolverError("this flow has no stream function, as fluid enters or leaves through a hole")
