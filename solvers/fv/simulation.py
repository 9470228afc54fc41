"""What every simulation on cells does alike."""

from collections.abc import Callable
from typing import Protocol

from fluvia.arrays import Array
from fluvia.fields import Fields
from fluvia.parallel import Comm
from fluvia.reports import Report
from fluvia.simulation import Probe, Simulation
from geometries import Geometry, Mesh
from solvers.fem.partition import communicator
from solvers.fv.cells import make_cells
from solvers.fv.probes import Probes


class Reporting(Protocol):
    probes: Probes

    def fields(self) -> Fields: ...


class OnCells(Simulation):
    """`mesh` makes the geometry's cells, of which each needs at least `bytes_each`."""

    results: Reporting

    def __init__(self, comm: Comm, geometry: Geometry, mesh: Callable[[], Mesh], bytes_each: float) -> None:
        super().__init__()
        self.mesh = make_cells(communicator(comm), geometry, mesh, bytes_each)
        self.cells, self.probes = self.mesh.count, list[Probe]()
        self.warn(*self.mesh.warnings)

    def probe(self, report: Report) -> Probe:
        self.probes.append(self.results.probes.probe(report))
        return self.probes[-1]

    def sample(self, quantity: str, points: Array) -> Array:
        return self.results.probes.sample(quantity, points)

    def fields(self) -> Fields:
        return self.results.fields()
