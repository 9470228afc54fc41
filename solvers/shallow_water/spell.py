"""A spell of marching on the way to a steady state: its mean state, and how fast that still changes."""

from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array
from solvers.shallow_water import update
from solvers.shallow_water.marching import Marcher
from solvers.shallow_water.system import System

_LONGEST_STEP = 1e6


def state_of(system: System) -> Array:
    """A row for each owned cell: depth, the two flows per length, and what is carried."""
    flow, owned = system.flow, slice(0, system.cells.owned)
    carried = (each.values[owned] for each in system.carried)
    return np.column_stack([flow.depth[owned], flow.depth[owned, None] * flow.velocity[owned], *carried])


def set_state(system: System, state: Array) -> None:
    flow, owned = system.flow, slice(0, system.cells.owned)
    flow.level[owned] = np.where(
        state[:, 0] == flow.depth[owned], flow.level[owned], flow.water.bed[owned] + state[:, 0]
    )
    flow.depth[owned] = state[:, 0]
    flow.velocity[owned] = state[:, 1:3] / np.maximum(state[:, :1], flow.water.dry)
    for each, values in zip(system.carried, state.T[3:], strict=True):
        each.values[owned] = values
        system.cells.halo.update(each.values)
    system.changed()


@dataclass(frozen=True)
class Spell:
    mean: Array
    change: Array
    """From the start to the end."""
    storage: Array
    """Each cell's area over the time that has passed in it."""
    flows: Array
    """The mean through each side, if it was asked for."""


def march(system: System, marcher: Marcher, steps: int, with_flows: bool = False) -> Spell:
    flow, owned = system.flow, slice(0, system.cells.owned)
    start, time = state_of(system), 0.0
    sums, flows = np.zeros(start.shape), np.zeros((len(start), system.cells.ways))
    for _ in range(steps):
        time += (step := marcher.step(0, _LONGEST_STEP))
        update.accumulate(flow.water, sums)
        for column, each in enumerate(system.carried, 3):
            sums[:, column] += each.values[owned]
        if with_flows:
            flows += step * flow.flows()
    change = state_of(system) - start
    storage = flow.grid.volumes[owned] / (flow.water.pace[owned] * time)
    return Spell(np.where(change == 0, start, (sums - change / 2) / steps), change, storage, flows / time)
