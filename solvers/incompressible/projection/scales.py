"""The lengths, speeds and times of a case, and warnings about steps that are too long for them."""

from collections.abc import Iterator

import numpy as np

from solvers.incompressible.boundaries import Boundaries, union
from solvers.incompressible.case import Incompressible
from solvers.incompressible.drive import inlet_width, surveyed_times
from solvers.incompressible.projection.borders import Face
from solvers.incompressible.projection.graph import Graph
from solvers.incompressible.projection.inputs import Inputs
from solvers.incompressible.similarity import length_and_speed


class Scales:
    """The survey also meets, before the solve, most values that would be refused during it."""

    def __init__(
        self, case: Incompressible, graph: Graph, boundaries: Boundaries, inputs: Inputs, viscosity: float
    ) -> None:
        self._case, self._domain, self._viscosity = case, graph.domain, viscosity
        self._width = float(np.ptp(graph.domain.box, axis=0).min())
        walls = graph.comm.allreduce(Face.of(graph, union(boundaries.walls)).areas.sum())
        gap = min(self._width, 2 * float(graph.total(graph.volumes)) / walls if walls else np.inf)
        self.viscous_time = gap**2 / viscosity

        self._fastest, self._inlet = 0.0, (0.0, 0.0)
        for time in surveyed_times(case):
            imposed = inputs.at(time)
            self._fastest = max(self._fastest, graph.domain.largest(np.linalg.norm(imposed.velocity, axis=1)))
            for part in boundaries.inflows:
                area, factor = boundaries.inlets[part.key].surface.area, part.condition.factor(time)
                width = inlet_width(graph.domain, area)
                if abs(factor) > 1e-3:
                    self._inlet = max(self._inlet, (abs(imposed.rates[part.key] / factor) / area, width))

    def numbers(self, present_speed: float) -> dict[str, float]:
        """As for the coupled scheme. An inlet's speed is that without its forcing."""
        length, speed = length_and_speed(self._case, self._inlet, self._fastest, self._width)
        speed = speed or present_speed
        found = {"Reynolds": speed * length / self._viscosity, "length": length, "speed": speed}
        return {name: float(value) for name, value in found.items()} if speed else {}

    def about_the_step(self, period: float) -> Iterator[str]:
        """`period` is the shortest among the inputs."""
        if not (self._case.time and (step := self._case.time.step)):
            return
        if step > period / 20:
            yield f"time.step gives only {period / step:.2g} steps to a period of the inputs; shorten it"
        if step > self.viscous_time / 20:
            yield (
                f"time.step is long beside the {self.viscous_time:.2g} s in which viscosity crosses the "
                'flow, so the pressure lags; shorten it, or use solver.scheme = "coupled"'
            )
