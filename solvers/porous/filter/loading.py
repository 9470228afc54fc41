"""The flow through a loaded filter, and the rates at which dust gathers in it."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from fluvia.arrays import Array, row_sums
from fluvia.errors import CaseError, blame
from fluvia.varying import Varying
from solvers.fv.cells import Cells
from solvers.fv.darcy import Darcy
from solvers.porous.filter import capture
from solvers.porous.filter.capture import MASS, SURFACE
from solvers.porous.filter.case import Filter
from solvers.porous.filter.conditions import Inflow, Outflow
from solvers.porous.filter.medium import clean_mat
from solvers.porous.filter.sweep import Sweeper


class Load(NamedTuple):
    """The dust in a filter, or its rates of change. Deposits have the columns that `capture` names."""

    deposit: Array
    """By cell, per volume."""
    face: Array
    """The same just behind each side of the inlet, where it is largest. It only decides on the cake."""
    cake: Array
    """On each side of the inlet, per area."""
    totals: Array
    """The masses that have arrived and that have passed."""

    def plus(self, rates: "Load", time: float) -> "Load":
        return Load(*(own + time * rate for own, rate in zip(self, rates, strict=True)))


@dataclass(frozen=True)
class Passage:
    """What becomes of one size of dust. Its concentration is 1 in front of the filter."""

    caught: Array
    """By owned cell, in unit time."""
    concentration: Array
    on_cake: Array
    in_face: Array
    """By side of the inlet: in unit time and area, and in unit time and volume."""
    penetration: float


def _ramp(value: Array) -> Array:
    """From 0 at a half to 1 at 1, smoothly, so that time steps need not find the instant of a change."""
    rise = np.clip(2 * value - 1, 0, 1)
    return np.asarray(rise * rise * (3 - 2 * rise))


class Loading:
    """`flow` finds the flow for a load, and the other methods then describe that state."""

    def __init__(self, case: Filter, cells: Cells) -> None:
        self.case, self.cells, gas, physics = case, cells, case.fluid, case.physics
        self.covered = cells.boundaries.cover(case.boundary)
        self.inlet, self.outlet = (self._sides(kind) for kind in (Inflow, Outflow))
        self._key, self._inflow = next(
            (key, each) for key, each in case.boundary.items() if isinstance(each, Inflow)
        )
        self.behind = next(each.pressure for each in case.boundary.values() if isinstance(each, Outflow))
        self._front, self.areas = cells.rim_cells[self.inlet], cells.rim_areas[self.inlet]
        self.area = cells.total(self.areas)
        self.packing, self.fibre, self.warnings = clean_mat(cells, case.mat, self.inlet)
        self.laws = capture.Laws(
            *(gas.viscosity, gas.temperature, gas.mean_free_path, case.dust.density),
            *(capture.CORRELATIONS.index(physics.correlation), physics.dendrite_share, physics.shadowing),
        )
        self.sizes, self.shares = case.dust.distribution()
        self.darcy, self.permeability = Darcy(cells, case.solver.petsc), np.empty(cells.local)

    def _sides(self, kind: type) -> Array:
        keys = [key for key in self.covered if isinstance(self.case.boundary[key], kind)]
        if not keys:
            raise CaseError(f"the {kind.__name__.lower()} has no faces left to cover", "boundary")
        return self.cells.on(frozenset().union(*(self.covered[key] for key in keys)))

    def clean(self) -> Load:
        face, cake = np.zeros((2, len(self.inlet), 3))
        return Load(np.zeros((self.cells.local, 3)), face, cake, np.zeros(2))

    def _now(self, value: Varying, key: str, time: float, least: float = 0) -> float:
        with blame(key):
            if (number := value.in_time(time)) < least:
                raise CaseError(f"cannot be below {least:g}, but is {number:g} at t = {time:g} s")
        return number - least

    def _cake_resistance(self, cake: Array) -> Array:
        """Over the viscosity. Kozeny and Carman's, with the slip of the cake's Sauter diameter."""
        if given := self.case.cake.resistance:
            return np.asarray(given * cake[:, MASS])
        packing, sizes = (
            self.case.cake.packing_density,
            (cake[:, MASS] + 1e-200) / (cake[:, SURFACE] + 1e-194),
        )
        slips = np.empty(len(sizes))
        capture.slip_corrections(self.laws.free_path, sizes, slips)
        return np.asarray(
            180 * packing / (1 - packing) ** 3 * cake[:, MASS] / (self.laws.density * sizes**2 * slips)
        )

    def flow(self, load: Load, time: float) -> None:
        cells, inflow = self.cells, self._inflow
        capture.permeabilities(self.laws, self.packing, self.fibre, load.deposit, self.permeability)
        beyond, outside = np.full(len(cells.rim), np.inf), np.zeros(len(cells.rim))
        beyond[self.inlet], beyond[self.outlet], outside[self.inlet] = self._cake_resistance(load.cake), 0, 1
        # The flow is linear in the pressure drop, so it is found for a drop of one viscosity.
        self._unit_flows = self.darcy.solve(self.permeability, beyond, outside)
        self.unit_rim = self._unit_flows.reshape(-1)[cells.rim]
        self._unit_rate = -cells.total(self.unit_rim[self.inlet])
        self.resistance = self.laws.viscosity / self._unit_rate
        least = self.behind if inflow.drive == "pressure" else 0
        drive = self._now(getattr(inflow, inflow.drive), f"boundary.{self._key}.{inflow.drive}", time, least)
        self.flow_rate = (
            drive
            * {"mean_velocity": self.area, "flow_rate": 1, "pressure": 1 / self.resistance}[inflow.drive]
        )
        self.drop, self.scale = self.flow_rate * self.resistance, self.flow_rate / self._unit_rate
        self.concentration = self._now(self.case.dust.concentration, "dust.concentration", time)
        self.load, self._sweeper = load, Sweeper(cells, self._unit_flows, self.darcy.potential)
        self._prepare()

    def _prepare(self) -> None:
        """What all sizes share: speeds, paths, and how far the pores are shut."""
        cells, owned, load, front = self.cells, slice(0, self.cells.owned), self.load, self._front
        speeds, through = np.sqrt(row_sums(self.darcy.velocities**2)), self._sweeper.through + 1e-300
        self.speeds, self._approach = (
            speeds * self.scale,
            np.maximum(-self.unit_rim[self.inlet], 0) / self.areas,
        )
        room = self.laws.density * self.case.cake.packing_density * (1 - self.packing)
        self.full = _ramp(load.deposit[:, MASS] / room)
        # A cell that is full catches nothing more: the dust stays in front of it, as a cake inside the mat.
        self._paths = (speeds * cells.grid.volumes * (1 - self.full))[owned] / through
        self._open: Array | float = 1.0
        if self.full.any():
            others = cells.grid.neighbours[owned]
            inner = np.maximum(self._unit_flows, 0) * (others != np.arange(cells.owned)[:, None])
            self._open = 1 - np.vecdot(inner, self.full[others]) / through * (1 - self.full[owned])
        self._spacing = self.fibre[front] * np.sqrt(np.pi / (4 * self.packing[front]))
        rows = self._spacing * sum(
            share * self._face_rates(size) for size, share in zip(self.sizes, self.shares, strict=True)
        )
        self._crust = np.maximum(rows, load.face[:, MASS] / room[front])
        self.bridged = np.maximum(_ramp(self._crust), self.full[front])

    def _rates(self, packing: Array, fibre: Array, deposit: Array, speeds: Array, size: float) -> Array:
        capture.capture_rates(
            self.laws, packing, fibre, deposit, speeds, float(size), rates := np.empty(len(speeds))
        )
        return rates

    def _face_rates(self, size: float) -> Array:
        front, speeds = self._front, self._approach * self.scale
        return self._rates(self.packing[front], self.fibre[front], self.load.face, speeds, size)

    def passage(self, size: float) -> Passage:
        cells, cake, face_rates = self.cells, self.load.cake, self._face_rates(size)
        # A cake catches as its own dendrites would, at its packing.
        packing = np.full(len(cake), self.case.cake.packing_density)
        grains = (cake[:, MASS] + 1e-200) / (cake[:, SURFACE] + 1e-194)
        in_cake = self._rates(packing, grains, 0 * cake, self._approach * self.scale, size) * cake[:, MASS]
        exponent = face_rates * self._spacing + in_cake / (self.laws.density * packing)
        stopped = self.bridged * np.maximum(-np.expm1(-exponent), self.full[self._front])
        entering = self._approach * (1 - stopped)
        rates = self._rates(self.packing, self.fibre, self.load.deposit, self.speeds[: cells.owned], size)
        supply = np.bincount(self._front, entering * self.areas, cells.owned).astype(float)
        caught, leaving = self._sweeper.follow(supply, self._open * np.exp(-rates * self._paths))
        passed = cells.total(np.maximum(self.unit_rim, 0) * leaving[cells.rim_cells]) / self._unit_rate
        mean = leaving[: cells.owned] + caught / (self._sweeper.through + 1e-300) / 2
        on_cake, in_face = (
            self._approach * stopped,
            self._approach * face_rates * (1 - _ramp(self._crust / 2)),
        )
        return Passage(caught * self.scale, mean, on_cake * self.scale, in_face * self.scale, passed)

    def rates(self) -> Load:
        """Also leaves the `penetration` by mass, and the `airborne` concentration."""
        cells, rates = self.cells, self.clean()
        self.penetration, self.airborne = 0.0, np.zeros(cells.local)
        for size, share in zip(self.sizes, self.shares, strict=True):
            passage, columns = self.passage(size), share * self.concentration * size ** -np.arange(3.0)
            rates.deposit[: cells.owned] += np.outer(
                passage.caught / cells.grid.volumes[: cells.owned], columns
            )
            rates.face[:] += np.outer(passage.in_face, columns)
            rates.cake[:] += np.outer(passage.on_cake, columns)
            self.airborne[: cells.owned] += columns[MASS] * passage.concentration
            self.penetration += share * passage.penetration
        cells.halo.update(rates.deposit)
        cells.halo.update(self.airborne)
        rates.totals[:] = self.flow_rate * self.concentration * np.array([1, self.penetration])
        return rates
