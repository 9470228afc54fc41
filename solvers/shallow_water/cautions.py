"""Warnings about results that would look right and mislead."""

from collections.abc import Iterable, Iterator

import numpy as np

from solvers.fv.connected import reached
from solvers.shallow_water.flow import Flow
from solvers.shallow_water.openings import Inlet, LevelOutlet, RatedOutlet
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
        if not uses_z and cells.largest(cells.heights) > cells.smallest(cells.heights):
            found.append("the mesh's own z is not used, because bed.elevation is given")
    return found


def _of_inlet(flow: Flow, gate: Inlet) -> Iterator[str]:
    condition, depths = gate.condition, gate.whole(flow.rim_depths[gate.own])
    if condition.depth or condition.level:
        if gate.total > 0 and (
            gate.held is None
            or (depths + gate.beds)[depths > 0].max(initial=gate.held) > gate.held + 0.02 * depths.max()
        ):
            yield "the given depth did not hold, because it was subcritical or drowned"
    elif condition.mean_velocity and (gate.rushing or not depths.any()):
        yield "a velocity alone sets no flow where the inlet is dry or supercritical; give depth or flow_rate"


def _of_level(flow: Flow, gate: LevelOutlet) -> Iterator[str]:
    depths = np.maximum(flow.rim_depths[gate.own], flow.water.dry)
    speeds = np.minimum(flow.rim_flows()[gate.own], 0) / (depths * flow.cells.rim_areas[gate.own])
    if flow.cells.total(speeds**2 / (2 * flow.water.gravity) > np.maximum(0.1 * depths, 0.02)):
        yield (
            "water rushes in, with its velocity head on top of the level. If that is the level of a still "
            "lake or sea, move the boundary out to where the flow is slow"
        )


def of_gates(flow: Flow) -> list[str]:
    """Of what the boundaries were asked to do in the last step."""
    found: list[str] = []
    for gate in flow.gates:
        remarks: Iterable[str] = ()
        if isinstance(gate, Inlet):
            remarks = _of_inlet(flow, gate)
        elif isinstance(gate, LevelOutlet):
            remarks = _of_level(flow, gate)
        elif isinstance(gate, RatedOutlet):
            (lowest, least), (highest, _) = np.array(gate.condition.rating)[[0, -1]]
            if gate.level > highest or (gate.level < lowest and least > 0 and gate.total > 0):
                remarks = ["the level went beyond the rating curve, which was extended as a line"]
        found += [f"{gate.key}: {each}" for each in remarks]
    return found


def _of_datums(flow: Flow) -> Iterator[str]:
    cells, flows = flow.cells, flow.rim_flows()
    far = 5 + 2 * cells.largest(flow.depth)
    for gate in flow.gates:
        if isinstance(gate, RatedOutlet) and gate.condition.rating:
            choked = cells.total(flows[gate.own]) < 0.98 * gate.total > 0.05 * gate.condition.rating[-1][1]
            if choked or gate.condition.rating[0][0] > gate.beds.min() + far:
                yield f"{gate.key}: the flow cannot follow the rating curve. Is its datum the bed's?"
        elif isinstance(gate, LevelOutlet) and (level := gate.condition.level):
            highest = cells.largest(gate.at_sides(level, "level", 0))
            if highest < gate.beds.min() - far:
                yield f"{gate.key}: the level is far below the bed. Is its datum the bed's?"


def at_end(system: System) -> list[str]:
    flow, cells, found = system.flow, system.cells, list(_of_datums(system.flow))
    if cells.largest(flow.water.rain) > 1e-3:
        found.append('physics.rain is above 3,600 mm/h; a bare number is in m/s, so write "50 mm/h"')
    work, (bed, walls) = (
        flow.speed() ** 3 / np.cbrt(np.maximum(flow.depth, flow.water.dry)),
        flow.water.roughness.T,
    )
    rough = cells.largest(walls * np.sqrt(flow.grid.volumes)) > flow.water.gravity * 0.001**2
    on_walls, on_bed = cells.integral(work * walls * flow.depth), cells.integral(work * bed)
    if rough and not system.eddies and on_walls > 0.05 * on_bed:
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
