"""The flows through the boundary."""

from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, blame
from fluvia.parallel import together
from solvers.fv.darcy import Halves
from solvers.porous.infiltration.case import Infiltration
from solvers.porous.infiltration.conditions import Drainage, Head, Rain
from solvers.porous.infiltration.ground import Ground


@dataclass(frozen=True)
class Crossing:
    """By side of the rim."""

    flows: Array
    """Out of the soil."""
    by_head: Array
    by_conductivity: Array
    """Their derivatives by the cell's pressure head, and by its relative conductivity."""
    ponds: Array
    """The volume of water that stands there."""
    runoff: Array


class Surface:
    def __init__(self, case: Infiltration, halves: Halves, ground: Ground) -> None:
        self._cells = cells = halves.cells
        self._ground, self.covered = ground, cells.boundaries.cover(case.boundary)
        self._parts = [
            (key, case.boundary[key], cells.on(each)) for key, each in sorted(self.covered.items())
        ]
        self._places = cells.side_places(cells.rim)
        self.heights = self._places[:, -1] - cells.origin[-1]
        self._saturated = ground.conductivity[cells.rim_cells] * cells.rim_areas
        self._conductances = self._saturated / halves.distances.reshape(-1)[cells.rim]
        self.rained_on, self._held, self._drains = np.zeros((3, len(cells.rim)), bool)
        self._room, self.rain, self._heads = np.zeros((3, len(cells.rim)))
        for key, condition, own in self._parts:
            self.rained_on[own], self._held[own] = isinstance(condition, Rain), isinstance(condition, Head)
            self._drains[own], self._room[own] = (
                isinstance(condition, Drainage),
                getattr(condition, "max_ponding", 0),
            )
            facing = cells.total(
                np.maximum(ground.upwards[own] * (1 if isinstance(condition, Rain) else -1), 0) > 1e-6
            )
            if isinstance(condition, Rain | Drainage) and not facing:
                way = "up" if isinstance(condition, Rain) else "down"
                raise CaseError(
                    f"has no face that looks {way}; up is {'xyz'[cells.dimension - 1]}", f"boundary.{key}"
                )
        self.level_areas = cells.rim_areas * np.maximum(ground.upwards, 1e-9)

    def set_time(self, time: float, rain_time: float) -> None:
        with together(self._cells.comm):
            for key, condition, own in self._parts:
                if isinstance(condition, Head):
                    with blame(f"boundary.{key}.pressure_head"):
                        self._heads[own] = condition.pressure_head(self._places[own], time)
                elif isinstance(condition, Rain):
                    with blame(f"boundary.{key}.rate"):
                        if (rates := condition.rate(self._places[own], rain_time)).min(initial=0) < -1e-18:
                            raise CaseError(
                                f"cannot be negative, but is {rates.min():g} m/s at t = {rain_time:g} s"
                            )
                    self.rain[own] = np.maximum(rates, 0) * self.level_areas[own]
        self._outside = self._ground.relative(self._heads, self._cells.rim_cells)

    def crossing(self, falls: Array, relative: Array, ponds: Array, step: float) -> Crossing:
        """`falls` drive the flow out, against a pressure head of zero. `ponds` are there before the step."""
        inside = relative[self._cells.rim_cells]
        conductances, supply = self._conductances * (inside + self._outside) / 2, ponds / step + self.rain
        # The pond is what the soil leaves of the supply, and its depth presses water in.
        storage = self.level_areas / step
        free = (supply + conductances * falls) / (storage + conductances)
        depths = np.clip(free, 0, self._room) * self.rained_on
        falls = falls - depths - self._heads
        pressed = self._held | (self.rained_on & (free > 0))
        yielding = pressed * np.where(
            (free < self._room) & self.rained_on, storage / (storage + conductances), 1
        )
        draining = self._drains * self._saturated * np.maximum(-self._ground.upwards, 0)
        flows = np.where(pressed, conductances * falls, draining * inside - supply)
        runoff = np.where(self.rained_on & (free > self._room), supply + flows - storage * depths, 0)
        by_conductivity = yielding * self._conductances * falls / 2 + draining
        return Crossing(flows, yielding * conductances, by_conductivity, depths * self.level_areas, runoff)
