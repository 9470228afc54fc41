"""The discrete problem on one mesh: Taylor-Hood elements and the elastic modes, in one Newton system."""

import numpy as np
import ufl
from dolfinx import fem

from fluvia.arrays import Array
from fluvia.errors import CaseError, blame
from fluvia.parallel import Comm
from geometries import Geometry
from solvers.fem.continuation import FAINT
from solvers.fem.domain import Domain, Patches
from solvers.fem.given import values_at
from solvers.fem.jit import Expr, Form
from solvers.fem.newton import Newton
from solvers.fem.system import System
from solvers.incompressible import momentum
from solvers.incompressible.boundaries import Boundaries, union
from solvers.incompressible.case import Incompressible
from solvers.incompressible.elasticity import DAMPING, ElasticMode
from solvers.incompressible.motion import Motion, padded
from solvers.incompressible.polymers import Polymer
from solvers.incompressible.pressure import Pressure


def active_modes(case: Incompressible) -> list[Polymer]:
    """The modes that need unknowns. One that relaxes in place is merely viscous in a steady flow."""
    return [mode for mode in case.fluid.elastic_modes() if mode.derivative != "local"]


class Flow:
    """The strength multiplies the density and the relaxation times, and so Re and Wi."""

    def __init__(self, case: Incompressible, geometry: Geometry, comm: Comm) -> None:
        self.case, laws = case, active_modes(case)
        self.domain = domain = Domain(comm, geometry, case.solver.degree, neighbours=bool(laws))
        if domain.dimension != 2:
            raise CaseError("this model is for plane meshes, and this one is solid", "geometry")
        self.motion = Motion(domain)
        self.boundaries = Boundaries(self.motion, case.boundary)
        if not self.boundaries.walls and not self.boundaries.inflows:
            raise CaseError(
                "nothing holds the fluid, so it has no steady state; add a wall or an inflow", "boundary"
            )
        self.pressure = Pressure(self.motion, self.boundaries)
        self._strength = domain.constant(1)
        self.modes = [ElasticMode(law, self.motion, self._strength) for law in laws]
        self.damping = 0
        self._viscosity = case.fluid.zero_shear_viscosity()
        self._viscous_part = case.fluid.viscous_part() if laws else self._viscosity
        self.stresses = momentum.Stresses(
            self.motion,
            self.pressure.unknown.function,
            density=self._strength * domain.constant(case.fluid.density),
            viscous_part=domain.constant(self._viscous_part),
            viscosity=domain.constant(self._viscosity),
            polymer=sum((mode.stress for mode in self.modes), ufl.zero(3, 3)),
            tension=sum(mode.tension() for mode in self.modes),
        )
        self.length = float(np.ptp(domain.box, axis=0).min())
        self.tractions = self._tractions()
        unknowns = [self.motion.unknown, self.pressure.unknown, *(mode.unknown for mode in self.modes)]
        self.system = System(domain, unknowns, self._equations())
        self.newton = Newton(self.system, self._scales, case.solver.petsc)

    def _tractions(self) -> list[tuple[Patches, Expr]]:
        """The boundaries whose condition is a traction."""
        tractions = [
            (part.patches, momentum.open_traction(self.stresses, self.pressure.outside[part.key]))
            for part in self.boundaries.outflows
        ]
        if self.boundaries.oblique:
            tractions.append(
                (self.boundaries.oblique, momentum.slip_traction(self.stresses, self.boundaries.slip_normal))
            )
        return tractions

    def _body_force(self) -> Expr:
        if self.case.physics.body_force is None:
            return ufl.zero(3)
        force, places = fem.Function(self.motion.space), self.domain.coordinates(self.motion.space)
        with blame("physics.body_force"):
            values = values_at(self.domain.comm, self.case.physics.body_force, places, force.ufl_shape[0])
        force.x.array[:] = self.pressure.take_weight(values).ravel()
        return padded(force)

    def _equations(self) -> list[Form]:
        flow, v, domain, boundaries = self.stresses, self.motion.test, self.domain, self.boundaries
        volume = (
            momentum.inertia(flow, v) + momentum.stress_work(flow, v) - ufl.dot(self._body_force(), padded(v))
        )
        balance = volume * domain.dx
        measures = domain.ds([patches for patches, _ in self.tractions])
        for (_, traction), ds in zip(self.tractions, measures, strict=True):
            balance -= ufl.dot(traction, padded(v)) * ds
        if boundaries.oblique:
            balance += momentum.slip_adjoint(flow, boundaries.slip_normal, v) * measures[-1]
        mass = self.pressure.equation(measures[-1] if boundaries.oblique else None)
        entries = domain.ds(
            [union(boundaries.inflows), union(boundaries.outflows) | union(boundaries.moving)]
        )
        return [balance, mass, *(mode.equation(*entries) for mode in self.modes)]

    def shear_viscosity(self, shear_rate: Array) -> Array:
        """In steady shear, at the present strength."""
        viscosity = np.full(shear_rate.shape, self._viscous_part)
        for mode in self.modes:
            weissenberg = self._strength.value * mode.law.own_time * shear_rate
            viscosity += mode.law.own_viscosity * mode.shear.thinning(weissenberg)
        return viscosity

    def set_strength(self, strength: float) -> None:
        self._strength.value = strength
        self.boundaries.impose(self.shear_viscosity, self.modes, strength)
        self.pressure.impose()

    def mild_strength(self) -> float:
        speed = self.domain.largest(np.abs(self.motion.unknown.values))
        reynolds = self.case.fluid.density * speed * self.length / self._viscosity
        weissenberg = [self.domain.largest(np.abs(mode.unknown.values)) / FAINT for mode in self.modes]
        return 1 / max(reynolds / 150, *(each / 1.5 for each in weissenberg), 1)

    def can_stabilise(self) -> bool:
        return bool(self.modes) and self.damping + 1 < len(DAMPING)

    def stabilise(self) -> None:
        self.damping += 1
        for mode in self.modes:
            mode.damp(self.damping)

    def amplify(self, ratio: float) -> None:
        for mode in self.modes:
            mode.unknown.values[:] *= ratio

    def _scales(self, sizes: Array) -> tuple[Array, Array]:
        """A field that is zero, such as the pressure in plain shear, takes its scale from the others."""
        speed, pressure, *states = sizes
        rate, noise = speed / self.length, 1e-14 * pressure / self._viscosity
        times = self._strength.value * np.array([mode.law.own_time for mode in self.modes])
        scales = [
            speed,
            max(pressure, self._viscosity * rate),
            *np.maximum(states, np.minimum(times * rate, 1)),
        ]
        return np.array(scales), noise * np.array([self.length, 0, *(100 * times)])
