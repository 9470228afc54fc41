"""The greatest flux that a passage lets through, by each model of boiling. Both phases move as one."""

import math
from typing import NamedTuple

import numpy as np

from fluvia.arrays import Array
from lowmethods.gas.core.boiling import Expansion
from lowmethods.gas.flashing.case import Crack

_POINTS = 1500
_BOLTZMANN = 1.380649e-23
RATES, REDUCED_TEMPERATURES = (0.004, 1.8), (0.62, 0.935)
"""What Alamgir and Lienhard fitted, for water.

The rates of fall in pressure are in million atmospheres a second.
"""
_HENRYS_QUALITY = 0.14


class Discharge(NamedTuple):
    flux: float
    exit_pressure: float


def churchill(reynolds: float, roughness: float) -> float:
    """Darcy's factor, laminar to fully rough (Churchill 1977). The roughness is over the diameter."""
    turbulent = (-2.457 * math.log((7 / reynolds) ** 0.9 + 0.27 * roughness)) ** 16 + (37530 / reynolds) ** 16
    return float(8 * ((8 / reynolds) ** 12 + turbulent**-1.5) ** (1 / 12))


class Channel:
    """`viscosity` and `tension` are the liquid's at the supply."""

    def __init__(self, crack: Crack, expansion: Expansion, viscosity: float, tension: float) -> None:
        self._crack, self._expansion, self._viscosity, self._tension = crack, expansion, viscosity, tension
        self._diameter, self._start = crack.section()[1], expansion.start

    def reynolds(self, flux: float) -> float:
        return flux * self._diameter / self._viscosity

    def _friction(self, flux: float) -> float:
        given = self._crack.friction_factor
        return (
            churchill(max(self.reynolds(flux), 1e-12), self._crack.roughness / self._diameter)
            if given is None
            else given
        )

    def _resistance(self, flux: float) -> float:
        return self._friction(flux) * self._crack.length / self._diameter

    def as_liquid(self, pressure: float) -> float:
        """The flux if nothing boils, to this pressure at the exit."""
        from scipy.optimize import brentq

        if (ideal := math.sqrt(max(2 * self._start.density * (self._start.pressure - pressure), 0))) == 0:
            return 0.0
        heads = 1 + self._crack.entrance_loss
        return float(
            brentq(
                lambda flux: flux * math.sqrt(heads + self._resistance(flux)) - ideal,
                1e-14 * ideal,
                1.01 * ideal,
                rtol=1e-13,
            )
        )

    def rate(self, flux: float) -> float:
        """At which the liquid's pressure falls near the exit: by friction, and just behind the entrance."""
        speed = flux / self._start.density
        heads = self._friction(flux) + (1 + self._crack.entrance_loss) * math.exp(
            -self._crack.length / self._diameter
        )
        return heads * flux * speed**2 / (2 * self._diameter) / 101_325e6

    def undershoot(self, flux: float) -> float:
        """How far below saturation the pressure falls before boiling (Alamgir and Lienhard 1981)."""
        expansion, critical = self._expansion, self._expansion.liquid.real.any.T_critical()
        volumes = expansion.liquid.saturated(np.array(expansion.boiling)).volume
        quick = math.sqrt(1 + 14 * min(max(self.rate(flux), RATES[0]), RATES[1]) ** 0.8)
        work = 0.252 * self._tension**1.5 * (self._start.temperature / critical) ** 13.73
        return float(work * quick / (math.sqrt(_BOLTZMANN * critical) * (1 - volumes[0] / volumes[1])))

    def _pressures(self, onset: float, back: float) -> Array:
        """Falling, and crowded just below the onset of boiling, where the flow most often chokes."""
        onset = max(onset, back)
        wet = onset * (back / onset) ** np.linspace(0, 1, _POINTS)[1:] ** 2 if onset > back else np.empty(0)
        return np.concatenate([np.linspace(self._start.pressure, onset, 100), wet])

    def _reach(self, flux: float, onset: float, back: float) -> tuple[float, float]:
        """The greatest f L / D that this flux can pass, and the pressure at its end.

        It is negative if even the entrance cannot pass it.
        """
        expansion, pressures = self._expansion, self._pressures(onset, back)
        liquid, is_wet = expansion.as_liquid(pressures), np.arange(len(pressures)) >= 100
        ideal = np.where(is_wet, expansion.in_equilibrium(pressures), liquid)
        work = np.append(0, np.cumsum(-np.diff(pressures) * (ideal[1:] + ideal[:-1]) / 2))
        # What is lost stays in the flow as heat, so its quality follows from its energy.
        line = expansion.liquid.saturated(np.clip(pressures, expansion.liquid.lowest, expansion.boiling))
        latent = np.diff(line.enthalpy, axis=0)[0] / np.diff(line.volume, axis=0)[0]
        total = self._start.enthalpy - line.enthalpy[0] + latent * line.volume[0]
        wet = 2 * total / (latent + np.sqrt(latent**2 + 2 * flux**2 * np.maximum(total, 0)))
        volumes = np.where(is_wet, np.maximum(wet, liquid), liquid)
        spare = 2 * work / ((1 + self._crack.entrance_loss) * (flux * volumes) ** 2) - 1
        if (spare < 0).all():
            return float(spare.max()), float(pressures[spare.argmax()])
        entered = int(np.argmax(spare >= 0))
        lengths = (
            2
            * np.append(0, np.cumsum(-np.diff(pressures) * (1 / volumes[1:] + 1 / volumes[:-1]) / 2))
            / flux**2
        )
        lengths -= 2 * np.log(volumes)
        lengths -= np.interp(0, spare[entered - 1 : entered + 1], lengths[entered - 1 : entered + 1])
        end = entered + int(lengths[entered:].argmax())
        return max(float(lengths[end]), 0.0), float(pressures[end])

    def homogeneous(self, back: float, is_delayed: bool) -> Discharge:
        def onset(flux: float) -> float:
            return self._expansion.boiling - (self.undershoot(flux) if is_delayed else 0)

        # The liquid's own flux is the most, and stands unless the liquid boils before the exit.
        if onset(high := self.as_liquid(back)) <= back:
            return Discharge(high, back)
        low, pressure = 0.0, back
        while high - low > 1e-9 * high:
            reach, end = self._reach(flux := (low + high) / 2, onset(flux), back)
            low, high, pressure = (
                (flux, high, end) if reach >= self._resistance(flux) else (low, flux, pressure)
            )
        return Discharge(low, pressure)

    def henry_fauske(self, back: float) -> Discharge:
        """The liquid reaches the throat unboiled, and chokes there by the rate at which it begins to boil."""
        from scipy.optimize import brentq

        expansion = self._expansion

        def compliance(pressure: float) -> float:
            """The flux over the critical one, squared, less 1."""
            line = expansion.liquid.saturated(np.array(pressure))
            lag = min(float(expansion.quality(line)) / _HENRYS_QUALITY, 1)
            swelling = (line.volume[1] - 1 / self._start.density) / (line.entropy[1] - line.entropy[0])
            slope = expansion.liquid.entropy_slope(np.array(pressure))
            return float(self.as_liquid(pressure) ** 2 * swelling * lag * slope - 1)

        if back >= expansion.boiling or compliance(back) <= 0:
            return Discharge(self.as_liquid(back), back)
        throat = brentq(compliance, back, expansion.boiling)
        return Discharge(self.as_liquid(throat), throat)
