"""Vorticity transport in the plane (Škerget and Požarnik 2002, sections 2 and 3), in finite elements.

The kinetics carry and diffuse the vorticity, with the curl of the forces and of the elastic stress as
sources. The kinematics give the velocity that has this curl and no divergence. On walls and inlets the
vorticity is the weak curl of the velocity. The pressure takes no part, and is recovered afterwards.
"""

from functools import cached_property
from typing import TYPE_CHECKING

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from solvers.fem.jit import Expr, Form
from solvers.fem.newton import Newton
from solvers.fem.system import System
from solvers.fem.unknown import Tie, Unknown
from solvers.incompressible import momentum
from solvers.incompressible.boundaries import union
from solvers.incompressible.conditions import Slip
from solvers.incompressible.formulation import Formulation
from solvers.incompressible.passages import passages

if TYPE_CHECKING:
    from solvers.incompressible.flow import Flow


def _turned(slope: Expr) -> Expr:
    """The curl of a scalar, from its gradient. Given second derivatives, the gradient of that curl."""
    return ufl.as_tensor([slope[1, ...], -slope[0, ...]]) if len(slope.ufl_shape) > 1 else -ufl.perp(slope)


def _plane(tensor: Expr) -> Expr:
    if len(tensor.ufl_shape) == 1:
        return ufl.as_vector([tensor[0], tensor[1]])
    return ufl.as_matrix([[tensor[i, j] for j in range(2)] for i in range(2)])


