"""What every simulation on cells does alike."""

from collections.abc import Callable
from typing import Protocol

from fluvia.arrays import Array
from fluvia.errors import blame
from fluvia.fields import Fields
from fluvia.parallel import Comm, together
from fluvia.reports import Report
from fluvia.simulation import Probe, Simulation
from geometries import Geometry, Mesh
from solvers.fem import memory
from solvers.fem.partition import communicator
from solvers.fv.cells import Cells
from solvers.fv.probes import Probes


class Reporting(Protocol):
    probes: Probes

    def fields(self) -> Fields: ...


class OnCells(Simulation):
    """`mesh` makes the geometry's cells, of which each needs at least `bytes_each`."""

    results: Reporting

    def __init__(self, comm: Comm, geometry: Geometry, mesh: Callable[[], Mesh], bytes_each: float) -> None:
        super().__init__()
        comm = communicator(comm)
        memory.require(comm, geometry.estimated_cells() or 0, bytes_each)
        with together(comm), blame("geometry"):
            whole = mesh() if comm.rank == 0 else None
        self.mesh = Cells(comm, whole, geometry.lattice())
        self.cells, self.probes = self.mesh.count, list[Probe]()
        self.warn(*self.mesh.warnings)

    def _count_step(self, step: float, stop: float) -> None:
        """A step that reaches `stop` ends on it to the last digit."""
        self.time, self.steps = stop if step == stop - self.time else self.time + step, self.steps + 1

    def probe(self, report: Report) -> Probe:
        self.probes.append(self.results.probes.probe(report))
        return self.probes[-1]

    def sample(self, quantity: str, points: Array) -> Array:
        return self.results.probes.sample(quantity, points)

    def fields(self) -> Fields:
        return self.results.fields()
