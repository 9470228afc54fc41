"""The projection scheme, as the run loop sees it."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from fluvia.fields import Fields
from fluvia.parallel import Comm
from fluvia.reports import Report
from fluvia.simulation import Probe, Rows, Simulation, State
from solvers.fem.domain import Domain
from solvers.fem.given import Given
from solvers.fem.partition import communicator
from solvers.incompressible.boundaries import Boundaries
from solvers.incompressible.case import Incompressible
from solvers.incompressible.motion import Motion
from solvers.incompressible.projection.borders import Borders
from solvers.incompressible.projection.graph import Graph, in_space
from solvers.incompressible.projection.inputs import Inputs
from solvers.incompressible.projection.momentum import Momentum
from solvers.incompressible.projection.pace import Pace
from solvers.incompressible.projection.results import Results
from solvers.incompressible.projection.scales import Scales
from solvers.incompressible.projection.scheme import Level, Scheme
from solvers.incompressible.projection.subgrid import Subgrid
from solvers.incompressible.sizing import check_memory

_LARGEST_SOUND_COURANT = 5


class ProjectedFlow(Simulation):
    """`motion.unknown.values` is the present velocity, to be read only."""

    impulse: Callable[[float], Array] | None = None
    """Called once in each step, with its length, for the momentum in N s that each owned node gets in it.
    Along a direction in which a boundary holds the node, the boundary takes it.
    """

    def __init__(self, case: Incompressible, comm: Comm) -> None:
        super().__init__()
        assert case.time
        comm, geometry, solver = communicator(comm), case.geometry, case.solver
        self._end, self._density, self._courant = case.time.end, case.fluid.density, 0.0
        # Before meshing, the kind of cell with the fewest unknowns is assumed.
        kind = "tetrahedron" if geometry.is_solid() else "triangle"
        check_memory(case, geometry.estimated_cells() or 0, kind, comm)
        self.domain = domain = Domain(comm, geometry, 1)
        check_memory(case, domain.cells, domain.kind, comm)
        self.motion = motion = Motion(domain)
        self.boundaries = boundaries = Boundaries(motion, case.boundary)
        self._graph = graph = Graph(domain)
        self.cells, self.unknowns = domain.cells, graph.numbering.size_global * (domain.dimension + 1)

        viscosity = case.fluid.viscous_part(0) / self._density
        borders = Borders(graph, boundaries, motion.unknown.fixed)
        inputs = Inputs(case, motion, boundaries, graph, borders)
        self._scales = Scales(case, graph, boundaries, inputs, viscosity)
        self._pace = Pace(case, graph, boundaries, self._scales.viscous_time)
        subgrid = (
            None if solver.subgrid == "none" else Subgrid(graph, solver.subgrid, solver.subgrid_constant)
        )
        self.scheme = Scheme(graph, borders, inputs, Momentum(graph, borders, viscosity, subgrid), solver)
        self._results = Results(self.scheme, motion, boundaries, subgrid, self._density)
        self.quantities = self._results.quantities

        velocity = np.zeros((graph.size, 3))
        if case.initial and case.initial.velocity:
            given = Given(domain, motion.space, case.initial.velocity, "initial.velocity")
            velocity = graph.spread(in_space(given.at(0)))
        growth = self.scheme.start(velocity, 1e-7 * self._end)
        self._pace.start(self.scheme.rate, growth)
        self._results.update()
        self._numbers = self._scales.numbers(self.quantities["speed"].extreme((), 1, None))
        self.warnings += [*domain.warnings, *inputs.warnings, *self._scales.about_the_step(self._pace.period)]

    def advance(self, until: float) -> None:
        scheme = self.scheme
        try:
            time = self._pace.next(self.time, until, scheme.rate, scheme.last_step)
            step = time - self.time
            impulse = self.impulse and self._graph.spread(in_space(self.impulse(step)) / self._density)
            with np.errstate(over="ignore", invalid="ignore"):
                scheme.step(time, step, self._pace.is_corner(self.time, step), impulse)
        except SolverError as error:
            raise SolverError(
                f"the solution has diverged after t = {self.time:g} s, at a Courant number of "
                f"{scheme.rate * scheme.last_step:.2g}: {error}. Try a shorter time.step or a lower "
                "solver.courant, cells that are less skewed, or outflows further from the eddies"
            ) from None
        self._results.update()
        self.time, self.steps, self._courant = time, self.steps + 1, max(self._courant, scheme.rate * step)
        self.stage = f"t = {time:.4g} s, step {step:.2g} s, Courant {scheme.rate * step:.2g}"
        if time == self._end:
            self._conclude()

    def _conclude(self) -> None:
        self._numbers = self._scales.numbers(self.quantities["speed"].extreme((), 1, None))
        self._numbers["Courant"] = self._courant
        self.warnings += [*self.scheme.inputs.warnings, *self.scheme.poisson.options.warnings()]
        if self._courant > _LARGEST_SOUND_COURANT:
            self.warnings.append(
                f"the Courant number reached {self._courant:.3g}; shorten the step, "
                "and see how much the reports change"
            )

    def probe(self, report: Report) -> Probe:
        return self._results.probes.probe(report)

    def sample(self, quantity: str, points: Array) -> Array:
        return self._results.probes.sample(quantity, points)

    def fields(self) -> Fields:
        return self._results.fields()

    def numbers(self) -> dict[str, float]:
        return self._numbers

    def save(self) -> State:
        graph, levels = self._graph, self.scheme.levels
        rows = {
            f"{age}-{name}": each for age, level in enumerate(levels) for name, each in vars(level).items()
        }
        numbers = {"cells": self.cells, "levels": len(levels), "time": self.time, "courant": self._courant}
        numbers |= {"last_step": self.scheme.last_step} | self._pace.memory()
        owned = {name: each[: graph.owned] for name, each in (rows | {"places": graph.places}).items()}
        return State(numbers, graph.keys, owned)

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        graph, domain = self._graph, self.domain
        rows = read(graph.keys)
        moved = domain.largest(np.abs(rows["places"] - graph.places[: graph.owned]))
        if moved > 1e-9 * np.ptp(domain.box, axis=0).max() or numbers["cells"] != self.cells:
            raise CaseError("is from another case: its mesh differs")
        levels = [
            Level(*(graph.spread(rows[f"{age}-{each.name}"]) for each in fields(Level)))
            for age in range(numbers["levels"])
        ]
        self.scheme.resume(levels, numbers["time"], numbers["last_step"])
        self._courant = numbers["courant"]
        self._pace.recall(numbers)
        self._results.update()
