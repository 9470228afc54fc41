"""What the two formulations have in common, and the usual one: velocity and pressure."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING

import numpy as np
import ufl

from fluvia.arrays import Array
from solvers.fem.blocks import Approximations
from solvers.fem.jit import Form
from solvers.fem.unknown import Tie, Unknown
from solvers.incompressible import momentum
from solvers.incompressible.boundaries import union
from solvers.incompressible.motion import padded, streamline_weight

if TYPE_CHECKING:
    from solvers.incompressible.flow import Flow


class Formulation(ABC):
    """The unknowns and equations that move the fluid. The velocity is the first."""

    equations: dict[Unknown, Form]
    tie: Tie | None = None

    def __init__(self, flow: "Flow") -> None:
        self.flow = flow

    @abstractmethod
    def scales(
        self, sizes: dict[Unknown, float], rate: float, noise: float
    ) -> dict[Unknown, tuple[float, float]]:
        """The scale and the round-off of each unknown but the velocity, from those of the shear rate."""

    @abstractmethod
    def reaction(self) -> Array:
        """The residual of the momentum balance."""

    def complete(self) -> None:  # noqa: B027
        """Bring the pressure up to date."""

    def _momentum(self) -> Form:
        flow, v, domain = self.flow, self.flow.motion.test, self.flow.domain
        stresses, boundaries = flow.stresses, flow.boundaries
        volume = (
            momentum.inertia(stresses, v) + momentum.stress_work(stresses, v) - ufl.dot(flow.force, padded(v))
        )
        balance = volume * domain.dx
        measures = domain.ds([patches for patches, _ in flow.tractions])
        for (_, traction), ds in zip(flow.tractions, measures, strict=True):
            balance -= ufl.dot(traction, padded(v)) * ds
        if boundaries.oblique:
            balance += momentum.slip_adjoint(stresses, boundaries.slip_normal, v) * measures[-1]
        return balance


class VelocityPressure(Formulation):
    """Taylor-Hood elements."""

    def __init__(self, flow: "Flow") -> None:
        super().__init__(flow)
        pressure = flow.pressure
        self.equations = {
            flow.motion.unknown: self._momentum(),
            pressure.unknown: pressure.equation(pressure.unknown),
        }
        if pressure.closed and not flow.iterative:
            pressure.unknown.fix_one(flow.domain)

    def scales(
        self, sizes: dict[Unknown, float], rate: float, noise: float
    ) -> dict[Unknown, tuple[float, float]]:
        flow = self.flow
        stress = flow.viscous.typical.value * rate
        push = flow.case.fluid.density * flow.clock.leading.value * rate * flow.length**2
        return {flow.pressure.unknown: (max(sizes[flow.pressure.unknown], stress), 1e-13 * push)}

    def reaction(self) -> Array:
        return self.flow.system.reaction(self.flow.motion.unknown)

    def approximations(self) -> Approximations:
        flow, space = self.flow, self.flow.pressure.unknown.function.function_space
        domain, motion = flow.domain, flow.motion
        p, q = ufl.TrialFunction(space), ufl.TestFunction(space)
        (inlets,) = domain.ds([union(flow.boundaries.inflows)])
        inertia = flow.stresses.density * (flow.clock.leading * p + motion.carried(p)) * q * domain.dx
        w, v = (kind(domain.space(domain.degree)) for kind in (ufl.TrialFunction, ufl.TestFunction))
        density, viscosity = flow.stresses.density, flow.stresses.viscosity
        upwind = streamline_weight(motion, density, viscosity) * motion.carried(v)
        component = density * (flow.clock.leading * w * v + motion.carried(w) * (v + upwind))
        return Approximations(
            component=(component + 1.2 * viscosity * ufl.dot(ufl.grad(w), ufl.grad(v))) * domain.dx,
            fluidity=p * q / (1.5 * flow.stresses.viscosity) * domain.dx,
            mass=p * q * domain.dx,
            laplace=ufl.dot(ufl.grad(p), ufl.grad(q)) * domain.dx,
            inertia=inertia + flow.stresses.density * motion.inflow * p * q * inlets,
            open_nodes=np.asarray(domain.nodes(space, union(flow.boundaries.outflows))),
        )
