"""The terms of the momentum balance in weak form, and the tractions on boundaries."""

from dataclasses import dataclass
from functools import cached_property

import ufl

from solvers.fem.jit import Expr
from solvers.incompressible.motion import Motion, padded


@dataclass(frozen=True)
class Stresses:
    motion: Motion
    pressure: Expr
    acceleration: Expr
    """At a fixed place."""
    density: Expr
    viscous_part: Expr
    viscosity: Expr
    """That of the viscous part, plus the modes' at zero shear."""
    polymer: Expr
    tension: Expr

    @cached_property
    def extra(self) -> Expr:
        return 2 * self.viscous_part * self.motion.strain_rate + self.polymer

    @cached_property
    def total(self) -> Expr:
        return self.extra - self.pressure * ufl.Identity(3)

    @cached_property
    def traction(self) -> Expr:
        return self.total * self.motion.normal


def inertia(flow: Stresses, v: Expr) -> Expr:
    """rho (du/dt + (u . grad) u)."""
    return flow.density * ufl.dot(flow.acceleration + flow.motion.gradient * flow.motion.velocity, padded(v))


def stress_work(flow: Stresses, v: Expr) -> Expr:
    """-div(sigma), by parts."""
    return ufl.inner(flow.total, flow.motion.gradient_of(v))


def _elastic(flow: Stresses) -> Expr:
    return flow.extra - 2 * flow.viscosity * flow.motion.strain_rate


def stress_across(flow: Stresses) -> Expr:
    """At an opening: the elastic normal stress across the flow, which the pressure there balances."""
    domain, n, elastic = flow.motion.domain, flow.motion.normal, _elastic(flow)
    size = domain.dimension + domain.axisymmetric
    return (sum(elastic[axis, axis] for axis in range(size)) - ufl.dot(n, elastic * n)) / (size - 1)


def open_traction(flow: Stresses, pressure: Expr) -> Expr:
    """The traction of a developed flow in which `pressure` acts on the walls.

    For a Newtonian fluid this is the do-nothing condition (Heywood, Rannacher and Turek 1996). Elastic
    stress passes, and only its part across the flow counts as pressure.
    """
    motion, n = flow.motion, flow.motion.normal
    # Sideways flow is resisted where it would enter with momentum from nowhere, and where there is
    # strong elastic tension, which is unstable at a free end.
    resistance = flow.density * motion.inflow * (motion.velocity - motion.outflow * n)
    resistance += 10 * flow.tension / motion.domain.thickness * (padded(motion.in_mesh) - motion.outflow * n)
    passing = flow.viscosity * motion.gradient.T * n + _elastic(flow) * n
    return passing - (pressure + stress_across(flow)) * n - resistance


def slip_traction(flow: Stresses, wall: Expr) -> Expr:
    """No shear, and the stress along the normal `wall` that stops the flow (Nitsche's method)."""
    motion, domain = flow.motion, flow.motion.domain
    stiffness = 10 * domain.degree**2 * flow.viscosity / domain.thickness
    pushed = ufl.dot(wall, flow.extra * motion.normal - stiffness * motion.velocity)
    return pushed * wall - flow.pressure * motion.normal


def slip_adjoint(flow: Stresses, wall: Expr, v: Expr) -> Expr:
    """The term that keeps Nitsche's method symmetric, and so of full order."""
    motion = flow.motion
    stress = 2 * flow.viscous_part * ufl.sym(motion.gradient_of(v))
    return -ufl.dot(wall, stress * motion.normal) * ufl.dot(motion.velocity, wall)
