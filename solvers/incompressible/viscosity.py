"""The viscosity of the part of the fluid that has no unknowns of its own."""

from collections.abc import Iterator, Sequence

import numpy as np
import ufl

from fluvia.arrays import Array
from solvers.incompressible.fluids import Fluid
from solvers.incompressible.generalised import Generalised
from solvers.incompressible.motion import Motion
from solvers.incompressible.polymers import Polymer

_SOFT = 1e-3
"""The least shear rate starts to fall at this strength, from the typical shear rate."""


class ViscousPart:
    """`modes` are those that have unknowns. Any others count as viscous.

    A viscosity that varies is nearly constant at low strength, where the least shear rate is high.
    """

    def __init__(self, fluid: Fluid, modes: Sequence[Polymer], motion: Motion) -> None:
        self._fluid, constant = fluid, motion.domain.constant
        self.varies = isinstance(fluid, Generalised)
        self._elastic = sum(mode.own_viscosity for mode in modes)
        self._passive = sum(mode.own_viscosity for mode in fluid.elastic_modes()) - self._elastic
        self.typical_rate, self.least_rate, self._least = 1.0, 0.0, constant(1)
        self.typical = constant(1)
        """With the modes' viscosities at zero shear."""
        if self.varies:
            rate = ufl.sqrt(2 * ufl.inner(motion.strain_rate, motion.strain_rate) + self._least**2)
            self.expression = self.with_modes = fluid.with_numbers_as(constant).viscous_part(rate)
        else:
            self.expression, self.with_modes = constant(fluid.viscous_part(0) + self._passive), self.typical

    def calibrate(self, rate: float, stress: float) -> None:
        """Takes the shear rate that the boundaries impose, and the stress that forces do."""
        rates = np.geomspace(1e-12, 1e12, 241)
        with np.errstate(over="ignore"):
            bearable = rates[
                rates * (self._fluid.viscous_part(rates) + self._passive + self._elastic) <= stress
            ]
        self.typical_rate = max(rate, bearable.max(initial=0)) or 1.0
        self.typical.value = self._fluid.viscous_part(self.typical_rate) + self._passive + self._elastic
        if isinstance(fluid := self._fluid, Generalised):
            self.least_rate = fluid.least_shear_rate or fluid.least_fraction * self.typical_rate
        self.set_strength(1)

    def set_strength(self, strength: float) -> None:
        self._least.value = self.least_rate + self.typical_rate * min(_SOFT * (1 / strength - 1), 3)

    def mild_strength(self) -> float:
        return 3 * _SOFT if self.varies else 1

    def easings(self) -> Iterator[None]:
        for strength in (1e-3, 4e-3, 0.02, 0.1, 0.4, 0.8, 1) if self.varies else ():
            self.set_strength(strength)
            yield

    def at(self, rate: Array) -> Array:
        viscosity = self._fluid.viscous_part(np.hypot(rate, self._least.value)) + self._passive
        return np.full(rate.shape, viscosity)
