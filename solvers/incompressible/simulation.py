"""The incompressible model, as the run loop sees it."""

from functools import partial

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError
from fluvia.fields import Fields
from fluvia.parallel import Comm
from fluvia.reports import Report
from fluvia.simulation import Probe, Simulation
from solvers.fem import memory
from solvers.fem.continuation import FAINT, Continuation, NoSuchProblem, coarser_geometries
from solvers.fem.domain import communicator
from solvers.incompressible import cautions
from solvers.incompressible.case import Incompressible
from solvers.incompressible.flow import Flow, active_modes
from solvers.incompressible.results import Results
from solvers.incompressible.similarity import dimensionless


def _check_memory(case: Incompressible, cells: float, comm: Comm) -> None:
    """Counts the unknowns of triangles, which have the fewest."""
    k, modes = case.solver.degree, len(active_modes(case))
    memory.require(comm, cells * (k * k + (k - 1) ** 2 / 2 + modes * 1.5 * k * (k + 1)), bytes_each=2000)


class SteadyFlow(Simulation):
    def __init__(self, case: Incompressible, comm: Comm) -> None:
        super().__init__()
        comm = communicator(comm)
        _check_memory(case, case.geometry.estimated_cells() or 0, comm)
        self._flow = flow = Flow(case, case.geometry, comm)
        _check_memory(case, flow.domain.cells, comm)
        try:
            flow.set_strength(1)
        except NoSuchProblem as error:
            raise CaseError(f"{error}. Add solvent, or give the profile as velocity", "boundary") from None
        self._results, self._numbers = Results(flow), dimensionless(flow)
        self.cells, self.unknowns = flow.domain.cells, flow.system.count
        self.warnings += cautions.before_solving(flow)

        linear = not flow.modes and not case.fluid.density
        shapes = [] if linear else coarser_geometries(case.geometry)
        self._continuation = Continuation(flow, [partial(Flow, case, each, comm) for each in shapes], linear)
        self._climb = self._continuation.climb()

    def advance(self, until: float) -> None:
        progress = next(self._climb, None)
        self.stage = f"{self._reached()} on {self._continuation.level.domain.cells:,} cells"
        if progress is None:
            raise SolverError(self._why_not())
        self.progress, self.steps = max(progress, self.progress), self._continuation.solves
        if progress == 1:
            self._numbers = dimensionless(self._flow)
            self.warnings += cautions.after_solving(self._flow)
            self.warnings += [
                f"PETSc did not use the option {name!r}" for name in self._flow.newton.options.unused()
            ]

    def _reached(self) -> str:
        strength = self._continuation.strength
        names = {"Reynolds": "Re", "Weissenberg": "Wi"}
        reached = [
            f"{names[name]} {strength * value:.3g}"
            for name, value in self._numbers.items()
            if name in names and value
        ]
        return ", ".join(reached) or f"{strength:.0%} of the density and relaxation time"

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
            "the real flow may not be steady"
        )

    def probe(self, report: Report) -> Probe:
        return self._results.probes.probe(report)

    def sample(self, quantity: str, points: Array) -> Array:
        return self._results.probes.sample(quantity, points)

    def fields(self) -> Fields:
        level = self._continuation.level
        return (self._results if level is self._flow else Results(level)).fields()

    def numbers(self) -> dict[str, float]:
        return self._numbers
