"""What the errors of a flow's unknowns are measured against, in Newton's method and in a step of time."""

from typing import TYPE_CHECKING

import numpy as np

from fluvia.arrays import Array

if TYPE_CHECKING:
    from solvers.incompressible.flow import Flow


def newton_scales(flow: "Flow", sizes: Array) -> tuple[Array, Array]:
    """A field that is zero, such as the pressure in plain shear, takes its scale from the others."""
    of = dict(zip(flow.system.unknowns, sizes.tolist(), strict=True))
    speed, fluid = of[flow.motion.unknown], flow.case.fluid
    stress = of.get(flow.pressure.unknown, flow.drive.stress)
    # In a short step inertia resists round-off, on all but the smallest scales.
    viscosity = float(flow.viscous.typical.value)
    resistance = max(viscosity, flow.length * np.sqrt(viscosity * fluid.density * flow.clock.leading.value))
    rate, noise = speed / flow.length, 1e-14 * stress / resistance
    pairs = {flow.motion.unknown: (speed, noise * flow.length)} | flow.formulation.scales(of, rate, noise)
    for mode in flow.modes:
        time = flow.strength.value * mode.law.own_time
        pairs[mode.unknown] = max(of[mode.unknown], min(time * rate, 1)), 100 * time * noise
    for each in flow.transports:
        pairs[each.unknown] = of[each.unknown], 1e-13 * abs(float(each.level.value))
    scales, noises = np.transpose([pairs[unknown] for unknown in flow.system.unknowns])
    return scales, noises


def step_scales(flow: "Flow", sizes: Array) -> Array:
    """The pressure has no derivative in time, so its error is not watched."""
    scales, noises = newton_scales(flow, sizes)
    watched = [flow.motion.unknown, *(each.unknown for each in [*flow.modes, *flow.transports])]  # type: ignore[attr-defined]
    for each in flow.transports:
        # Its distance from the reference is no measure of how much it varies.
        spread = flow.domain.largest(each.unknown.values) + flow.domain.largest(-each.unknown.values)
        index = flow.system.unknowns.index(each.unknown)
        scales[index] = min(scales[index], max(spread, 0.003 * scales[index]))
    scales[0] = max(scales[0], 0.3 * flow.drive.speed)
    return np.where([unknown in watched for unknown in flow.system.unknowns], scales + 1e7 * noises, np.inf)
