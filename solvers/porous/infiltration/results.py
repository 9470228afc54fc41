"""The quantities that reports and fields can have."""

import numpy as np

from fluvia.arrays import Array
from fluvia.fields import Fields
from fluvia.reports import Report
from fluvia.simulation import Probe
from solvers.fv.points import Index, Quantity
from solvers.fv.probes import Probes, whole_domain
from solvers.porous.infiltration.richards import Richards
from solvers.porous.infiltration.stepping import FALLEN, LEFT, POND, RUN_OFF, Stepper


class Results:
    def __init__(self, richards: Richards, stepper: Stepper) -> None:
        self._richards, self._stepper, self._cells, ground = (
            richards,
            stepper,
            richards.cells,
            richards.ground,
        )
        self._first, rained_on = stepper.now.saturation, richards.surface.rained_on
        self._fields = {
            "moisture": Quantity(self._moisture, least=0),
            "saturation": Quantity(lambda at: stepper.now.saturation[at], least=0),
            "pressure_head": Quantity(lambda at: stepper.now.head[at]),
            "head": Quantity(lambda at: stepper.now.head[at] + ground.heights[at] + self._cells.origin[-1]),
            "conductivity": Quantity(lambda at: ground.conductivity[at] * stepper.now.relative[at], least=0),
        }
        vectors = {
            f"velocity.{name}": self._component(axis)
            for axis, name in enumerate("xyz"[: self._cells.dimension])
        }
        area = self._cells.total(richards.surface.level_areas[rained_on]) or 1.0
        numbers: dict[str, Probe] = {
            "front_depth": self._front_depth,
            "equilibrium_moisture": lambda: self._equilibrium(area),
            "volume": lambda: self._cells.integral(self._moisture(slice(None))),
            "volume_error": lambda: self.volumes()["error"],
            "infiltration": lambda: -self._cells.total(stepper.volumes[rained_on, LEFT]) / area,
            "runoff": lambda: self._cells.total(stepper.volumes[:, RUN_OFF]) / area,
            "ponding": lambda: self._cells.total(stepper.volumes[:, POND]) / area,
        }
        totals = {name: whole_domain(value) for name, value in numbers.items()}
        totals |= {"flow_rate": self._flow_rate, "passed_volume": self._passed}
        self.probes = Probes(self._cells, self._fields | vectors, totals, richards.surface.covered)

    def _moisture(self, at: Index) -> Array:
        ground = self._richards.ground
        return np.asarray(ground.residual[at] + ground.pores[at] * self._stepper.now.saturation[at])

    def _velocities(self) -> Array:
        return self._richards.halves.velocities(self._stepper.now.flows)

    def _component(self, axis: int) -> Quantity:
        return Quantity(lambda at: self._velocities()[at, axis])

    def _flow_rate(self, report: Report) -> Probe:
        rim = self.probes.rim(report)
        return lambda: self._cells.total(self._stepper.now.crossing.flows[rim])

    def _passed(self, report: Report) -> Probe:
        rim = self.probes.rim(report)
        return lambda: self._cells.total(self._stepper.volumes[rim, LEFT])

    def _front_depth(self) -> float:
        """The greatest depth at which the empty pores have filled by half as much as where they have most."""
        cells, depths = self._cells, self._richards.ground.depths
        filled = (self._stepper.now.saturation - self._first) / np.maximum(1 - self._first, 1e-3)
        if (half := cells.largest(filled) / 2) < 1e-9:
            return 0.0
        behind = np.flatnonzero(filled[: cells.owned] >= half)
        others = cells.grid.neighbours[behind]
        own = filled[behind, None]
        share = (own - half) / np.maximum(own - filled[others], own - half + 1e-300)
        return cells.largest(depths[behind, None] + share * (depths[others] - depths[behind, None]))

    def _equilibrium(self, area: float) -> float:
        """The moisture at which the top soil's conductivity is the present rain's rate."""
        ground, surface = self._richards.ground, self._richards.surface
        at, areas = self._cells.rim_cells[surface.rained_on], surface.level_areas[surface.rained_on]
        wanted = surface.rain[surface.rained_on] / areas / ground.conductivity[at]
        logarithms, reach = np.zeros(len(at)), 20.0
        for _ in range(40):
            logarithms += reach * np.sign(ground.relative(-np.exp(logarithms), at) - wanted - 1e-14 * wanted)
            reach /= 2
        moisture = ground.residual[at] + ground.pores[at] * ground.saturation(-np.exp(logarithms), at)
        return self._cells.total(areas * moisture) / area

    def volumes(self) -> dict[str, float]:
        cells, volumes, rained_on = self._cells, self._stepper.volumes, self._richards.surface.rained_on
        fates = {
            "soaked up": cells.integral(
                (self._stepper.now.saturation - self._first) * self._richards.ground.pores
            ),
            "ponded": cells.total(volumes[:, POND]),
            "runoff": cells.total(volumes[:, RUN_OFF]),
            "net outflow": cells.total(volumes[~rained_on, LEFT]),
        }
        rain = cells.total(volumes[:, FALLEN])
        return {"rain": rain} | fates | {"error": sum(fates.values()) - rain}

    def fields(self) -> Fields:
        arrays = {name: each.values(slice(None)) for name, each in self._fields.items()}
        return self._cells.fields(
            arrays | {"velocity": np.pad(self._velocities(), ((0, 0), (0, 3 - self._cells.dimension)))}
        )
