"""The stage at one load: which valves are open, and the work of the throttled and unthrottled streams."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from fluvia.errors import CaseError
from lowmethods.gas.control_stage.case import ControlStage
from lowmethods.gas.core.substances import State, Substance


class Stream(NamedTuple):
    flow: float
    mach: float
    """Of the ideal jet."""
    ideal_speed: float
    work: float
    """On the blades, per mass."""


class Stage:
    """Velocities are complex: along the wheel's motion, and along the axis."""

    def __init__(self, case: ControlStage, substance: Substance, inlet: State) -> None:
        self._case, self._substance, self._inlet, nozzles = case, substance, inlet, case.nozzles
        self.speed = math.pi * case.wheel.diameter * case.wheel.rpm / 60
        self._direction = cmath.rect(1, math.radians(nozzles.angle))
        behind = case.operation.wheel_pressure
        self._per_arc = case.operation.mass_flow / (self._flux(inlet, behind) * sum(nozzles.groups))
        """The nozzles' throat area, if they went all round."""
        self.blade_height = self._per_arc / (math.pi * case.wheel.diameter * self._direction.imag)
        relative = self._jet(inlet, behind, case.losses.open_valve)[0] - self.speed
        if relative.real <= 0:
            raise CaseError(
                f"moves the blades at {self.speed:.4g} m/s, which is faster than the jet at full load",
                "wheel.rpm",
            )
        self._blade = relative / abs(relative)

    def _flux(self, rest: State, behind: float) -> float:
        """Through the throats.

        It is greatest at the critical pressure, so a small error in that does not show.
        """
        kappa = max(rest.density * rest.sound**2 / rest.pressure, 1.01)
        critical = rest.pressure * (2 / (kappa + 1)) ** (kappa / (kappa - 1))
        throat = self._substance.at_entropy(max(behind, critical), rest.entropy)
        return throat.density * math.sqrt(2 * max(rest.enthalpy - throat.enthalpy, 0))

    def _jet(self, rest: State, behind: float, more_loss: float) -> tuple[complex, float, float]:
        """Its velocity, its ideal speed and the ideal Mach number."""
        end = self._substance.at_entropy(behind, rest.entropy)
        ideal = math.sqrt(2 * max(rest.enthalpy - end.enthalpy, 0))
        loss = float(np.interp(ideal / end.sound, *np.transpose(self._case.nozzles.profile_loss))) + more_loss
        return ideal * math.sqrt(1 - loss) * self._direction, ideal, ideal / end.sound

    def _stream(self, flow: float, rest: State, behind: float, more_loss: float) -> Stream:
        """Of the relative velocity, the part across the blades' inlet is lost."""
        jet, ideal, mach = self._jet(rest, behind, more_loss)
        relative = jet - self.speed
        leaving = self._case.wheel.velocity_coefficient * max((relative / self._blade).real, 0)
        return Stream(flow, mach, ideal, self.speed * (relative.real + leaving * self._blade.real))

    def _streams(self, flow: float, behind: float) -> tuple[list[Stream], float, float]:
        """Each open group's, the arc that they fill, and the pressure behind the last valve."""
        from scipy.optimize import brentq

        inlet, losses, streams, arc = self._inlet, self._case.losses, list[Stream](), 0.0
        open_flux, pressure = self._flux(inlet, behind), inlet.pressure
        for group in self._case.nozzles.groups:
            most, left = open_flux * self._per_arc * group, flow - sum(each.flow for each in streams)
            if left <= 1e-9 * flow:
                break
            rest, share, arc = inlet, min(left / most, 1), arc + group
            if share < 1 - 1e-9:

                def excess(pressure: float, wanted: float = share * open_flux) -> float:
                    throttled = self._substance.at_enthalpy(pressure, inlet.enthalpy)
                    return (self._flux(throttled, behind) if pressure > behind else 0) ** 2 - wanted**2

                pressure = brentq(excess, behind, inlet.pressure, rtol=1e-9)
                rest = self._substance.at_enthalpy(pressure, inlet.enthalpy)
            loss = np.interp(share, [0.5, 1], [losses.throttled_valve, losses.open_valve])
            streams.append(self._stream(share * most, rest, behind, loss))
        return streams, arc, pressure

    def wheel_pressure(self, load: float) -> float:
        operation = self._case.operation
        return math.sqrt(
            operation.exhaust_pressure**2 * (1 - load**2) + (load * operation.wheel_pressure) ** 2
        )

    def is_wet(self, load: float) -> bool:
        """At the end of the first jet, which is the coldest."""
        behind = self.wheel_pressure(load)
        streams, _, throttled = self._streams(load * self._case.operation.mass_flow, behind)
        rest = (
            self._inlet if len(streams) > 1 else self._substance.at_enthalpy(throttled, self._inlet.enthalpy)
        )
        return self._substance.is_liquid(
            1.0001 * behind, self._substance.at_entropy(behind, rest.entropy).temperature
        )

    def valve_points(self) -> list[float]:
        """The loads at which a valve is just fully open."""
        from scipy.optimize import brentq

        def spare(load: float, arc: float) -> float:
            flow = self._flux(self._inlet, self.wheel_pressure(load)) * self._per_arc * arc
            return flow - load * self._case.operation.mass_flow

        return [
            brentq(spare, 0.5 * arc, 1, (arc,), 1e-12) for arc in np.cumsum(self._case.nozzles.groups)[:-1]
        ]

    def at(self, load: float) -> dict[str, float]:
        """Efficiencies are over the ideal fall from the inlet, so they include the throttling."""
        case, inlet, speed, losses = self._case, self._inlet, self.speed, self._case.losses
        flow, behind = load * case.operation.mass_flow, self.wheel_pressure(load)
        streams, arc, throttled = self._streams(flow, behind)
        ideal = flow * (inlet.enthalpy - self._substance.at_entropy(behind, inlet.entropy).enthalpy)
        blades = sum(each.flow * each.work for each in streams)
        density = self._substance.at_enthalpy(behind, inlet.enthalpy - blades / flow).density
        # Blades outrun the jet of a valve that has barely opened, and still churn there.
        active = arc - case.nozzles.groups[len(streams) - 1] * max(1 - streams[-1].ideal_speed / speed, 0)
        idle = losses.windage * math.pi * case.wheel.diameter * self.blade_height * (1 - active)
        churned = density * speed**3 / 2 * (idle + losses.disc_friction * case.wheel.diameter**2)
        ends = min(losses.sectors, len(streams)) * (active < 1 - 1e-9) * losses.sector_ends
        ends *= (
            case.wheel.blade_width
            * self.blade_height
            / (self._per_arc * max(active, case.nozzles.groups[0]))
            * speed
            / streams[0].ideal_speed
        )
        power = blades - ends * max(blades, 0) - churned
        return {
            "load": load,
            "efficiency": power / ideal,
            "blade_efficiency": blades / ideal,
            "power": power,
            "admission": arc,
            "wheel_pressure": behind,
            "wheel_temperature": self._substance.at_enthalpy(
                behind, inlet.enthalpy - power / flow
            ).temperature,
            "throttled_pressure": throttled,
            "throttled_share": streams[-1].flow / flow * (throttled < inlet.pressure),
            "mach": streams[0].mach,
            "last_mach": streams[-1].mach,
            "velocity_ratio": speed / streams[0].ideal_speed,
        }
