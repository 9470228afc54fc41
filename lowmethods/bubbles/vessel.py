"""The well-mixed vessel, as the run loop sees it."""

from typing import Any

import numpy as np

from fluvia.errors import CaseError, blame, unknown
from fluvia.landmarks import Stops
from fluvia.reports import Report
from fluvia.sheets import Table
from fluvia.simulation import Probe, Rows, Simulation, State
from lowmethods.bubbles import balance, borders, laws
from lowmethods.bubbles.case import BubbleVessel
from lowmethods.bubbles.cautions import about_the_range
from lowmethods.bubbles.classes import Classes
from lowmethods.bubbles.tables import GRAVITY

_STEPS = 400
_STIRRING = ("dissipation", "shear_rate")


class WellMixed(Simulation):
    def __init__(self, case: BubbleVessel) -> None:
        super().__init__()
        assert case.bubbles.diameter
        self._case, self._stops = case, Stops(case, _STEPS)
        self._classes = classes = Classes.around(case.bubbles, case.bubbles.diameter)
        self._first = classes.of_one_size(case.bubbles.diameter)
        self._shares, self.cells, self.unknowns = self._first.copy(), 1, classes.count
        for key in _STIRRING:
            with blame(f"vessel.{key}"):
                if getattr(case.vessel, key).over(np.linspace(0, case.time.end, 10_001)).min() < 0:
                    raise CaseError("must not be negative")
        if case.vessel.holdup > 1 - borders.WETTEST:
            self._laws = laws.in_foam(classes, case.liquid, GRAVITY, case.foam.rupture)
            self.notes.append(
                "the gas is a foam, whose bubbles merge as their films fail, whatever the stirring"
            )
        else:
            self._laws = laws.in_liquid(classes, case.liquid, case.bubbles)

    def advance(self, until: float) -> None:
        vessel, span = self._case.vessel, self._case.time
        stop, step = self._stops.ahead(self.time, until)
        if not span.step and step > 1.001 * (longest := span.end / _STEPS / span.refine):
            step = longest
        stirring = [max(getattr(vessel, key).in_time(self.time + step / 2), 0) for key in _STIRRING]
        balance.advance(
            self._laws, self._shares[None], np.array([[vessel.holdup, *stirring]]), step, span.tolerance
        )
        self.time = stop if step == stop - self.time else self.time + step
        self.steps, self.stage = self.steps + 1, f"t = {self.time:.4g} s"
        if self.time == span.end:
            self.warn_at_the_end(*about_the_range(self._shares, self._first))

    def probe(self, report: Report) -> Probe:
        classes, shares, gas = self._classes, self._shares, self._case.vessel.holdup
        quantities: dict[str, Probe] = {
            "sauter_diameter": lambda: float(classes.sauter(shares)),
            "mean_diameter": lambda: float(np.average(classes.diameters, weights=shares / classes.volumes)),
            "number_density": lambda: gas * float(shares @ (1 / classes.volumes)),
            "interfacial_area": lambda: 6 * gas * float(shares @ (1 / classes.diameters)),
            "holdup": lambda: gas * float(shares.sum()),
        }
        if report.of not in quantities:
            raise CaseError(unknown("quantity", report.of, quantities), "of")
        if report.on or report.at is not None or report.between or report.along or report.space:
            raise CaseError("the vessel is well mixed, so a report takes no place")
        return quantities[report.of]

    def tables(self) -> dict[str, Table]:
        return {"sizes": {"diameter": self._classes.diameters, "start": self._first, "end": self._shares}}

    def save(self) -> State:
        return State({"shares": self._shares.tolist()}, np.empty(0), {})

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        self._shares[:] = numbers["shares"]
