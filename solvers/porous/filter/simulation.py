"""The filter as the run loop sees it."""

from typing import Any

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError
from fluvia.landmarks import Stops
from fluvia.parallel import Comm
from fluvia.simulation import Rows, State
from solvers.fv.simulation import OnCells
from solvers.porous.filter import cautions
from solvers.porous.filter.case import Filter
from solvers.porous.filter.loading import Load, Loading
from solvers.porous.filter.results import Results
from solvers.porous.filter.stepping import WORN_OUT, Stepper


class FilterLife(OnCells):
    results: Results

    def __init__(self, case: Filter, comm: Comm) -> None:
        super().__init__(comm, case.geometry, lambda: case.geometry.mesh(1), 1200)
        self.case, self.loading, self.unknowns = case, Loading(case, self.mesh), 2 * self.cells
        self._stepper = Stepper(self.loading, case.time.tolerance if case.time else 1)
        self._clean, self._stops = self.loading.resistance, Stops(case, 50)
        self.results = Results(self.loading, self._stepper, lambda: self.time)
        self.warnings += self.loading.warnings + case.dust.warnings() + self.loading.darcy.linear.warnings()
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
            self.finished = self._worn() >= 1 - WORN_OUT
            self.stage = f"t = {self.time:.4g} s, {self.loading.drop:.4g} Pa"
        self.progress = 1
        self.warn(*cautions.of_the_flow(self.loading))
        if self.case.time and (self.finished or self.time == self.case.time.end):
            self.warn(*cautions.of_the_load(self.loading, self._clean))
            if self.case.stop and not self.finished:
                self.warn("the filter outlived time.end, so its life and capacity are larger than reported")

    def numbers(self) -> dict[str, float]:
        return cautions.numbers(self.loading)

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
        mesh, loading, faces, loads = self.mesh, self.loading, self.loading.faces, self._loads()
        rows: dict[str, Array] = {name: each.deposit[: mesh.owned] for name, each in loads.items()}
        on_faces = np.hstack([part for each in loads.values() for part in (each.face, each.cake)])
        if faces.any_inner:
            rows["inner"] = faces.by_cell(on_faces)
        numbers = {name: each.totals.tolist() for name, each in loads.items()}
        numbers |= {
            "allowed": min(self._stepper.allowed, 1e300),
            "inlet": mesh.rim_table(loading.inlet, on_faces[faces.inlet]),
        }
        mat = np.column_stack([loading.packing, loading.fibre])[: mesh.owned]
        return State(numbers | {"time": self.time}, mesh.keys[: mesh.owned], rows | {"mat": mat})

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        mesh, loading, rows = self.mesh, self.loading, read(self.mesh.keys)
        if mesh.total(~np.isclose(rows["mat"], np.column_stack([loading.packing, loading.fibre]), 1e-6, 0)):
            raise CaseError("is from another case: its mesh or its mat differs")
        on_faces = mesh.from_rim_table(loading.inlet, numbers["inlet"], 18)
        if loading.faces.any_inner:
            on_faces = np.vstack([on_faces, loading.faces.from_cells(rows["inner"], 18)])
        parts = iter(np.hsplit(on_faces, 6))
        for name, each in self._loads().items():
            each.deposit[:], each.face[:], each.cake[:] = rows[name], next(parts), next(parts)
            each.totals[:] = numbers[name]
        self._stepper.allowed = numbers["allowed"]
        loading.flow(self._stepper.load, numbers["time"])
        loading.rates()
        self.finished = self._worn() >= 1 - WORN_OUT
