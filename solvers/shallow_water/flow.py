"""The water on the cells, and the fluxes that its present state gives."""

from collections.abc import Iterator

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, blame
from fluvia.parallel import together
from solvers.fv.cells import Cells
from solvers.fv.given import in_cells, require
from solvers.shallow_water import reconstruction, relief, riemann, rim, update
from solvers.shallow_water.case import ShallowWater
from solvers.shallow_water.conditions import Wall
from solvers.shallow_water.openings import gates_of
from solvers.shallow_water.state import DEPTH, FLOW, LEVEL, U, Water


class Flow:
    def __init__(self, case: ShallowWater, cells: Cells) -> None:
        if cells.dimension != 2:
            raise CaseError("must be a surface: this model sees the ground from above", "geometry")
        self.case, self.cells, self.grid, count = case, cells, cells.grid, cells.local
        self.covered = cells.boundaries.cover(case.boundary)
        heights = np.zeros(count) if cells.heights is None else cells.heights
        elevation = case.bed.elevation
        bed = heights if elevation is None else in_cells(cells, elevation, "bed.elevation", "m", heights)
        manning = in_cells(cells, case.bed.manning, "bed.manning", "", bed, smooth=False)
        self.manning = require(
            cells, manning, (manning >= 0) & (manning <= 10), "bed.manning", "from 0 to 10"
        )
        rain = case.physics.rain
        self.water = Water(
            case.physics.gravity,
            case.solver.dry_depth,
            bed,
            relief.side_rises(cells, bed),
            case.physics.gravity * np.column_stack([manning**2, sum(self._walls(), np.zeros(count))]),
            values=np.zeros((count, 4)),
            drag=np.zeros(count),
            sides=np.zeros((count, cells.ways, 4)),
            forces=np.zeros((count, 2)),
            pace=np.ones(1),
            rain=np.zeros(max(count, 1) if rain and rain.variables - {"t"} else 1),
        )
        cells.halo.update(self.water.roughness)
        self.level, self.depth = self.water.values[:, LEVEL], self.water.values[:, DEPTH]
        self.velocity = self.water.values[:, U:]
        self.gates = gates_of(cells, case.boundary, self.covered, self.water, manning)
        self.all_cells = np.arange(cells.owned, dtype=np.uint32)
        self.rim_depths = np.zeros(len(cells.rim))
        self._traits = relief.face_traits(cells, bed)
        self._kinds, self._given = np.full(len(cells.rim), rim.CLOSED), np.zeros((len(cells.rim), 2))
        for gate in self.gates:
            self._kinds[gate.own] = gate.kind
        self._work, self._has_rain = np.empty((2 * cells.ways, 4)), False

    def _walls(self) -> Iterator[Array]:
        cells = self.cells
        for key, patches in sorted(self.covered.items()):
            if isinstance(wall := self.case.boundary[key], Wall):
                beside, lengths = cells.rim_cells[own := cells.on(patches)], cells.rim_areas[own]
                manning = self.manning[beside] if wall.manning is None else wall.manning
                yield np.bincount(beside, manning**2 * lengths, cells.local) / self.grid.volumes

    def places(self) -> Array:
        """The cells' x, y and bed."""
        return np.column_stack([self.cells.places(), self.water.bed])

    def wet(self, cells: Array | slice = slice(None)) -> Array:
        return np.asarray(self.depth[cells] > self.water.dry)

    def speed(self, cells: Array | slice = slice(None)) -> Array:
        return np.asarray(np.hypot(self.velocity[cells, 0], self.velocity[cells, 1]))

    def changed(self) -> None:
        """Call this after setting the owned cells' values."""
        self.cells.halo.update(self.water.values)
        update.derive(self.water)

    def set_rain(self, time: float) -> None:
        if not (rain := self.case.physics.rain) or (self._has_rain and "t" not in rain.variables):
            return
        self._has_rain = True
        with together(self.cells.comm), blame("physics.rain"):
            values = rain(self.places(), time) if rain.variables - {"t"} else np.array([rain.in_time(time)])
            if values.min(initial=0) < -1e-15:
                raise CaseError(f"cannot be negative, but is {values.min():g} m/s at t = {time:g} s")
            self.water.rain[: len(values)] = np.maximum(values, 0)

    def reconstruct(self, half: float = 0, cells: Array | None = None) -> None:
        """Adds to `forces`, and leaves the values at the sides."""
        cells = self.all_cells if cells is None else cells
        reconstruction.reconstruct(self.grid, self.water, cells, float(half), self._work)
        self.cells.halo.update(self.water.sides)

    def to_fluxes(self, time: float, faces: Array | slice = slice(None)) -> None:
        """Turns the values at the sides into fluxes, on the boundary and at these of `cells.faces`."""
        for gate in self.gates:
            self._given[gate.own, 0], self._given[gate.own, 1] = gate.given(self.water, time)
        riemann.inner_fluxes(self.grid, self.water, self.cells.faces[faces], self._traits[faces])
        rim.rim_fluxes(self.grid, self.water, self.cells.rim, self._kinds, self._given, self.rim_depths)

    def flows(self) -> Array:
        """Out of each side of each owned cell, once the sides hold fluxes."""
        return np.ascontiguousarray(self.water.sides[: self.cells.owned, :, FLOW])

    def rim_flows(self) -> Array:
        return np.asarray(self.water.sides.reshape(-1, 4)[self.cells.rim, FLOW])

    def rainfall(self) -> Array:
        """The volume that falls on each owned cell in unit time."""
        return np.asarray(self.water.rain[: self.cells.owned] * self.grid.volumes[: self.cells.owned])
