"""The field equation of one elastic mode, in upwinded discontinuous elements.

Their space holds the rate of strain, which is what keeps a fluid without solvent stable.
"""

from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from fluvia.arrays import Array
from solvers.fem.jit import Expr, Form
from solvers.fem.unknown import Unknown
from solvers.incompressible.logarithm import PlaneLogarithm, SpaceLogarithm
from solvers.incompressible.motion import Motion
from solvers.incompressible.polymers import Polymer
from solvers.incompressible.shear import SteadyShear

DAMPING = [(4, 0.02), (0, 0.01), (0, 0.1)]
"""The squared change between nodes at which damping starts, and its gain. The later ones are last resorts."""


class ElasticMode:
    """Its unknown is the log-conformation, or the stress over the modulus for a law without one."""

    def __init__(self, law: Polymer, motion: Motion, strength: Expr) -> None:
        domain = motion.domain
        self.law, self.shear, self._motion = law, SteadyShear(law), motion
        self._entries = [(0, 0), (0, 1), (1, 1)]
        if motion.components == 3:
            self._entries += [(2, 2), (0, 2), (1, 2)]
        elif law.stretches_sideways or domain.axisymmetric:
            self._entries.append((2, 2))
        self._swirls = domain.axisymmetric and motion.components == 3
        shape = (len(self._entries),)
        degree = domain.degree - domain.simplex
        space = domain.space(degree, shape, continuous=False)
        self._spacing = domain.thickness / degree**2
        self._threshold, self._damping = map(domain.constant, DAMPING[0])
        logarithmic = law.derivative == "convected"
        self.unknown = Unknown(fem.Function(space), largest_change=1.5 if logarithmic else np.inf)
        self.entering = Unknown(fem.Function(domain.space(domain.degree, shape)))
        """The unknown's values at inlets."""
        self._test = self._tensor(ufl.TestFunction(space))
        self._time = strength * domain.constant(law.own_time)

        self._law = law.with_numbers_as(domain.constant)
        self._state = self._tensor(self.unknown.function)
        kind = SpaceLogarithm if motion.components == 3 else PlaneLogarithm
        self._logarithm = kind(self._state) if logarithmic else None
        self._stretch = self._logarithm.stretch() if self._logarithm else self._state
        self._viscosity = domain.constant(law.own_viscosity)
        self.stress = self._viscosity / self._time * self._law.stress(self._stretch)

    def tension(self) -> Expr:
        """This mode's viscosity, times how far past double it is stretched along a boundary's normal."""
        n = self._motion.normal
        return self._viscosity * ufl.max_value(ufl.dot(n, self._stretch * n) - 1, 0)

    def _tensor(self, parts: Expr) -> Expr:
        places = {place: parts[index] for index, place in enumerate(self._entries)}
        return ufl.as_matrix([[places.get((min(i, j), max(i, j)), 0) for j in range(3)] for i in range(3)])

    def parts(self, tensors: Array) -> Array:
        """The unknown's components of a stack of tensors."""
        return tensors[..., *np.transpose(self._entries)]

    def equation(self, rate: Expr, inlets: Any, openings: Any) -> Form:
        """Takes the unknown's rate of change, and the measures of the inlets and of other ways in."""
        local = ufl.inner(
            self._relaxation() + self._time * (self._tensor(rate) - self._deformation()), self._test
        )
        if self.law.derivative == "local":
            return local * self._motion.domain.dx
        carried = ufl.inner(self._tensor(self._motion.carried(self.unknown.function)), self._test)
        return (
            (local + self._time * carried + self._slope_damping()) * self._motion.domain.dx
            + self._time * self._upwinding() * self._motion.domain.dS
            + self._time * self._entry(self.unknown.function - self.entering.function) * inlets
            + self._time * self._entry(self._change_outwards()) * openings
        )

    def _relaxation(self) -> Expr:
        """The inverse of C, times the law's relaxation."""
        relaxation = self._law.relaxation(self._stretch)
        return relaxation + self._logarithm.stretch(-1) * relaxation if self._logarithm else relaxation

    def _deformation(self) -> Expr:
        """How the flow turns and stretches the unknown (Fattal and Kupferman 2004)."""
        strain_rate, spin = self._motion.strain_rate, self._motion.spin
        if self._logarithm is None:
            # Carried round an axis, a tensor keeps its direction in space while the axes turn.
            spin = (spin - ufl.skew(self._motion.gradient)) * int(self.law.derivative == "material")
            return 2 * strain_rate + (
                spin * self._state - self._state * spin if self._swirls else ufl.zero(3, 3)
            )
        turning = spin * self._state - self._state * spin
        return turning + 2 * self._law.affinity() * self._logarithm.straining(strain_rate)

    def _slope_damping(self) -> Expr:
        """Flattens a cell where the logarithm changes by more than 2 between nodes, as at a sharp corner.

        Such a slope, once exponentiated, gives stresses that stall Newton's method. In a flow that the
        mesh resolves, the term is exactly zero.
        """
        if self._logarithm is None:
            return 0
        function = self.unknown.function
        slopes = ufl.inner(ufl.grad(function), ufl.grad(ufl.TestFunction(function.function_space)))
        rate = self._time * self._motion.strain_rate
        pace = 1 + ufl.sqrt(1 + 2 * ufl.inner(rate, rate))
        return self._damping * pace * self._steepness(self._threshold) ** 2 * self._spacing**2 * slopes

    def _steepness(self, threshold: Expr) -> Expr:
        change = self._spacing * ufl.grad(self.unknown.function)
        return ufl.max_value(ufl.inner(change, change) - threshold, 0)

    def damp(self, level: int) -> None:
        self._threshold.value, self._damping.value = DAMPING[level]

    def unresolved_share(self) -> float:
        """The part of this mode's work that is done where its slopes are damped."""
        domain, work = self._motion.domain, abs(ufl.inner(self.stress, self._motion.strain_rate))
        if self._logarithm is None or domain.largest(np.abs(self.unknown.values)) < 0.5:
            return 0.0
        damped = domain.integral(ufl.conditional(self._steepness(DAMPING[0][0]) > 0, work, 0) * domain.dx)
        return damped and damped / domain.integral(work * domain.dx)

    def _upwinding(self) -> Expr:
        """A cell takes the jump on the facets where fluid enters it (Lesaint and Raviart 1974)."""
        across = self._motion.outflow("+")
        downstream = abs(across) / 2 * ufl.jump(self._test) - across * ufl.avg(self._test)
        return ufl.inner(ufl.jump(self._state), downstream)

    def _entry(self, jump: Expr) -> Expr:
        return self._motion.inflow * ufl.inner(self._tensor(jump), self._test)

    def _change_outwards(self) -> Expr:
        """Fluid that enters an opening is taken as developed: its state is that of one cell further in."""
        domain = self._motion.domain
        return domain.thickness * ufl.dot(ufl.grad(self.unknown.function), domain.normal)
