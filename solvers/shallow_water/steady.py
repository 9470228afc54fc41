"""Finds the steady state: marching while the water spreads, and then implicit steps that grow without end."""

import math
import os

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from solvers.fem.anderson import Anderson
from solvers.fv.linear import Coupled
from solvers.shallow_water import jacobian
from solvers.shallow_water.flow import LIMITED
from solvers.shallow_water.marching import Marcher
from solvers.shallow_water.state import WAVES
from solvers.shallow_water.system import System

P = lambda n, d: float(os.environ.get(n, d))

class Settler:
    def __init__(self, system: System) -> None:
        self._system, self._flow, self._cells = system, system.flow, system.cells
        self.progress, self.stage, self.warnings = 0.0, "", list[str]()
        self._marcher, self._spreading = Marcher(system), True
        self._linear = Coupled(self._cells, self._flow.case.solver.petsc)
        self._shares, self._courant, self._trust = LIMITED, 10.0, np.ones(self._cells.local)
        self._errors: list[float] = []
        self._own = slice(0, self._cells.owned)
        self._last = np.zeros((self._cells.owned, 3))

    def advance(self) -> None:
        if self._spreading:
            self._spread()
        else:
            self._iterate()

    def _spread(self) -> None:
        flow, cells = self._flow, self._cells
        before = cells.total(flow.wet(self._own))
        if before < cells.count:
            for _ in range(100):
                self._marcher.step(0, 1e6)
        self._spreading = cells.total(flow.wet(self._own)) > before * 1.002
        self.stage = "wetting"
        if P("V",0): print("spread", before)

    def _error(self, gains: Array) -> float:
        flow, cells = self._flow, self._cells
        volume = max(cells.integral(flow.depth), 1e-300)
        depth = max(cells.integral(flow.depth**2) / volume, flow.water.dry)
        self._depth, self._speed = depth, math.sqrt(flow.water.gravity * depth)
        through = cells.total(np.maximum(-flow.rim_flows(), 0)) + cells.total(flow.rainfall())
        scale = max(through, 1e-4 * self._speed * math.sqrt(volume * depth), 1e-300)
        self._local = (np.abs(gains[:, 0]) + np.hypot(gains[:, 1], gains[:, 2]) / (self._speed + flow.speed(self._own))) / scale
        return cells.total(self._local)

    def _iterate(self) -> None:
        system, flow, cells, own = self._system, self._flow, self._cells, self._own
        gains = jacobian.imbalance(system, self._shares)
        self._errors.append(error := self._error(gains))
        if error < flow.case.solver.tolerance:
            self.progress = 1
            return
        if len(self._errors) > P("N",150):
            raise SolverError(f"no {error:.2g} {min(self._errors):.2g} {cells.where_largest(self._local)}")
        waves = flow.water.sides[own, :, WAVES].sum(axis=1)
        active = (waves > 0) | (gains[:, 0] != 0)
        waves += 0.1 * self._speed * flow.grid.areas[own].sum(axis=1)
        inertia = waves / (2 * np.maximum(self._courant * self._trust[own], 0.5))
        self._linear.set(jacobian.matrix(system, self._shares, inertia), active)
        start = flow.water.values[own, 1:].copy()
        reference = np.maximum(flow.depth, flow.depth[flow.grid.neighbours].max(axis=1))[own] + 1e-3 * self._depth
        room = 0.5 * np.column_stack([reference, *[np.sqrt(flow.water.gravity * reference) + flow.speed(own)] * 2])
        weights = np.column_stack([np.ones(len(start)) / self._depth, *[np.sqrt(start[:, 0] / self._depth) / self._speed] * 2]).ravel()
        anderson = Anderson(cells.comm, weights)
        best = None
        for inner in range(int(P("I",6))):
            now = flow.water.values[own, 1:]
            if inner:
                gains = jacobian.imbalance(system, self._shares)
                gains[:, 0] -= inertia * (now[:, 0] - start[:, 0])
                gains[:, 1:] -= inertia[:, None] * (now[:, :1] * now[:, 1:] - start[:, :1] * start[:, 1:]) * flow.wet(own)[:,None]
                left = self._error(gains)
                if best and left > best[0] * 1.5:
                    self._set(best[1]); break
                if not best or left < best[0]: best = left, now.copy()
                if left < 0.03 * error: break
            step = self._linear.solve(gains)
            change = anderson.next(now.ravel().copy(), step.ravel()).reshape(-1, 3) - start
            excess = np.abs(change / room).max(axis=1)
            new = start + change / np.maximum(excess, 1)[:, None]
            new[:, 0] = np.maximum(new[:, 0], 0.1 * start[:, 0])
            self._set(new)
            if inner == 0:
                wild = excess > 1
        final = best[0] / error if best else 1
        share = cells.total(wild) / max(cells.total(active), 1)
        self._trust[own] = np.where(wild, self._trust[own] / 4, np.minimum(self._trust[own] * 2, 1))
        self._courant = self._courant / 2 if share > 0.05 else min(self._courant * (3 if final < 0.3 else 1.5 if final < 0.8 else 0.7), 1e8)
        self._courant = max(self._courant, 2)
        if len(self._errors) == P("F", 1000): self._shares = flow.limiter_shares()
        if P("V",0): print(len(self._errors), f"{error:.2e} cfl {self._courant:.3g} inner {inner} {final:.2g} wild {share:.3f}", cells.where_largest(self._local))

    def _set(self, values: Array) -> None:
        flow, own = self._flow, self._own
        flow.water.values[own, 1:] = values
        flow.level[own] = flow.water.bed[own] + values[:, 0]
        flow.changed()
