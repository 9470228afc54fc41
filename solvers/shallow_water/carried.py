"""What the water carries: tracers, and the turbulence's energy and dissipation."""

import math
from abc import ABC, abstractmethod

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import blame
from fluvia.parallel import together
from solvers.fv.diffusion import STABLE, conductances_of, diffused, slopes_of
from solvers.fv.given import in_cells
from solvers.fv.transport import Transport
from solvers.shallow_water.flow import Flow


class Carried(ABC):
    """A concentration. Its source is `production - loss * values`, per second."""

    diluted = True
    """Whether rain, which brings none of it, thins it."""
    least = -math.inf
    negligible = 1e-150
    """A size at which its changes no longer matter to a steady state."""

    def __init__(self, flow: Flow, transport: Transport, name: str, values: Array) -> None:
        self.flow, self.name, self.values, self._transport = flow, name, values, transport

    @abstractmethod
    def entering(self, time: float) -> Array:
        """Its value in water that enters, at each side of the rim."""

    @abstractmethod
    def diffusivity(self, eddy_viscosity: Array | float) -> Array | float: ...

    @abstractmethod
    def source(self, time: float) -> tuple[Array | float, Array | float]:
        """The production and the loss in the owned cells."""

    @abstractmethod
    def admissible(self, old: Array, new: Array) -> Array:
        """The owned cells' values nearest to `new` that one implicit step may give."""

    def carried_in(self, contents: Array, flows: Array, time: float, step: float = 0) -> Array:
        """Content times the rate of change by flow and rain."""
        gains = self._transport.gains(self.values, self.entering(time), contents, flows, step)
        return gains - self.diluted * self.flow.rainfall() * self.values[: len(gains)]

    def conductances(self, eddy_viscosity: Array | float) -> Array | None:
        flow, diffusivity = self.flow, self.diffusivity(eddy_viscosity)
        if np.ndim(diffusivity) == 0 and diffusivity == 0:
            return None
        return conductances_of(flow.cells, flow.depth * flow.wet() * diffusivity)

    def diffused_in(self, conductances: Array) -> Array:
        cells = self.flow.cells
        return diffused(cells, self.values, slopes_of(cells, self.values, self.flow.wet()), conductances)

    def advance(
        self, before: Array, flows: Array, eddy_viscosity: Array | float, time: float, step: float
    ) -> None:
        """After the water's own step. `before` is each cell's volume of water at its start."""
        cells, own = self.flow.cells, self.values[: len(flows)]
        contents = np.maximum(before[: len(own)] - step * np.maximum(flows, 0).sum(axis=1), 0)
        contents += step * (self.flow.rainfall() - np.minimum(flows, 0).sum(axis=1))
        # In a cell that has run dry, the remainder is round-off.
        rate = np.divide(
            step, contents, out=np.zeros(len(own)), where=contents > 1e-9 * before[: len(own)] + 1e-200
        )
        production, loss = self.source(time)
        own += rate * self.carried_in(before, flows, time, step)
        steps = step * self.flow.water.pace[: len(own)] * self.flow.wet()[: len(own)]
        own[:] = (own + steps * production) / (1 + steps * loss)
        np.maximum(own, self.least, out=own)
        cells.halo.update(self.values)
        if (conductances := self.conductances(eddy_viscosity)) is not None:
            count = math.ceil(cells.largest(rate * conductances.sum(axis=1)) / STABLE)
            for _ in range(count):
                own += rate / count * self.diffused_in(conductances)
                cells.halo.update(self.values)


class Tracer(Carried):
    def __init__(self, flow: Flow, transport: Transport, name: str) -> None:
        given, self._scalar = flow.case.initial.scalar.get(name), flow.case.scalar[name]
        values = np.zeros(flow.cells.local)
        if given is not None:
            values = in_cells(flow.cells, given, f"initial.scalar.{name}", "", flow.water.bed)
        super().__init__(flow, transport, name, values)
        self._source: Array | None = None
        self.entering(0)
        self.source(0)

    def entering(self, time: float) -> Array:
        values = np.zeros(len(self.flow.cells.rim))
        for gate in self.flow.gates:
            if self.name in gate.condition.scalar:
                values[gate.own] = gate.at_sides(
                    gate.condition.scalar[self.name], f"scalar.{self.name}", time
                )
        return values

    def diffusivity(self, eddy_viscosity: Array | float) -> Array | float:
        return self._scalar.diffusivity + eddy_viscosity / self._scalar.schmidt

    def source(self, time: float) -> tuple[Array | float, Array | float]:
        if not (source := self._scalar.source):
            return 0.0, 0.0
        if self._source is None or "t" in source.variables:
            with together(self.flow.cells.comm), blame(f"scalar.{self.name}.source"):
                self._source = source(self.flow.places()[: self.flow.cells.owned], time)
        return self._source, 0.0

    def admissible(self, old: Array, new: Array) -> Array:
        if self._scalar.source:
            return new
        known, largest = np.concatenate([old, self.entering(0), [0]]), self.flow.cells.largest
        return np.clip(new, -largest(-known), largest(known))
