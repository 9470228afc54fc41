"""The dimensionless numbers of a case."""

import numpy as np

from solvers.incompressible.flow import Flow


def dimensionless(flow: Flow) -> dict[str, float]:
    """On the shape's usual length and speed, or else the inlet's width, or else the domain's.

    The speed is the fastest inlet's mean or the fastest wall's. Until it is solved, a flow that only
    forces drive has no speed, and so no numbers.
    """
    fluid, unknown = flow.case.fluid, flow.motion.unknown
    length, speed = flow.length, flow.domain.largest(np.linalg.norm(unknown.given, axis=1))
    means = [
        (abs((surface.gathered(unknown.given) * surface.moments()).sum()) / surface.area, surface.area)
        for surface in (inlet.surface for inlet in flow.boundaries.inlets.values())
    ]
    if means and max(means)[0] > 0:
        speed, length = max(means)
    if reference := flow.case.geometry.reference():
        length, speed = reference[0], speed * reference[1]
    speed = speed or flow.domain.largest(np.linalg.norm(unknown.values, axis=1))
    if not speed:
        return {}
    numbers = {"Reynolds": fluid.density * speed * length / fluid.zero_shear_viscosity()}
    if modes := fluid.elastic_modes():
        numbers["Weissenberg"] = max(mode.own_time for mode in modes) * speed / length
    return {name: float(value) for name, value in (numbers | {"length": length, "speed": speed}).items()}
