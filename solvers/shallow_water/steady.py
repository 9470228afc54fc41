"""Finds the steady state by turns of marching and implicit correction.

Each cell marches at its own pace, which deals with jumps, shores and ripples. The correction deals with
what marching is slowest at: filling, backwater and seiches. Where it does harm it is shortened, down to
nothing. So the steady state is that of the scheme that runs in time.
"""

import math

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from solvers.shallow_water import stability
from solvers.shallow_water.conditions import Outflow
from solvers.shallow_water.correction import WILDEST, Corrector
from solvers.shallow_water.marching import Marcher
from solvers.shallow_water.spell import Spell, march, set_state, state_of
from solvers.shallow_water.state import FLOW
from solvers.shallow_water.system import System

SHORTEST_SPELL, LONGEST_SPELL = 40, 320
MOST_TURNS = 3000
PATIENCE = 10
"""Turns without progress, after which the spells are made longer."""
FAR_ENOUGH, FURTHEST = 1e3, 1e6
"""In spells, the reach from which a correction's size can be trusted, and the greatest reach."""
QUIET, TOLERABLE = 2e-5, 3e-3
"""A flow that keeps stirring by less than the first counts as steady, and by more than the second as not."""
_ADVICE = (
    "If it sheds eddies or a jump wanders, add [time] and report a mean; "
    'or add the eddies\' stresses, with physics.turbulence = "k-epsilon"'
)


class Settler:
    def __init__(self, system: System) -> None:
        self._system, self._flow, self._cells = system, system.flow, system.cells
        flow, cells = self._flow, self._cells
        self.closed = not any(isinstance(gate.condition, Outflow) for gate in flow.gates)
        if self.closed and cells.total(flow.rainfall()) - cells.total(flow.rim_flows()) > 0:
            raise CaseError(
                "water enters and none can leave, so the flow will not settle. Add an outflow, or [time]",
                "boundary",
            )
        for each in system.tracers if self.closed else ():
            if each.source(0):
                raise CaseError(
                    "nothing removes it, so it will not settle. Add [time]", f"scalar.{each.name}.source"
                )
        if not self.closed:
            sizes = flow.grid.volumes / flow.grid.areas.sum(axis=1)
            flow.water = flow.water._replace(pace=sizes / cells.smallest(sizes))
        self.progress, self.stage, self.warnings = 0.0, "", list[str]()
        self._marcher, self._corrector = Marcher(system), Corrector(system)
        self._volume, self._turns = cells.integral(flow.depth), 0
        self._steps, self._reach, self._unrest = SHORTEST_SPELL, 1.0, math.inf
        self._best, self._mark, self._path = (math.inf, state_of(system)), math.inf, list[Array]()

    def advance(self) -> None:
        """One turn."""
        flow, cells, owned = self._flow, self._cells, slice(0, self._cells.owned)
        wet = cells.total(flow.wet(owned))
        spell = march(self._system, self._marcher, self._steps)
        unrest = cells.total(np.linalg.norm(spell.change[:, :3], axis=1) * spell.storage)
        if unrest > 1.5 * self._unrest:
            self._reach = max(self._reach / 4, 0.25)
        self._unrest = unrest
        if not cells.total(spell.change != 0):
            self._finish(spell.mean)
        elif cells.total(flow.wet(owned)) > 1.004 * wet:
            self.stage = f"wetting, {wet / cells.count:.0%} of the cells"
        elif self._reach < 0.5:
            self._reach *= 1.5
            self._watch(spell, math.inf)
        else:
            self._correct(spell)

    def _correct(self, spell: Spell) -> None:
        corrector, tolerance = self._corrector, self._flow.case.solver.tolerance
        found = corrector.correct(spell, self._reach)
        size, wildness = (found.size, found.wildness) if found else (math.inf, math.inf)
        growth = (8, 3, 1.3, 0.7, 0.3)[np.searchsorted([0.1, 1, 2, WILDEST], wildness)]
        self._reach = min(corrector.reach * growth, FURTHEST)
        if self.closed:
            state = state_of(self._system)
            state[:, :3] *= self._volume / self._cells.integral(self._flow.depth)
            set_state(self._system, state)
        self.stage = f"within {size:.1g}"
        if corrector.reach >= FAR_ENOUGH and size < self._best[0]:
            self._best = size, state_of(self._system)
            self.progress = min(max(math.log(max(size, 1e-300)) / math.log(tolerance), 0), 0.99)
        # A large basin behind a small outlet changes slowly, and is still far from its end.
        if size * FURTHEST / corrector.reach < tolerance:
            self._finish(state_of(self._system))
        else:
            self._watch(spell, size)

    def _watch(self, spell: Spell, size: float) -> None:
        """Lengthens the spells, or ends the search, if the state goes to and fro."""
        self._turns += 1
        if size < 0.7 * self._mark and self._corrector.reach >= FAR_ENOUGH:
            self._mark, self._path = size, []
        self._path.append(spell.mean[:, :3])
        if len(self._path) <= PATIENCE and self._turns < MOST_TURNS:
            return
        path, total = np.array(self._path), self._cells.total
        drifting = total(np.abs(path[-1] - path[0])) > 0.7 * total(np.abs(np.diff(path, axis=0)))
        self._mark, self._path = math.inf, []
        longest = LONGEST_SPELL * (4 if stability.filling(self._system, [spell]) > 0.02 else 1)
        if self._best[0] < QUIET and not drifting:
            self._finish(self._best[1])
        elif self._turns >= MOST_TURNS or (self._steps >= longest and not drifting):
            self._judge()
        elif not drifting:
            self._steps *= 2
            self._corrector.release()

    def _judge(self) -> None:
        """Corrections do not help any further. Does the flow stay near the best state by itself?"""
        self._corrector.release()
        if self._best[0] < math.inf:
            set_state(self._system, self._best[1])
        unrest = stability.left_alone(self._system, self._marcher)
        if unrest.size > TOLERABLE:
            raise SolverError(f"the flow will not settle: {unrest.motion}. {_ADVICE}")
        self.warnings.append(f"the flow settled only to within about {unrest.size:.1g}: {unrest.motion}")
        self._finish(state_of(self._system))

    def _finish(self, state: Array) -> None:
        """The result is the mean of one more spell, and the sides are left with its mean flows."""
        self._corrector.release()
        set_state(self._system, state)
        if place := stability.sheds_eddies(self._system, self._marcher):
            raise SolverError(f"the flow will not settle: a small nudge grows, most at {place}. {_ADVICE}")
        spell = march(self._system, self._marcher, self._steps, with_flows=True)
        set_state(self._system, spell.mean)
        self._flow.water.sides[: self._cells.owned, :, FLOW] = spell.flows
        self.warnings += self._corrector.warnings()
        self.progress = 1
