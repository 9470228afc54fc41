"""The pressure, and the mass balance that it enforces."""

import numpy as np
import ufl
from dolfinx import fem

from fluvia.arrays import Array
from fluvia.errors import CaseError
from solvers.fem import jit
from solvers.fem.given import Given
from solvers.fem.jit import Form
from solvers.fem.unknown import Unknown
from solvers.incompressible.boundaries import Boundaries, union
from solvers.incompressible.motion import Motion, padded


def check_balance(net: float, gross: float, sliding: float) -> list[str]:
    """Refuses a net flow out of a closed domain, or warns of a small one.

    `gross` and `sliding` are the integrals of |u . n| and of |u| over the boundary.
    """
    if abs(net) > 0.01 * gross + 1e-6 * sliding:
        raise CaseError(
            f"a net flow of {abs(net):.3g} {'leaves' if net > 0 else 'enters'} a closed domain, and the "
            'fluid is incompressible. Make a boundary { type = "outflow" }',
            "boundary",
        )
    if abs(net) <= 1e-4 * gross + 1e-6 * sliding:
        return []
    return [
        f"the flows in and out of the closed domain differ by {2 * abs(net) / gross:.2%}, "
        "which is spread over it as a source"
    ]


class Pressure:
    """The true pressure is the unknown plus `resting`: a level, and the head of a uniform force.

    So neither an atmosphere nor a depth of water swamps a slow flow. In a closed domain the mean is zero.
    """

    def __init__(self, motion: Motion, boundaries: Boundaries) -> None:
        self._motion, self._boundaries = motion, boundaries
        self._domain = domain = motion.domain
        self.unknown = Unknown(fem.Function(domain.space(domain.degree - 1)))
        self._level, self._source = domain.constant(0), domain.constant(0)
        self._weight, self._centre = domain.constant([0] * domain.dimension), domain.box.mean(axis=0)
        position = domain.position - domain.constant(self._centre)
        self.resting = self._level + ufl.dot(self._weight, position)
        space = domain.space(domain.degree)
        self.outside = {
            part.key: Given(
                domain, space, [part.condition.pressure], f"boundary.{part.key}.pressure", part.patches
            )
            for part in boundaries.outflows
        }
        self.closed = not boundaries.outflows
        self.warnings: list[str] = []
        if self.closed:
            self._given = fem.Function(motion.space)
            (ds,) = domain.ds([union(boundaries.walls) | union(boundaries.inflows)])
            through = ufl.dot(padded(self._given), motion.normal)
            speed = ufl.sqrt(ufl.dot(self._given, self._given))
            is_driven = boundaries.moving or boundaries.inflows
            fluxes = [through * ds, abs(through) * ds, speed * ds] if is_driven else []
            totals = [each * domain.dx for each in (self.unknown.function + self.resting, domain.constant(1))]
            *self._fluxes, self._integral, volume = jit.forms(domain.comm, fluxes + totals)
            self._volume = domain.total(volume)

    def equation(self, multiplier: Unknown) -> Form:
        """div u = 0. With weak slip, what leaks through it is not counted as leaving."""
        q, oblique = ufl.TestFunction(multiplier.function.function_space), self._boundaries.oblique
        balance = (self._source - ufl.tr(self._motion.gradient)) * q * self._domain.dx
        return balance + self._motion.outflow * q * self._domain.ds([oblique])[0] if oblique else balance

    def take_weight(self, force: Array) -> Array:
        """Takes the uniform part of a force at the nodes into `resting`, and gives what is left."""
        largest, size = self._domain.largest, self._domain.dimension
        self._weight.value = [(largest(axis) - largest(-axis)) / 2 for axis in force.T[:size]]
        return np.asarray(force - np.pad(self._weight.value, (0, force.shape[1] - size)))

    def impose(self, time: float) -> None:
        """To be called once the velocity's boundary values are set."""
        if self.closed and self._fluxes:
            self._balance()
        for index, given in enumerate(self.outside.values()):
            values = given.at(time) - (given.places - self._centre) @ self._weight.value[:, None]
            if index == 0:
                self._level.value = self._domain.largest(values)
            given.hold(values - self._level.value)

    def drop(self) -> float:
        """The range of the pressures at the openings, beyond that of a fluid at rest."""
        values = np.concatenate([[0], *(each.function.x.array for each in self.outside.values())])
        return self._domain.largest(values) + self._domain.largest(-values)

    def _balance(self) -> None:
        self._given.x.array[:] = self._motion.unknown.given.ravel()
        net, gross, sliding = map(self._domain.total, self._fluxes)
        mismatch = check_balance(net, gross, sliding)
        self.warnings = self.warnings or mismatch
        # Interpolation leaves a small mismatch, which would otherwise all pass through one node.
        self._source.value = net / self._volume

    def refresh_level(self) -> None:
        if self.closed:
            self._level.value = self._level.value - self._domain.total(self._integral) / self._volume
