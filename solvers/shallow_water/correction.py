"""The implicit step that takes a spell's mean state to where its slow changes would end."""

import math
from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array
from solvers.fv.linear import Coupled
from solvers.fv.transport import upwind_blocks
from solvers.shallow_water import jacobian
from solvers.shallow_water.spell import Spell, set_state, state_of
from solvers.shallow_water.system import System

ROOM = 0.3
"""The most that one correction may change a cell, relative to the depth and the wave speed around it."""
WILDEST = 4


@dataclass(frozen=True)
class Correction:
    size: float
    """Its root mean square, relative to the flow: an estimate of the distance from the steady state."""
    wildness: float
    """Its largest ratio to the room that deep water has. Beyond 1 it was cut down."""


class Corrector:
    """Factors are kept while the state and the reach stay near those that they were made for."""

    def __init__(self, system: System) -> None:
        self._system, self._flow, self._cells = system, system.flow, system.cells
        options = system.flow.case.solver.petsc
        self._solvers = [Coupled(system.cells, options) for _ in range(1 + len(system.carried))]
        self._owned, self._base, self._age = slice(0, system.cells.owned), state_of(system), math.inf
        self.reach, self.depth = 1.0, 0.0
        """The step of the factors in spells, and a typical depth."""
        self._volume = 0.0

    def release(self) -> None:
        self._age = math.inf
        for solver in self._solvers:
            solver.release()

    def warnings(self) -> list[str]:
        return self._solvers[0].warnings()

    def _factorise(self, spell: Spell, reach: float) -> None:
        system, flow, owned = self._system, self._flow, self._owned
        self._base, self._age, self.reach = spell.mean, 0, reach
        self._velocity, wet = flow.velocity[owned].copy(), flow.wet()
        blocks = jacobian.matrix(system, spell.storage / reach)
        self._solvers[0].set(blocks, (wet | wet[flow.grid.neighbours].any(axis=1))[owned])
        for each, solver in zip(system.carried, self._solvers[1:], strict=True):
            # Twice the loss, because it and the production of turbulence both grow faster than linearly.
            loss = 2 * (each.source(0) or (0, 0))[1] * flow.grid.volumes[owned]
            sink = flow.depth[owned] * (spell.storage / reach + loss) + each.diluted * flow.rainfall()
            blocks = upwind_blocks(flow.flows(), system.conductances(each), sink)
            solver.set(blocks, wet[owned])

    def _mean_square(self, values: Array) -> float:
        return self._cells.integral(values**2) * self.depth / self._volume

    def correct(self, spell: Spell, reach: float) -> Correction | None:
        """Leaves the corrected state, or the mean if the correction is not to be believed."""
        flow, cells, owned, mean = self._flow, self._cells, self._owned, spell.mean
        set_state(self._system, mean)
        # A basin that drains is judged by the water that it had.
        self._volume = max(cells.integral(flow.depth), self._volume / 1.2, 1e-300)
        self.depth = max(cells.integral(flow.depth**2) / self._volume, self.depth / 1.2, flow.water.dry)
        around = (
            np.maximum(flow.depth, flow.depth[flow.grid.neighbours].max(axis=1))[owned] + self.depth / 1000
        )
        fastest = np.sqrt(flow.water.gravity * around) + flow.speed(owned)
        room = ROOM * around[:, None] * np.column_stack([np.ones(len(around)), fastest, fastest])
        moved = cells.largest(np.abs(mean - self._base)[:, :3] / room)
        if moved > 0.3 or self._age > 10 or not 0.5 < reach / self.reach < 2:
            self._factorise(spell, reach)
        self._age += 1

        gains = spell.change[:, :3] * spell.storage[:, None]
        gains[self._base[:, 0] <= flow.water.dry, 1:] = 0
        if (change := self._solvers[0].solve(gains)) is None:
            return None
        change[:, 1:] = self._base[:, :1] * change[:, 1:] + self._velocity * change[:, :1]
        unit = self.depth * math.sqrt(flow.water.gravity * self.depth)
        size = self._mean_square(np.linalg.norm(change / [self.depth, unit, unit], axis=1))
        excess, state = np.abs(change / room).max(axis=1), mean.copy()
        wildness = cells.largest(excess * np.minimum(3 * around / self.depth, 1))
        if wildness > WILDEST:
            return None
        state[:, :3] += change / np.maximum(excess, 1)[:, None]
        drained = state[:, 0] < ROOM * mean[:, 0]
        state[drained, :3] = ROOM * mean[drained, :3]
        flows = np.maximum(np.hypot(state[:, 1], state[:, 2]), 1e-300)
        state[:, 1:3] *= np.minimum(fastest * state[:, 0] / flows, 1)[:, None]
        size = max([size, *(self._carry(column, spell, state) for column in range(3, state.shape[1]))])
        set_state(self._system, state)
        return Correction(math.sqrt(size), wildness)

    def _carry(self, column: int, spell: Spell, state: Array) -> float:
        """Corrects one carried quantity in the state, and gives the mean square of that."""
        cells, each, mean = self._cells, self._system.carried[column - 3], spell.mean[:, column]
        change = self._solvers[column - 2].solve(spell.change[:, column] * spell.mean[:, 0] * spell.storage)
        if change is None:
            return math.inf
        state[:, column] = each.admissible(mean, mean + change)
        weights = spell.mean[:, 0] / self.depth
        typical = self._mean_square(np.sqrt(weights) * mean) + each.negligible**2
        return self._mean_square(np.sqrt(weights) * change) / typical if cells.total(change != 0) else 0.0
