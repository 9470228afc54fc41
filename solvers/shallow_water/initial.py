"""The water at the start."""

import numpy as np

from fluvia.arrays import Array
from solvers.fv.connected import reached
from solvers.fv.given import in_cells, require
from solvers.shallow_water.flow import Flow
from solvers.shallow_water.openings import LevelOutlet


def _from_outlets(flow: Flow) -> Array:
    """The lowest outlet's level, in the hollows that it can reach. Land behind a levee stays dry."""
    cells, bed, found = flow.cells, flow.water.bed, []
    for gate in flow.gates:
        if isinstance(gate, LevelOutlet) and gate.condition.level:
            found.append((cells.smallest(gate.at_sides(gate.condition.level, "level", 0)), gate.cells))
    if not found:
        return bed
    level, seeds = min(found, key=lambda each: each[0])
    return np.where(reached(cells, seeds, bed < level), level, bed)


def fill(flow: Flow) -> None:
    cells, bed, initial = flow.cells, flow.water.bed, flow.case.initial
    if initial.depth is not None:
        depth = in_cells(cells, initial.depth, "initial.depth", "m", bed)
        flow.depth[:] = require(cells, depth, depth >= 0, "initial.depth", "at least 0")
        flow.level[:] = bed + depth
    else:
        level = (
            _from_outlets(flow)
            if initial.level is None
            else in_cells(cells, initial.level, "initial.level", "m", bed)
        )
        flow.level[:] = np.maximum(level, bed)
        flow.depth[:] = flow.level - bed
    for axis, component in enumerate(initial.velocity or ()):
        flow.velocity[:, axis] = in_cells(cells, component, "initial.velocity", "m/s", bed)
    flow.changed()
