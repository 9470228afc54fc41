"""The incompressible model, as the run loop sees it."""

from contextlib import suppress
from functools import partial
from typing import Any

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from fluvia.fields import Fields
from fluvia.landmarks import landmarks
from fluvia.parallel import Comm
from fluvia.reports import Report
from fluvia.simulation import Probe, Rows, Simulation, State
from solvers.fem.continuation import FAINT, Continuation, NoSuchProblem, coarser_geometries
from solvers.fem.partition import communicator
from solvers.fem.snapshots import recovered, snapshot
from solvers.fem.stepping import Stepper
from solvers.incompressible import cautions
from solvers.incompressible.case import Incompressible
from solvers.incompressible.flow import Flow
from solvers.incompressible.results import Results
from solvers.incompressible.similarity import dimensionless, quickest_time
from solvers.incompressible.sizing import check_memory


class FlowSimulation(Simulation):
    def __init__(self, case: Incompressible, comm: Comm) -> None:
        super().__init__()
        comm, geometry = communicator(comm), case.geometry
        # Before meshing, the kind of cell with the fewest unknowns is assumed.
        check_memory(
            case, geometry.estimated_cells() or 0, "tetrahedron" if geometry.is_solid() else "triangle", comm
        )
        self.flow = flow = Flow(case, geometry, comm)
        check_memory(case, flow.domain.cells, flow.domain.kind, comm)
        try:
            flow.set_strength(1)
        except NoSuchProblem as error:
            raise CaseError(f"{error}. Add solvent, or give the profile as velocity", "boundary") from None
        self._results, self._numbers = Results(flow), dimensionless(flow)
        self.domain, self.motion, self.boundaries = flow.domain, flow.motion, flow.boundaries
        self.quantities = self._results.quantities
        self.cells, self.unknowns = flow.domain.cells, flow.system.count
        self.warnings += cautions.before_solving(flow)

    def conclude(self) -> None:
        self._numbers = dimensionless(self.flow)
        self.warn(*cautions.after_solving(self.flow), *self.flow.newton.options.warnings())

    def probe(self, report: Report) -> Probe:
        return self._results.probes.probe(report)

    def sample(self, quantity: str, points: Array) -> Array:
        return self._results.probes.sample(quantity, points)

    def fields(self) -> Fields:
        return self._results.fields()

    def numbers(self) -> dict[str, float]:
        return self._numbers


class SteadyFlow(FlowSimulation):
    def __init__(self, case: Incompressible, comm: Comm) -> None:
        super().__init__(case, comm)
        flow = self.flow
        linear = not (flow.modes or case.fluid.density or flow.viscous.varies or flow.transports)
        shapes = [] if linear else coarser_geometries(case.geometry)
        self._continuation = Continuation(
            flow, [partial(Flow, case, each, flow.domain.comm) for each in shapes], linear, case.is_two_way()
        )
        self._climb, self.takes_a_guess = self._continuation.climb(), not linear

    def advance(self, until: float) -> None:
        progress = next(self._climb, None)
        self.stage = f"{self._reached()} on {self._continuation.level.domain.cells:,} cells"
        if progress is None:
            raise SolverError(self._why_not())
        self.progress, self.steps = max(progress, self.progress), self._continuation.solves
        if progress == 1:
            self.conclude()

    def _reached(self) -> str:
        strength = self._continuation.strength
        names = {"Reynolds": "Re", "Weissenberg": "Wi", "Rayleigh": "Ra"}
        reached = [
            f"{short} {strength * self._numbers[name]:.3g}"
            for name, short in names.items()
            if self._numbers.get(name)
        ]
        return ", ".join(reached) or f"{strength:.0%} of the nonlinear terms"

    def _why_not(self) -> str:
        continuation = self._continuation
        if continuation.strength <= FAINT:
            return (
                f"no solution was found even for slow flow: {continuation.failure}. Check that the boundary "
                "conditions fix the flow, that each gap is a few cells wide, and any solver.petsc options"
            )
        return (
            f"the last steady state found was at {self.stage}, {continuation.strength:.1%} of the way; "
            f"beyond it {continuation.failure}. Try another mesh size, or a lower speed or relaxation time; "
            "or add [time], as the real flow may not be steady"
        )

    def fields(self) -> Fields:
        level = self._continuation.level
        return (self._results if level is self.flow else Results(level)).fields()

    def save(self) -> State:
        climb, system = self._continuation, self._continuation.level.system
        return snapshot(
            system,
            [system.state()] * (climb.strength > 0),
            {"level": climb.index, "strength": climb.strength},
        )

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        self._continuation.resume(
            numbers["level"], numbers["strength"], lambda level: recovered(level.system, numbers, read)[0]
        )

    def start_near(self, numbers: dict[str, Any], read: Rows) -> None:
        system = self.flow.system
        rest = system.state()
        # Another mesh, or other unknowns, make it no guess.
        with suppress(CaseError, LookupError, ValueError):
            self._continuation.guess = recovered(system, numbers, read)[0]
        system.restore(rest)


class TransientFlow(FlowSimulation):
    def __init__(self, case: Incompressible, comm: Comm) -> None:
        super().__init__(case, comm)
        assert case.time
        self.flow.start()
        self._end = case.time.end
        self._stepper = Stepper(self.flow, case.time, quickest_time(self.flow), landmarks(case))

    def advance(self, until: float) -> None:
        try:
            self._stepper.advance(until)
        except SolverError:
            self._stepper.settle()
            raise
        self.stage = f"t = {self._stepper.times[-1]:.4g} s, step {self._stepper.times[-1] - self.time:.2g} s"
        self.time, self.steps = self._stepper.times[-1], self.steps + 1
        if self.time == self._end:
            self.conclude()
            if self._stepper.shortened:
                self.warnings.append("some steps could not be solved at time.step, and were shortened")

    def save(self) -> State:
        return snapshot(self.flow.system, self._stepper.states, self._stepper.memory())

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        self._stepper.recall(numbers, recovered(self.flow.system, numbers, read))
