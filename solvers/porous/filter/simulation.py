"""The filter as the run loop sees it."""

import math
from typing import Any

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError
from fluvia.landmarks import Stops
from fluvia.parallel import Comm
from fluvia.simulation import Rows, State
from solvers.fv.simulation import OnCells
from solvers.porous.filter.case import Filter
from solvers.porous.filter.loading import Load, Loading
from solvers.porous.filter.results import Results
from solvers.porous.filter.stepping import Stepper


class FilterLife(OnCells):
    results: Results

    def __init__(self, case: Filter, comm: Comm) -> None:
        super().__init__(comm, case.geometry, lambda: case.geometry.mesh(1), 1200)
        self.case, self.loading, self.unknowns = case, Loading(case, self.mesh), 2 * self.cells
        self._stepper = Stepper(self.loading, case.time.tolerance if case.time else 1)
        self._clean, self._stops = self.loading.resistance, Stops(case, 50)
        self.results = Results(self.loading, self._stepper, lambda: self.time)
        self.warnings += self.loading.warnings + self.loading.darcy.linear.warnings()
        if self._worn() >= 1:
            raise CaseError(f"is below the clean filter's, {self.loading.drop:.4g} Pa", "stop.pressure_drop")

    def _worn(self) -> float:
        """1 at the end of the filter's life."""
        if not (stop := self.case.stop):
            return 0.0
        if stop.pressure_drop:
            return self.loading.drop / stop.pressure_drop
        return self.loading.resistance / (self._clean * (stop.resistance_ratio or 1))

    def advance(self, until: float) -> None:
        if self.case.time:
            stop, most = self._stops.ahead(self.time, until)
            step = self._stepper.step(self.time, most, self._worn)
            self.time, self.steps = stop if step == stop - self.time else self.time + step, self.steps + 1
            self.finished = self._worn() >= 1 - 1e-6
            self.stage = f"t = {self.time:.4g} s, {self.loading.drop:.4g} Pa"
        self.progress = 1
        self.warn(*self._cautions())

    def _cautions(self) -> list[str]:
        loading, mesh, numbers, found = self.loading, self.mesh, self.numbers(), []
        if numbers["fibre Reynolds"] > 1:
            found.append(
                "the fibres' Reynolds number is above 1, where Darcy's law and the correlations fail"
            )
        if mesh.largest(loading.packing) > 0.3:
            found.append("the packing density is above 0.3, where Kuwabara's cell and the correlations fail")
        if numbers["fibre Knudsen"] > 0.1:
            found.append("gas slips at fibres this fine, which the pressure drop leaves out: it is too high")
        if mesh.largest(loading.full) > 0:
            found.append(
                "dust has filled the pores inside the mat; the pressure drop then depends on the cells' size"
            )
        if self.case.stop and self.case.time and self.time == self.case.time.end and not self.finished:
            found.append("the filter outlived time.end, so its life and capacity are larger than reported")
        return found

    def numbers(self) -> dict[str, float]:
        loading, gas, largest = self.loading, self.case.fluid, self.mesh.largest
        return {
            "fibre Reynolds": gas.density
            * loading.flow_rate
            / loading.area
            * largest(loading.fibre)
            / gas.viscosity,
            "fibre Knudsen": 2 * gas.mean_free_path * largest(1 / loading.fibre),
        }

    def balance(self) -> dict[str, float]:
        if not self.case.time:
            return {}
        arrived, passed = self._stepper.load.totals.tolist()
        terms = {
            "dust in": arrived,
            "in the mat": self.results.in_mat(),
            "in the cake": self.results.in_cake(),
        }
        terms |= {"out": passed, "error": sum(terms.values()) + passed - 2 * arrived}
        return {f"{name} [kg]": value for name, value in terms.items()}

    def _loads(self) -> dict[str, Load]:
        stepper = self._stepper
        return {"load": stepper.load, "rates": stepper.rates, "trend": stepper.trend}

    def save(self) -> State:
        mesh, loading, loads = self.mesh, self.loading, self._loads()
        rows: dict[str, Array] = {name: each.deposit[: mesh.owned] for name, each in loads.items()}
        on_inlet = np.hstack([part for each in loads.values() for part in (each.face, each.cake)])
        numbers = {name: each.totals.tolist() for name, each in loads.items()}
        numbers |= {
            "allowed": min(self._stepper.allowed, 1e300),
            "inlet": mesh.rim_table(loading.inlet, on_inlet),
        }
        mat = np.column_stack([loading.packing, loading.fibre])[: mesh.owned]
        return State(numbers | {"time": self.time}, mesh.keys[: mesh.owned], rows | {"mat": mat})

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        mesh, loading, rows = self.mesh, self.loading, read(self.mesh.keys)
        if mesh.total(~np.isclose(rows["mat"], np.column_stack([loading.packing, loading.fibre]), 1e-6, 0)):
            raise CaseError("is from another case: its mesh or its mat differs")
        on_inlet = iter(np.hsplit(mesh.from_rim_table(loading.inlet, numbers["inlet"], 18), 6))
        for name, each in self._loads().items():
            each.deposit[:], each.face[:], each.cake[:] = rows[name], next(on_inlet), next(on_inlet)
            each.totals[:] = numbers[name]
        self._stepper.allowed = numbers["allowed"]
        loading.flow(self._stepper.load, numbers["time"])
        loading.rates()
        self.finished = self._worn() >= 1 - 1e-3 * math.sqrt(
            self.case.time.tolerance if self.case.time else 0
        )
