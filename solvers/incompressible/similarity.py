"""The dimensionless numbers of a case."""

import numpy as np

from solvers.incompressible.case import Incompressible
from solvers.incompressible.flow import Flow


def length_and_speed(
    case: Incompressible, inlet: tuple[float, float], fastest: float, width: float
) -> tuple[float, float]:
    """From the fastest inlet's mean speed and width, or else the fastest boundary and the domain's width."""
    speed, length = inlet if inlet[0] else (fastest, width)
    if reference := case.geometry.reference():
        return reference[0], speed * reference[1] ** (1 + case.physics.axisymmetric)
    return length, speed


def dimensionless(flow: Flow) -> dict[str, float]:
    """On the shape's usual length and speed, or else the inlet's width, or else the domain's.

    The speed is the fastest inlet's mean or the fastest wall's. A flow that only forces drive has none
    until it is solved, and then its greatest.
    """
    fluid, drive, viscosity = flow.case.fluid, flow.drive, float(flow.viscous.typical.value)
    length, speed = length_and_speed(flow.case, drive.inlet, drive.speed, flow.length)
    speed = speed or flow.domain.largest(np.linalg.norm(flow.motion.unknown.values, axis=1), least=0)
    numbers = {}
    if speed:
        if flow.viscous.varies:
            viscosity = fluid.viscous_part(speed / length)
        numbers["Reynolds"] = fluid.density * speed * length / viscosity
        if modes := fluid.elastic_modes():
            numbers["Weissenberg"] = max(mode.own_time for mode in modes) * speed / length
        for what in (each.what for each in flow.transports):
            numbers[f"Peclet, {what.name}"] = what.capacity * speed * length / what.conductivity
    if fluid.conductivity and fluid.heat_capacity:
        numbers["Prandtl"] = viscosity * fluid.heat_capacity / fluid.conductivity
        if fluid.expansion and drive.warming:
            lift = abs(fluid.expansion) * np.linalg.norm(flow.case.gravity()) * drive.warming * length**3
            numbers["Rayleigh"] = lift * (fluid.density / viscosity) ** 2 * numbers["Prandtl"]
    scales = {"length": length} | ({"speed": speed} if speed else {}) if numbers else {}
    return {name: float(value) for name, value in (numbers | scales).items()}


def quickest_time(flow: Flow) -> float:
    """The shortest of the times in which the flow as a whole can change."""
    fluid, square = flow.case.fluid, flow.length**2
    times = [fluid.density * square / flow.viscous.typical.value, *(mode.law.own_time for mode in flow.modes)]
    times += [each.what.capacity * square / each.what.conductivity for each in flow.transports]
    times += [3 / flow.viscous.typical_rate] if flow.drive.speed else []
    times += [np.sqrt(fluid.density * square / flow.drive.stress)] if flow.drive.stress else []
    return float(min((time for time in times if time > 0), default=np.inf))
