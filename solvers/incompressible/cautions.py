"""Warnings about flows that were solved, but whose numbers may mislead."""

from collections.abc import Iterator

import numpy as np
import ufl

from solvers.fem.continuation import NoSuchProblem
from solvers.fem.quantity import Quantity
from solvers.fem.surface import Surface
from solvers.incompressible.boundaries import union
from solvers.incompressible.flow import Flow


def before_solving(flow: Flow) -> Iterator[str]:
    boundaries = flow.boundaries
    developed = [part.key for part in boundaries.inflows if part.condition.velocity is None]
    if not developed:
        return
    sides = np.zeros((len(flow.motion.unknown.values), flow.domain.dimension))
    if walls := union(boundaries.walls):
        surface = Surface(flow.domain, flow.motion.space, walls)
        sides[surface.local] = surface.mine(surface.nodal_normals())
    for key in developed:
        surface = boundaries.inlets[key].surface
        if (normal := surface.common_normal()) is None:
            yield f"the inlet {key!r} is not flat, so its profile is only roughly developed"
        elif 0.2 < np.abs(surface.gathered(sides) @ normal).max() < 0.98:
            yield f"the inlet {key!r} is not square to its walls, and the flow enters along its normal"


def after_solving(flow: Flow) -> Iterator[str]:
    yield from _about_entering_fluid(flow)
    yield from _about_heads_at_openings(flow)
    if flow.case.fluid.expansion and _cell_rayleigh(flow) > 300:
        yield (
            "the cells are too coarse for the weight of this stratification, which stirs up false currents; "
            "use solver.degree = 3, or refine the mesh"
        )
    if flow.case.fluid.expansion and _is_balanced_upside_down(flow):
        yield (
            "the fluid is at rest with light fluid under heavy, which is unstable at this Rayleigh number; "
            "run it in time from an uneven initial.temperature"
        )
    if flow.viscous.varies and flow.case.fluid.model_dump().get("least_shear_rate") is None:
        fastest = _fastest_shear(flow)
        if 0 < fastest < 100 * flow.viscous.least_rate:
            yield (
                f"the shear rate is nowhere above {fastest:.2g} /s, so the flow depends on "
                f"fluid.least_shear_rate ({flow.viscous.least_rate:.2g} /s); a yield fluid may be at rest"
            )
    if not flow.modes:
        return
    if flow.damping:
        yield (
            "a steady state was found only by smoothing steep polymer stress; "
            "change the mesh size, and see how much the reports change"
        )
    elif (share := max(mode.unresolved_share() for mode in flow.modes)) > 0.01:
        yield (
            f"{share:.0%} of the polymer's work is done in cells too coarse for its stress; "
            "refine the mesh, and see how much the reports change"
        )
    if any(mode.law.parameters() for mode in flow.modes) and _stress_levels_off(flow):
        yield (
            "the fluid's shear stress hardly rises, or falls, at shear rates that occur in this flow, "
            "so the result depends on the mesh; add solvent, or drive the flow more gently"
        )


def _about_entering_fluid(flow: Flow) -> Iterator[str]:
    domain, motion = flow.domain, flow.motion
    for each in (each for each in flow.transports if each.unspecified):
        entering = domain.integral(motion.inflow * domain.ds([each.unspecified])[0])
        if entering > 0.05 * domain.integral(abs(motion.outflow) * domain.ds([domain.everywhere])[0]) > 0:
            yield f"much fluid enters through an outflow that does not give its {each.what.name}"


def _about_heads_at_openings(flow: Flow) -> Iterator[str]:
    """An opening's pressure does not follow the head of swirl, nor quite that of layers."""
    domain, fluid, n = flow.domain, flow.case.fluid, flow.motion.normal
    if not (flow.case.swirls() or fluid.expansion):
        return
    flow.formulation.complete()
    pressures = flow.pressure.unknown.values
    for part in flow.boundaries.outflows:
        (ds,) = domain.ds([part.patches])
        area = domain.integral(domain.constant(1) * ds)
        head = flow.stresses.density * flow.motion.velocity[2] ** 2 * int(domain.axisymmetric)
        if fluid.expansion:
            warmth, lift = (
                flow.transports[0].unknown.function,
                fluid.density * fluid.expansion * flow.length / 4,
            )
            gravity = domain.constant(lift * np.array(flow.case.gravity()))
            along = gravity - ufl.dot(gravity, n) * n
            mean = domain.constant(domain.integral(warmth * ds) / area)
            head += abs(warmth - mean) * ufl.sqrt(ufl.dot(along, along))
        if domain.integral(head * ds) / area > 0.03 * (
            domain.largest(pressures) + domain.largest(-pressures)
        ):
            yield (
                f"swirl or stratification at the outflow {part.key!r} needs an uneven pressure, "
                "so the flow is disturbed; lengthen the domain, or give that pressure as an expression"
            )


def _cell_rayleigh(flow: Flow) -> float:
    """Its mean. A linear pressure on triangles cannot hold the curved head of layers at rest."""
    fluid, domain, heat = flow.case.fluid, flow.domain, flow.transports[0]
    if not domain.simplex or domain.degree > 2 or flow.case.solver.formulation != "velocity-pressure":
        return 0.0
    gravity = domain.constant(flow.case.gravity()[: domain.dimension])
    layering = abs(ufl.dot(ufl.grad(heat.unknown.function), gravity)) * domain.thickness**4
    mean = domain.integral(layering * domain.dx) / domain.integral(domain.constant(1) * domain.dx)
    damping = flow.viscous.typical.value * heat.what.conductivity / heat.what.capacity
    return float(fluid.density * abs(fluid.expansion or 0) * mean / damping)


def _is_balanced_upside_down(flow: Flow) -> bool:
    """Above the lowest critical Rayleigh number of a layer, that between stress-free plates."""
    fluid, domain, heat = flow.case.fluid, flow.domain, flow.transports[0]
    diffusivity = heat.what.conductivity / heat.what.capacity
    gravity = domain.constant(flow.case.gravity()[: domain.dimension])
    slope = domain.integral(ufl.dot(ufl.grad(heat.unknown.function), gravity) * domain.dx)
    lift = fluid.density * (fluid.expansion or 0) * slope / domain.integral(domain.constant(1) * domain.dx)
    rayleigh = lift * flow.length**4 / (flow.viscous.typical.value * diffusivity)
    peclet = domain.largest(np.abs(flow.motion.unknown.values)) * flow.length / diffusivity
    # Convection would reach about a fifth of the root of the Rayleigh number.
    return bool(rayleigh > 657 and peclet < 0.02 * np.sqrt(rayleigh))


def _fastest_shear(flow: Flow) -> float:
    strain_rate = flow.motion.strain_rate
    squares = Quantity(flow.domain, 2 * ufl.inner(strain_rate, strain_rate)).in_cells(flow.domain.owned_cells)
    return float(np.sqrt(flow.domain.largest(squares.mean(axis=1), least=0)))


def _stress_levels_off(flow: Flow) -> bool:
    rates = max(_fastest_shear(flow), 1e-100) * np.geomspace(1e-3, 1, 40)
    try:
        stresses = rates * flow.shear_viscosity(rates)
    except NoSuchProblem:
        return True
    return bool((np.diff(np.log(stresses)) / np.diff(np.log(rates))).min() < 0.1)
