"""The one-dimensional flow of an ideal gas. Mach numbers may be arrays."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

__all__ = ["Ideal"]

type Values = Any
"""A number, or an array of them."""


def bisect(is_below: Callable[[Values], Values], low: Values, high: Values) -> Values:
    """Where a condition that holds towards `low` ends, for many at once, and to round-off."""
    for _ in range(54):
        below = is_below(middle := (low + high) / 2)
        low, high = np.where(below, middle, low), np.where(below, high, middle)
    return (low + high) / 2


@dataclass(frozen=True)
class Ideal:
    """An expansion is polytropic: each small fall of enthalpy is `efficiency` times the ideal one."""

    gas_constant: Values
    kappa: Values
    efficiency: float = 1.0

    @property
    def heat_capacity(self) -> Values:
        return self.kappa / (self.kappa - 1) * self.gas_constant

    def mixed(self, other: Self, ratio: Values) -> "Ideal":
        """With `ratio` times its own mass of another gas."""
        constant, capacity = (
            (getattr(self, name) + ratio * getattr(other, name)) / (1 + ratio)
            for name in ("gas_constant", "heat_capacity")
        )
        return Ideal(constant, capacity / (capacity - constant))

    @property
    def _exponent(self) -> Values:
        return self.kappa / (self.kappa - 1) / self.efficiency

    def temperature(self, mach: Values) -> Values:
        """Over that at rest, as is `pressure`."""
        return 1 / (1 + (self.kappa - 1) / 2 * mach**2)

    def pressure(self, mach: Values) -> Values:
        return self.temperature(mach) ** self._exponent

    def mach_at(self, pressure: Values) -> Values:
        return np.sqrt(2 / (self.kappa - 1) * (pressure ** (-1 / self._exponent) - 1))

    def flux(self, mach: Values) -> Values:
        """The mass flux, times the root of the temperature at rest over the pressure at rest."""
        return mach * self.pressure(mach) * np.sqrt(self.kappa / (self.gas_constant * self.temperature(mach)))

    @property
    def throat_mach(self) -> Values:
        """At which the flux is greatest. Friction puts it below 1."""
        return ((self.kappa - 1) * (self._exponent - 1)) ** -0.5

    def area(self, mach: Values) -> Values:
        """Over the throat's."""
        return self.flux(self.throat_mach) / self.flux(mach)

    def supersonic_mach(self, area: Values) -> Values:
        return np.exp(bisect(lambda log: self.area(np.exp(log)) < area, np.log(self.throat_mach), 7.0))

    def impulse(self, mach: Values) -> Values:
        """Pressure plus momentum flux, over the pressure at rest."""
        return self.pressure(mach) * (1 + self.kappa * mach**2)

    def fanno_length(self, mach: Values) -> Values:
        """f L / D from this Mach number to 1, in an adiabatic pipe with Darcy's friction factor f."""
        kappa, square = self.kappa, mach**2
        sonic = (kappa + 1) / 2 * square * self.temperature(mach)
        return (1 - square) / (kappa * square) + (kappa + 1) / (2 * kappa) * np.log(sonic)

    def fanno_pressure(self, mach: Values) -> Values:
        """Over that at Mach 1 in the same pipe."""
        return np.sqrt((self.kappa + 1) / 2 * self.temperature(mach)) / mach

    def shock(self, mach: Values) -> tuple[Values, Values]:
        """The Mach number behind a normal shock, and the pressure there over that before it."""
        pressure = 1 + 2 * self.kappa / (self.kappa + 1) * (mach**2 - 1)
        return np.sqrt(2 / ((self.kappa + 1) * pressure * self.temperature(mach))), pressure
