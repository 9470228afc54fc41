"""The water with all that it carries."""

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError
from fluvia.simulation import Rows
from solvers.fv.cells import Cells
from solvers.fv.transport import Transport
from solvers.shallow_water import initial
from solvers.shallow_water.carried import Carried, Tracer
from solvers.shallow_water.case import ShallowWater
from solvers.shallow_water.flow import Flow
from solvers.shallow_water.turbulence import Eddies, KEpsilon


class System:
    def __init__(self, case: ShallowWater, cells: Cells) -> None:
        self.cells, self.flow, physics = cells, Flow(case, cells), case.physics
        initial.fill(self.flow)
        transport = Transport(cells)
        self.eddies: Eddies | None = None
        if physics.turbulence == "k-epsilon":
            self.eddies = KEpsilon(self.flow, transport)
        elif physics.eddy_viscosity is not None:
            self.eddies = Eddies(self.flow)
        self.tracers: list[Carried] = [Tracer(self.flow, transport, name) for name in case.scalar]
        self.carried = (self.eddies.carried if self.eddies else []) + self.tracers
        self.flow.set_rain(0)
        self.fluxes(0)
        self.flow.water.forces[:] = 0

    def fluxes(self, time: float, half: float = 0) -> float:
        """Leaves the fluxes and the forces `half` ahead. Gives one over the eddies' longest stable step."""
        rate = self.eddies.push() if self.eddies else 0.0
        self.flow.reconstruct(half)
        self.flow.to_fluxes(time + half)
        return rate

    def eddy_viscosity(self) -> Array | float:
        return self.eddies.viscosity() if self.eddies else 0.0

    def arrays(self) -> dict[str, Array]:
        """All of the state, by cell."""
        return {"water": self.flow.water.values} | {
            f"carried-{each.name}": each.values for each in self.carried
        }

    def rows(self, **more: Array) -> dict[str, Array]:
        """For a checkpoint."""
        arrays = self.arrays() | more | {"bed": self.flow.water.bed, "manning": self.flow.manning}
        return {name: values[: self.cells.owned] for name, values in arrays.items()}

    def recall(self, read: Rows) -> dict[str, Array]:
        rows = read(self.cells.keys)
        for name, values in (("bed", self.flow.water.bed), ("manning", self.flow.manning)):
            if self.cells.total(~np.isclose(rows[name], values, rtol=1e-12, atol=1e-9)):
                raise CaseError(f"is from another case: its mesh or its {name} differs")
        for name, values in self.arrays().items():
            values[:] = rows[name]
        self.flow.changed()
        return rows
