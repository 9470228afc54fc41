"""The states of a fluid: an ideal gas's by formula, and a real one's from CoolProp."""

import atexit
import gc
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple, Protocol

from fluvia.errors import CaseError, SolverError, unknown
from fluvia.imports import importing
from lowmethods.gas.core.ideal import Ideal


class State(NamedTuple):
    pressure: float
    temperature: float
    density: float
    enthalpy: float
    entropy: float
    sound: float
    """In a wet state, that of its saturated vapour."""


class Substance(Protocol):
    def given(self, pressure: float, temperature: float) -> State:
        """A state that a case gives. One outside the range is refused, under `pressure` or `temperature`."""

    def at_entropy(self, pressure: float, entropy: float) -> State: ...

    def at_enthalpy(self, pressure: float, enthalpy: float) -> State: ...

    def gas(self, density: float, temperature: float) -> tuple[State, float, float]:
        """As a gas, even where it would condense. With cv, and the pressure's rise with temperature."""

    def is_liquid(self, pressure: float, temperature: float) -> bool: ...

    def ideal(self, temperature: float) -> Ideal:
        """The ideal gas that it is at low pressure."""


class IdealGas:
    def __init__(self, constant: float, kappa: float) -> None:
        self._gas = Ideal(constant, kappa)
        self._constant, self._kappa, self._capacity = constant, kappa, self._gas.heat_capacity

    def given(self, pressure: float, temperature: float) -> State:
        work, entropy = self._constant * temperature, self._capacity * math.log(temperature)
        entropy -= self._constant * math.log(pressure)
        return State(
            pressure,
            temperature,
            pressure / work,
            self._capacity * temperature,
            entropy,
            math.sqrt(self._kappa * work),
        )

    def at_entropy(self, pressure: float, entropy: float) -> State:
        return self.given(
            pressure, math.exp((entropy + self._constant * math.log(pressure)) / self._capacity)
        )

    def at_enthalpy(self, pressure: float, enthalpy: float) -> State:
        return self.given(pressure, enthalpy / self._capacity)

    def gas(self, density: float, temperature: float) -> tuple[State, float, float]:
        rise = density * self._constant
        return self.given(rise * temperature, temperature), self._capacity - self._constant, rise

    def is_liquid(self, pressure: float, temperature: float) -> bool:
        return False

    def ideal(self, temperature: float) -> Ideal:
        return self._gas


@cache
def library() -> Any:
    try:
        with importing():
            from CoolProp import CoolProp
    except ImportError:
        raise CaseError("a real fluid needs CoolProp: pip install 'fluvia[gas]'") from None
    # CoolProp lists its objects that outlive Python, as those do that `importing` hid from the collector.
    atexit.register(gc.unfreeze)
    return CoolProp


def _plain(name: str) -> str:
    return "".join(filter(str.isalnum, name.lower()))


@cache
def _names() -> dict[str, str]:
    found = {"steam": "Water"}
    for name in library().get_global_param_string("FluidsList").split(","):
        aliases = library().get_fluid_param_string(name, "aliases").split(",")
        found = {_plain(each): name for each in aliases if len(each) > 1} | found | {_plain(name): name}
    return found


class Real:
    """`shares` are mole fractions, and `key` is what a wrong name is refused under."""

    def __init__(self, shares: Mapping[str, float], key: str) -> None:
        self.codes = codes = library()
        for name in (each for each in shares if _plain(each) not in _names()):
            common = [
                "water",
                "air",
                "methane",
                "nitrogen",
                "hydrogen",
                "carbon dioxide",
                "propane",
                "ammonia",
            ]
            raise CaseError(
                unknown("fluid", name, [*common, *sorted({each.lower() for each in _names().values()})]), key
            )
        self.name, self._is_pure = "&".join(_names()[_plain(each)] for each in shares), len(shares) == 1
        try:
            self.any, self._gas = (codes.AbstractState("HEOS", self.name) for _ in range(2))
            for each in () if self._is_pure else (self.any, self._gas):
                each.set_mole_fractions([share / sum(shares.values()) for share in shares.values()])
        except ValueError as error:
            raise CaseError(f"CoolProp has no such mixture: {error}", key) from None
        for each in [self._gas] if self._is_pure else [self._gas, self.any]:
            each.specify_phase(codes.iphase_gas)

    @contextmanager
    def explained(self) -> Iterator[None]:
        try:
            yield
        except ValueError as error:
            if isinstance(error, CaseError):
                raise
            raise SolverError(f"the flow leaves the range of {self.name}'s properties: {error}") from None

    def _updated(self, inputs: int, one: float, other: float) -> State:
        with self.explained():
            (state := self.any).update(inputs, one, other)
            is_wet = state.phase() == self.codes.iphase_twophase
            sound = (
                state.saturated_vapor_keyed_output(self.codes.ispeed_sound) if is_wet else state.speed_sound()
            )
            return State(state.p(), state.T(), state.rhomass(), state.hmass(), state.smass(), sound)

    def given(self, pressure: float, temperature: float) -> State:
        state = self.any
        if not state.Tmin() <= temperature <= state.Tmax():
            span = f"{state.Tmin():g} to {state.Tmax():g} K"
            problem = f"{temperature:g} K is outside the {span} of {self.name}'s properties"
            raise CaseError(problem, "temperature")
        if pressure > state.pmax():
            raise CaseError(
                f"is above the {state.pmax():g} Pa up to which {self.name}'s properties hold", "pressure"
            )
        try:
            return self._updated(self.codes.PT_INPUTS, pressure, temperature)
        except SolverError as error:
            raise CaseError(
                f"gives no state with this pressure: {str(error).partition(': ')[2]}", "temperature"
            ) from None

    def at_entropy(self, pressure: float, entropy: float) -> State:
        return self._updated(self.codes.PSmass_INPUTS, pressure, entropy)

    def at_enthalpy(self, pressure: float, enthalpy: float) -> State:
        return self._updated(self.codes.HmassP_INPUTS, enthalpy, pressure)

    def gas(self, density: float, temperature: float) -> tuple[State, float, float]:
        codes, state = self.codes, self._gas
        state.update(codes.DmassT_INPUTS, density, temperature)
        found = State(state.p(), temperature, density, state.hmass(), state.smass(), state.speed_sound())
        return found, state.cvmass(), state.first_partial_deriv(codes.iP, codes.iT, codes.iDmass)

    def is_liquid(self, pressure: float, temperature: float) -> bool:
        """Or solid. A mixture is not checked."""
        state = self.any
        if not self._is_pure or temperature >= state.T_critical():
            return False
        with self.explained():
            state.update(self.codes.QT_INPUTS, 1, max(temperature, state.Tmin()))
            return bool(pressure > state.p() or temperature < state.Tmin())

    def ideal(self, temperature: float) -> Ideal:
        with self.explained():
            self._gas.update(self.codes.DmassT_INPUTS, 1e-6, temperature)
            constant, capacity = self._gas.gas_constant() / self._gas.molar_mass(), self._gas.cp0mass()
        return Ideal(constant, capacity / (capacity - constant))


def given_gas(substance: Substance, pressure: float, temperature: float) -> State:
    state = substance.given(pressure, temperature)
    if substance.is_liquid(pressure, temperature):
        raise CaseError(
            f"is too cold for a gas: at {temperature:g} K and {pressure:g} Pa it is liquid", "temperature"
        )
    return state
