"""The discrete problem on one mesh: motion, elastic modes, heat and scalars, in one Newton system."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np
import ufl
from dolfinx import fem

from fluvia.arrays import Array
from fluvia.errors import CaseError
from fluvia.parallel import Comm
from geometries import Geometry
from solvers.fem.blocks import BlockSolver
from solvers.fem.continuation import FAINT
from solvers.fem.domain import Patches
from solvers.fem.given import Given
from solvers.fem.jit import Expr, Form
from solvers.fem.newton import Newton
from solvers.fem.stepping import Clock
from solvers.fem.surface import Surface
from solvers.fem.system import System
from solvers.fem.unknown import Unknown
from solvers.incompressible import momentum
from solvers.incompressible.accuracy import newton_scales
from solvers.incompressible.boundaries import Boundaries, Part, union
from solvers.incompressible.case import Incompressible
from solvers.incompressible.conditions import Outflow
from solvers.incompressible.drive import survey
from solvers.incompressible.elasticity import DAMPING, ElasticMode
from solvers.incompressible.formulation import VelocityPressure
from solvers.incompressible.motion import Motion, padded
from solvers.incompressible.pressure import Pressure
from solvers.incompressible.sizing import MOST_TO_FACTOR, active_modes, checked_domain, is_iterative
from solvers.incompressible.transport import Transport, carried_in
from solvers.incompressible.viscosity import ViscousPart
from solvers.incompressible.vorticity import VelocityVorticity


class Flow:
    """The strength multiplies all that is nonlinear: inertia, relaxation times, convection and thinning."""

    def __init__(self, case: Incompressible, geometry: Geometry, comm: Comm) -> None:
        self.case, self.time, self.damping = case, 0.0, 0
        self.domain = domain = checked_domain(case, geometry, comm)
        self.length = float(np.ptp(domain.box, axis=0).min())
        self.iterative = is_iterative(case, domain.cells, domain.kind)
        self.clock, self.strength = Clock(domain, running=case.time is not None), domain.constant(1)
        self.motion = motion = Motion(domain, case.swirls())
        self.boundaries = boundaries = Boundaries(motion, case.boundary)
        if not (boundaries.walls or boundaries.inflows or (case.time and case.fluid.density)):
            raise CaseError(
                "nothing holds the fluid, so it has no steady state; add a wall or an inflow", "boundary"
            )
        self.pressure = Pressure(motion, boundaries)
        self.modes = [ElasticMode(law, motion, self.strength) for law in active_modes(case)]
        self.viscous = ViscousPart(case.fluid, active_modes(case), motion)
        self.transports = [
            Transport(each, motion, boundaries, self.strength, not case.time) for each in carried_in(case)
        ]
        forces = case.physics.body_force
        self.body_force = Given(domain, motion.space, forces, "physics.body_force") if forces else None
        self.force = self._buoyancy() + (padded(self.body_force.function) if self.body_force else ufl.zero(3))
        self.drag_in_step: Callable[[], Array] | None = None
        if case.is_two_way():
            self.drag = fem.Function(domain.space(1, (motion.components,)))
            """The force per volume that particles exert."""
            self.force += padded(self.drag)
        self.stresses = momentum.Stresses(
            motion,
            self.pressure.unknown.function,
            acceleration=padded(self.clock.rate(motion.unknown)),
            density=self.strength * domain.constant(case.fluid.density),
            viscous_part=self.viscous.expression,
            viscosity=self.viscous.with_modes,
            polymer=sum((mode.stress for mode in self.modes), ufl.zero(3, 3)),
            tension=sum(mode.tension() for mode in self.modes),
        )
        self.tractions = self._tractions()
        self.drive = survey(self)
        self.viscous.calibrate(3 * self.drive.speed / self.length, self.drive.stress)

        by_vorticity = case.solver.formulation == "velocity-vorticity"
        self.formulation = formulation = VelocityVorticity(self) if by_vorticity else VelocityPressure(self)
        equations = formulation.equations | self._carried_equations()
        self.system = System(domain, list(equations), list(equations.values()), formulation.tie)
        blocks = None
        if self.iterative and isinstance(formulation, VelocityPressure):
            blocks = BlockSolver(self.system, formulation.approximations())
        scales = partial(newton_scales, self)
        self.newton = Newton(self.system, scales, case.solver.petsc, blocks, self._turn_to_factors)

    def _turn_to_factors(self) -> bool:
        """Whether the direct solver may take over from an iterative one that has failed."""
        if self.case.solver.linear != "automatic" or self.system.count > MOST_TO_FACTOR:
            return False
        if self.pressure.closed:
            self.pressure.unknown.fix_one(self.domain)
        return True

    def _buoyancy(self) -> Expr:
        """Boussinesq's. The temperature's unknown is measured from the reference temperature."""
        fluid = self.case.fluid
        if not fluid.expansion:
            return ufl.zero(3)
        lift = self.domain.constant(-fluid.density * fluid.expansion * np.array(self.case.gravity()))
        return lift * self.transports[0].unknown.function

    def opening_pressure(self, part: Part[Outflow]) -> Expr:
        """The given pressure holds at the opening's centre, and the local buoyancy's head along it."""
        domain, given = self.domain, self.pressure.outside[part.key].function
        if not self.case.fluid.expansion:
            return given
        surface, n = Surface(domain, self.motion.space, part.patches), self.motion.normal
        centre = np.einsum("fq,fqx->x", surface.weights, surface.points) / surface.area
        offset = padded(domain.position - domain.constant(centre))
        return given + ufl.dot(self._buoyancy(), offset - ufl.dot(offset, n) * n)

    def _tractions(self) -> list[tuple[Patches, Expr]]:
        """The boundaries whose condition is a traction."""
        boundaries = self.boundaries
        tractions = [
            (part.patches, momentum.open_traction(self.stresses, self.opening_pressure(part)))
            for part in boundaries.outflows
        ]
        if boundaries.oblique:
            tractions.append(
                (boundaries.oblique, momentum.slip_traction(self.stresses, boundaries.slip_normal))
            )
        return tractions

    def _carried_equations(self) -> dict[Unknown, Form]:
        boundaries, rate = self.boundaries, self.clock.rate
        entries = self.domain.ds(
            [union(boundaries.inflows), union(boundaries.outflows) | union(boundaries.moving)]
        )
        equations = {mode.unknown: mode.equation(rate(mode.unknown), *entries) for mode in self.modes}
        work = self.strength * ufl.inner(self.stresses.extra, self.motion.strain_rate)
        for each in self.transports:
            heated = self.case.physics.viscous_heating and each is self.transports[0]
            equations[each.unknown] = each.equation(rate(each.unknown), work if heated else 0)
        return equations

    def shear_viscosity(self, shear_rate: Array) -> Array:
        """In steady shear, at the present strength."""
        viscosity = self.viscous.at(shear_rate)
        for mode in self.modes:
            weissenberg = self.strength.value * mode.law.own_time * shear_rate
            viscosity += mode.law.own_viscosity * mode.shear.thinning(weissenberg)
        return viscosity

    def impose(self, time: float, roughly: bool = False) -> None:
        """Set all that the case gives. `roughly`, inlets take no account of the fluid."""
        self.time = time
        viscosity: Any = np.ones_like if roughly else self.shear_viscosity
        self.boundaries.impose(time, viscosity, [] if roughly else self.modes, float(self.strength.value))
        if self.body_force:
            self.body_force.hold(self.pressure.take_weight(self.body_force.at(time)))
        self.pressure.impose(time)
        for each in self.transports:
            each.impose(time)

    def set_strength(self, strength: float) -> None:
        self.strength.value = strength
        self.viscous.set_strength(strength)
        self.impose(0)

    def set_time(self, time: float) -> None:
        if self.drive.varies:
            self.impose(time)
        if self.drag_in_step:
            self.drag.x.array[:] = self.drag_in_step().ravel()
        self.time = time

    def start(self) -> None:
        """Take the state at t = 0."""
        for each in self.transports:
            each.start()
        if self.case.initial and (velocity := self.case.initial.velocity):
            self.motion.unknown.values[:] = Given(
                self.domain, self.motion.space, velocity, "initial.velocity"
            ).at(0)
            if isinstance(self.formulation, VelocityVorticity):
                self.formulation.start()

    def easings(self) -> Iterable[None]:
        return self.viscous.easings()

    def mild_strength(self) -> float:
        fluid, largest = self.case.fluid, self.domain.largest
        reach = largest(np.abs(self.motion.unknown.values)) * self.length
        numbers = [fluid.density * reach / self.viscous.typical.value / 150, 1 / self.viscous.mild_strength()]
        numbers += [largest(np.abs(mode.unknown.values)) / FAINT / 1.5 for mode in self.modes]
        if fluid.expansion:
            numbers.append(
                reach * self.transports[0].what.capacity / self.transports[0].what.conductivity / 10
            )
        return float(1 / max(numbers))

    def amplify(self, ratio: float) -> None:
        for mode in self.modes:
            mode.unknown.values[:] *= ratio

    def can_stabilise(self) -> bool:
        is_logarithmic = any(mode.law.derivative == "convected" for mode in self.modes)
        return is_logarithmic and self.damping + 1 < len(DAMPING)

    def stabilise(self) -> None:
        self.damping += 1
        for mode in self.modes:
            mode.damp(self.damping)
