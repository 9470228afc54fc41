"""Whether a flow that is left to itself stays as it is."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.shallow_water.marching import Marcher
from solvers.shallow_water.spell import Spell, march, set_state, state_of
from solvers.shallow_water.system import System

SPELLS, STEPS = 10, 320
NUDGE = 0.01


@dataclass(frozen=True)
class Unrest:
    size: float
    """Relative to the flow."""
    motion: str


def filling(system: System, spells: list[Spell]) -> float:
    """How fast the volume changes, over the flow through the domain."""
    flow, total = system.flow, system.cells.total
    through = (total(np.abs(flow.rim_flows())) + total(flow.rainfall())) / 2
    rates = [total(each.change[:, 0] * each.storage) for each in spells]
    return abs(sum(rates)) / (len(rates) * through) if through else 0.0


def left_alone(system: System, marcher: Marcher) -> Unrest:
    """Marches on, and measures how much the means of the later spells differ."""
    flow, cells = system.flow, system.cells
    spells = [march(system, marcher, STEPS) for _ in range(SPELLS)][SPELLS // 2 :]
    swings, squares = np.ptp([each.mean[:, :3] for each in spells], axis=0), cells.integral(flow.depth**2)
    speed = math.sqrt(flow.water.gravity * squares / cells.integral(flow.depth))
    stirring = math.sqrt(cells.integral(((swings / [1, speed, speed]) ** 2).sum(axis=1)) / squares)
    swing, place = cells.where_largest(swings[:, 0])
    found = [
        Unrest(
            max(stirring, filling(system, spells)),
            f"the level keeps moving by up to {swing:.1g} m, most at {place}",
        )
    ]
    for column, each in enumerate(system.carried, 3):
        first, last = (flow.depth[: cells.owned] * spell.mean[:, column] for spell in (spells[0], spells[-1]))
        drift = cells.integral(np.abs(last - first)) / (cells.integral(np.abs(last)) + each.negligible)
        found.append(Unrest(drift, f"{each.name} keeps changing"))
    return max(found, key=lambda each: each.size)


def sheds_eddies(system: System, marcher: Marcher) -> str | None:
    """Where a nudge grows, if one does. Implicit steps also find wakes that nature would never keep."""
    flow, cells, base = system.flow, system.cells, state_of(system)
    scale = cells.integral((base[:, 1:3] ** 2).sum(axis=1))
    # In flow this slow, currents of the scheme's own making would pass for a growing nudge.
    scale += 1e-4 * flow.water.gravity * cells.integral(flow.depth**3)
    flows = flow.depth[:, None] * flow.velocity
    opposed = np.vecdot(flows[flow.grid.neighbours], flows[:, None]).min(axis=1)
    if not flow.gates or cells.largest(-opposed[: cells.owned]) * cells.integral(flow.wet()) <= 1e-4 * scale:
        return None
    nudged, angles = base.copy(), NUDGE * np.sin(0.7 * cells.keys[: cells.owned] ** 0.5)
    nudged[:, 1:3] += angles[:, None] * base[:, 2:0:-1] * [-1, 1]
    set_state(system, nudged)
    march(system, marcher, SPELLS * STEPS)
    strayed = ((state_of(system) - base)[:, 1:3] ** 2).sum(axis=1)
    set_state(system, base)
    return cells.where_largest(strayed)[1] if cells.integral(strayed) > (3 * NUDGE) ** 2 * scale else None
