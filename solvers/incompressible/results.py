"""What can be reported and saved of a flow."""

from functools import cached_property, partial

import ufl

from fluvia.fields import Fields
from fluvia.simulation import Probe
from solvers.fem import jit
from solvers.fem.domain import Patches
from solvers.fem.jit import Expr
from solvers.fem.loads import Loads
from solvers.fem.output import Output
from solvers.fem.probes import Probes, Total
from solvers.fem.quantity import Quantity
from solvers.incompressible.flow import Flow
from solvers.incompressible.motion import padded
from solvers.incompressible.polymers import Polymer
from solvers.incompressible.stream import StreamFunction

_NOT_SAVED = ("speed", "shear_rate")


class Results:
    def __init__(self, flow: Flow) -> None:
        self._flow, self._domain = flow, flow.domain
        self.stream = StreamFunction(flow.motion)
        self._quantities = self._derive()
        self._loads = Loads(
            flow.domain,
            flow.motion.unknown,
            lambda: flow.system.residuals[0],
            self._unpadded(flow.stresses.traction),
            flow.boundaries.fixed,
            [(patches, self._unpadded(traction)) for patches, traction in flow.tractions],
        )
        totals: dict[str, Total] = {
            f"force.{name}": partial(self._force, axis)
            for axis, name in enumerate("xyz"[: flow.domain.dimension])
        }
        totals |= {"torque": self._torque, "flow_rate": self._flow_rate}
        self.probes = Probes(flow.domain, self._quantities, totals, flow.boundaries.covered)

    def _unpadded(self, vector: Expr) -> Expr:
        return ufl.as_vector([vector[axis] for axis in range(self._flow.motion.test.ufl_shape[0])])

    def _derive(self) -> dict[str, Quantity]:
        flow, motion, of = self._flow, self._flow.motion, partial(Quantity, self._domain)
        quantities = {
            "velocity": of(motion.velocity),
            "speed": of(ufl.sqrt(ufl.dot(motion.velocity, motion.velocity)), least=0),
            "pressure": of(
                flow.pressure.unknown.function + flow.pressure.resting, flow.pressure.refresh_level
            ),
            "stress": of(flow.stresses.extra),
            "shear_rate": of(ufl.sqrt(2 * ufl.inner(motion.strain_rate, motion.strain_rate)), least=0),
            "vorticity": of(motion.gradient[1, 0] - motion.gradient[0, 1]),
            "stream_function": of(self.stream.function, self.stream.require),
        }
        if isinstance(flow.case.fluid, Polymer):
            solvent = self._domain.constant(flow.case.fluid.solvent())
            quantities["polymer_stress"] = of(flow.stresses.extra - 2 * solvent * motion.strain_rate)
        return quantities

    @cached_property
    def _output(self) -> Output:
        return Output(self._domain)

    def fields(self) -> Fields:
        left_out = _NOT_SAVED if self.stream.exists() else (*_NOT_SAVED, "stream_function")
        return self._output.fields(
            {name: each for name, each in self._quantities.items() if name not in left_out}
        )

    def _flow_rate(self, on: Patches) -> Probe:
        form = jit.form(self._domain.comm, self._flow.motion.outflow * self._domain.ds([on])[0])
        return lambda: self._domain.total(form)

    def _force(self, axis: int, on: Patches) -> Probe:
        return self._work(on, {axis: (1.0, None)})

    def _torque(self, on: Patches) -> Probe:
        """Anticlockwise about the origin."""
        return self._work(on, {0: (-1.0, 1), 1: (1.0, 0)})

    def _work(self, on: Patches, motion: dict[int, tuple[float, int | None]]) -> Probe:
        """The fluid's work on a rigid motion. Each component is a factor, or that times a coordinate."""
        domain, pressure = self._domain, self._flow.pressure
        places = domain.coordinates(self._flow.motion.space)
        x, normal = padded(ufl.SpatialCoordinate(domain.mesh)), self._flow.motion.normal
        shares = {axis: self._loads.nodal(on, axis) for axis in motion}
        swept = sum(
            factor * (1 if arm is None else x[arm]) * normal[axis] for axis, (factor, arm) in motion.items()
        )
        at_rest = jit.form(domain.comm, pressure.resting * swept * domain.ds([on])[0])

        def work() -> float:
            total = 0.0
            for axis, (factor, arm) in motion.items():
                loads = shares[axis]()
                total -= factor * (loads.sum() if arm is None else loads @ places[: len(loads), arm])
            pressure.refresh_level()
            return float(domain.comm.allreduce(total) + domain.total(at_rest))

        return work
