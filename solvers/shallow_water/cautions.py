"""Warnings about results that would look right and mislead."""

import numpy as np

from solvers.fv.connected import reached
from solvers.shallow_water.flow import Flow
from solvers.shallow_water.openings import Inlet, RatedOutlet
from solvers.shallow_water.system import System


def at_start(system: System) -> list[str]:
    flow, cells, case = system.flow, system.cells, system.flow.case
    found = []
    supplied = case.physics.rain or any(
        isinstance(gate, Inlet) or getattr(gate.condition, "level", None) for gate in flow.gates
    )
    if not supplied and not cells.total(flow.wet()):
        found.append("the ground is dry, and no water enters. Is initial.level below the bed?")
    if cells.largest(flow.manning) > 0.5:
        found.append("bed.manning is above 0.5; it is Manning's n, and not Strickler's coefficient")
    if cells.heights is not None and case.bed.elevation is not None:
        uses_z = "z" in getattr(case.bed.elevation, "variables", "z" * isinstance(case.bed.elevation, dict))
        if not uses_z and cells.largest(cells.heights) + cells.largest(-cells.heights) > 0:
            found.append("the mesh's own z is not used, because bed.elevation is given")
    return found


def of_gates(flow: Flow) -> list[str]:
    """Of what the boundaries were asked to do in the last step."""
    found, flows = [], flow.rim_flows()
    for gate in flow.gates:
        if isinstance(gate, RatedOutlet):
            (lowest, least), (highest, most) = np.array(gate.condition.rating)[[0, -1]]
            if gate.level > highest or (gate.level < lowest and least > 0 and gate.total > 0):
                found.append(
                    f"{gate.key}: the level went beyond the rating curve, which was extended as a line"
                )
            if flow.cells.total(flows[gate.own]) < 0.98 * gate.total and gate.total > 0.05 * most:
                found.append(
                    f"{gate.key}: the rating curve asked for more than critical flow. Is its datum the bed's?"
                )
        elif isinstance(gate, Inlet) and gate.held is not None and gate.total > 0:
            depths = gate.whole(flow.rim_depths[gate.own])
            if abs((depths + gate.beds)[depths > 0].max(initial=gate.held) - gate.held) > 0.02 * depths.max():
                found.append(
                    f"{gate.key}: the given depth did not hold, because it was subcritical or drowned"
                )
    return found


def of_walls(system: System) -> list[str]:
    flow, cells, found = system.flow, system.cells, []
    work, (bed, walls) = (
        flow.speed() ** 3 / np.cbrt(np.maximum(flow.depth, flow.water.dry)),
        flow.water.roughness.T,
    )
    if not system.eddies and cells.integral(work * walls * flow.depth) > 0.05 * cells.integral(work * bed):
        found.append(
            "wall friction matters here, but without turbulence it slows only the cells beside the wall, "
            "so its effect depends on their size"
        )
    return found


def of_ponds(flow: Flow) -> list[str]:
    """In a steady state, water that nothing feeds or drains is whatever the search left there."""
    cells = flow.cells
    if not flow.gates or flow.case.physics.rain:
        return []
    deep = flow.depth > 1e-3 * cells.largest(flow.depth)
    seeds = np.concatenate([gate.cells for gate in flow.gates])
    cut_off = flow.depth * (deep & ~reached(cells, seeds, deep))
    if (volume := cells.integral(cut_off)) <= 1e-3 * cells.integral(flow.depth):
        return []
    place = cells.where_largest(cut_off)[1]
    return [f"{volume:.3g} m3 lie in ponds off the flow, as at {place}; only a run in time tells their level"]