class VelocityVorticity(Formulation):
    def __init__(self, flow: "Flow") -> None:
        super().__init__(flow)
        domain, motion, boundaries = flow.domain, flow.motion, flow.boundaries
        if domain.dimension != 2:
            raise CaseError(
                "velocity-vorticity is for plane flows, and this mesh is solid", "solver.formulation"
            )
        if boundaries.oblique:
            raise CaseError("velocity-vorticity takes slip only on lines along x or y", "solver.formulation")
        space = domain.space(domain.degree)
        self.vorticity = Unknown(fem.Function(space))
        self.vorticity.fixed[domain.nodes(space, union(boundaries.parts(Slip)))] = True
        self._multiplier = Unknown(fem.Function(domain.space(domain.degree - 1)))
        if flow.pressure.closed:
            self._multiplier.fix_one(domain)
        # Vorticity does not say how much passes between a body and a wall, or between two openings.
        # Each such passage adds the momentum balance round it, and an unknown that comes out as zero.
        real = fem.functionspace(domain.mesh, basix.ufl.real_element(domain.kind))
        self._passages = {
            Unknown(fem.Function(real)): each for each in passages(domain, union(boundaries.outflows))
        }

        rows = space.clone()
        w, omega = ufl.TestFunction(rows), self.vorticity.function
        inertia = flow.stresses.density * (flow.clock.rate(self.vorticity) + motion.carried(omega))
        self.equations = {
            motion.unknown: self._kinematics(),
            self._multiplier: flow.pressure.equation(self._multiplier),
            self.vorticity: inertia * w * domain.dx + self._kinetics(ufl.grad(w), ufl.grad(ufl.grad(w))),
        }
        for unknown, stream in self._passages.items():
            slope, bend = (
                ufl.TestFunction(real) * each for each in (ufl.grad(stream), ufl.grad(ufl.grad(stream)))
            )
            self.equations[unknown] = momentum.inertia(
                flow.stresses, _turned(slope)
            ) * domain.dx + self._kinetics(slope, bend)
        held = domain.nodes(space, union(boundaries.walls) | union(boundaries.inflows))
        self.tie = Tie(self.vorticity, rows, held, (omega - motion.curl[2]) * w * domain.dx)

        self._defect = Unknown(fem.Function(motion.space))
        self._defect.fixed[:] = motion.unknown.fixed
        self._recovered: tuple[float, Array] | None = None

    def _kinematics(self) -> Form:
        """Laplace(u) = -curl(vorticity), with a multiplier that keeps the divergence at zero."""
        flow = self.flow
        u, v, along = flow.motion.unknown.function, flow.motion.test, ufl.perp(flow.domain.normal)
        terms = (ufl.curl(u) - self.vorticity.function) * ufl.curl(v) + (
            ufl.div(u) - self._multiplier.function
        ) * ufl.div(v)
        for unknown, stream in self._passages.items():
            terms += unknown.function * ufl.dot(_turned(ufl.grad(stream)), v)
        (openings,) = flow.domain.ds([union(flow.boundaries.outflows)])
        squarely = 1e6 / flow.domain.thickness * ufl.dot(u, along) * ufl.dot(v, along)
        return terms * flow.domain.dx + squarely * openings

    def _kinetics(self, slope: Expr, bend: Expr) -> Form:
        """Diffusion and sources, for a test function with this gradient and these second derivatives."""
        flow, domain, n = self.flow, self.flow.domain, self.flow.domain.normal
        stresses, typical, omega = flow.stresses, flow.viscous.typical, self.vorticity.function
        v = _turned(slope)
        terms = typical * ufl.dot(ufl.grad(omega), slope) - ufl.dot(_plane(flow.force), v)
        parts = flow.boundaries.outflows
        *openings, others = domain.ds([*(part.patches for part in parts), domain.everywhere - union(parts)])
        balance = terms * domain.dx
        for part, ds in zip(parts, openings, strict=True):
            pressure = flow.opening_pressure(part) + momentum.stress_across(stresses)
            balance += pressure * ufl.dot(v, n) * ds
        if flow.modes or flow.viscous.varies:
            # The stress beyond that of the typical viscosity. Its last term, zero in the limit, lets the
            # vorticity diffuse by the local viscosity.
            twist = (omega - flow.motion.curl[2]) * ufl.as_matrix([[0, -1], [1, 0]])
            extra = (
                _plane(stresses.extra - 2 * typical * flow.motion.strain_rate)
                + (stresses.viscosity - typical) * twist
            )
            balance += (
                ufl.inner(extra, _turned(bend)) * domain.dx
                - ufl.dot(ufl.avg(extra) * n("+"), ufl.jump(v)) * domain.dS
            )
            for ds in (*openings, others):
                balance -= ufl.dot(extra * n, v) * ds
        return balance

    def scales(
        self, sizes: dict[Unknown, float], rate: float, noise: float
    ) -> dict[Unknown, tuple[float, float]]:
        return dict.fromkeys(
            [self.vorticity, self._multiplier, *self._passages],
            (max(sizes[self.vorticity], rate), 100 * noise),
        )

    def start(self) -> None:
        """The initial vorticity: the best fit to the curl of the initial velocity."""
        domain, omega = self.flow.domain, self.vorticity.function
        fit = (omega - self.flow.motion.curl[2]) * ufl.TestFunction(omega.function_space) * domain.dx
        newton = Newton(System(domain, [self.vorticity], [fit]), lambda sizes: (sizes, 0 * sizes), {})
        if not newton.solve():
            raise SolverError(f"the initial vorticity could not be found: {newton.failure}")
        newton.release()

    @cached_property
    def _recovery(self) -> Newton:
        """The pressure that leaves the least of the momentum balance, with that defect as a velocity."""
        flow, pressure, defect = self.flow, self.flow.pressure.unknown, self._defect.function
        if flow.pressure.closed:
            pressure.fix_one(flow.domain)
        stiffness = flow.viscous.typical * ufl.inner(ufl.grad(defect), ufl.grad(flow.motion.test))
        continuity = -ufl.div(defect) * ufl.TestFunction(pressure.function.function_space)
        equations = [self._momentum() + stiffness * flow.domain.dx, continuity * flow.domain.dx]

        def scales(sizes: Array) -> tuple[Array, Array]:
            speed = max(sizes[0], flow.domain.largest(np.abs(flow.motion.unknown.values)))
            stress = max(sizes[1], flow.viscous.typical.value * speed / flow.length)
            return np.array([stress * flow.length / flow.viscous.typical.value, stress]), np.zeros(2)

        return Newton(System(flow.domain, [self._defect, pressure], equations), scales, {})

    def complete(self) -> None:
        flow = self.flow
        state, last = flow.system.state(), self._recovered
        if any(
            flow.domain.comm.allgather(
                last is None or last[0] != flow.time or not np.array_equal(last[1], state)
            )
        ):
            if not self._recovery.solve():
                raise SolverError(f"the pressure could not be recovered: {self._recovery.failure}")
            self._recovered = flow.time, state

    def reaction(self) -> Array:
        self.complete()
        return self._recovery.system.reaction(self._defect)
