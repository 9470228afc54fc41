"""The stresses of the eddies: with a constant viscosity, or Rastogi and Rodi's (1978) depth-averaged k-ε."""

import numpy as np

from fluvia.arrays import Array
from fluvia.kernels import kernel
from solvers.fv.cells import Grid
from solvers.fv.diffusion import conductances_of, diffused, slopes_of
from solvers.fv.transport import Transport
from solvers.shallow_water.carried import Carried
from solvers.shallow_water.conditions import Inflow
from solvers.shallow_water.flow import Flow

C_MU, C_1, C_2, C_BED = 0.09, 1.44, 1.92, 3.6
MOLECULAR = 1e-6
MOST_PRODUCTION = 10.0
"""Shear's production over the dissipation (Menter 1994). A jump's would grow without end on finer cells."""


@kernel
def _transposed(
    grid: Grid, of_u: Array, of_v: Array, conductivity: Array, shut: Array, forces: Array
) -> None:
    """Adds the part of the stress that the Laplacian lacks, without which rigid rotation would feel one."""
    for cell in range(len(shut)):
        for k in range(len(grid.ways)):
            other, x, y = grid.neighbours[cell, k], grid.normals[cell, k, 0], grid.normals[cell, k, 1]
            product = conductivity[cell] * conductivity[other]
            if product > 0 and not shut[cell, k]:
                weight = product / (conductivity[cell] + conductivity[other]) * grid.areas[cell, k]
                for axis in range(2):
                    sum_u, sum_v = of_u[cell, axis] + of_u[other, axis], of_v[cell, axis] + of_v[other, axis]
                    forces[cell, axis] += weight * (sum_u * x + sum_v * y)


class Eddies:
    """A constant eddy viscosity."""

    def __init__(self, flow: Flow) -> None:
        self.flow, cells = flow, flow.cells
        self.carried: list[Carried] = []
        self._shut = np.zeros((cells.owned, cells.ways), bool)
        self._shut.reshape(-1)[cells.rim] = True
        for gate in flow.gates:
            self._shut.reshape(-1)[gate.sides] = False

    def viscosity(self, cells: Array | slice = slice(None)) -> Array:
        return np.full(self.flow.depth[cells].shape, self.flow.case.physics.eddy_viscosity)

    def push(self) -> float:
        """Adds the stresses to the water's `forces`, and gives one over the longest stable step."""
        flow, cells, wet = self.flow, self.flow.cells, self.flow.wet()
        conductivity = flow.depth * wet * (self.viscosity() + MOLECULAR * bool(self.carried))
        self.conductances, self.slopes = conductances_of(cells, conductivity), []
        for axis, component in enumerate(np.ascontiguousarray(flow.velocity.T)):
            self.slopes.append(slopes_of(cells, component, wet))
            flow.water.forces[: cells.owned, axis] += diffused(
                cells, component, self.slopes[-1], self.conductances
            )
        _transposed(flow.grid, self.slopes[0], self.slopes[1], conductivity, self._shut, flow.water.forces)
        contents = np.maximum(flow.depth, flow.water.dry) * flow.grid.volumes / flow.water.pace
        return float(np.max(2 * self.conductances.sum(axis=1) / contents[: cells.owned], initial=0))


def _bed_production(flow: Flow, cells: Array | slice, depth: Array, speed: Array) -> tuple[Array, Array]:
    """Of k and of ε, in a form that holds without friction too."""
    depth = np.maximum(depth, flow.water.dry)
    friction, rate = flow.water.roughness[cells, 0] / np.cbrt(depth), speed / depth
    energy = friction * speed * speed * rate
    return energy, C_BED * C_2 * np.sqrt(C_MU * np.sqrt(friction)) * energy * rate


def _uniform(flow: Flow, cells: Array | slice, depth: Array, speed: Array) -> tuple[Array, Array]:
    """The k and ε of uniform flow."""
    energy, dissipation = _bed_production(flow, cells, depth, speed)
    k = np.maximum(C_2 * energy * energy / np.maximum(dissipation, 1e-300), _Turbulent.LEAST[0])
    return k, np.maximum(energy, _Turbulent.LEAST[1])


class _Turbulent(Carried):
    """k if `which` is 0, and ε if it is 1."""

    diluted = False
    LEAST = (1e-14, 1e-20)

    def __init__(self, model: "KEpsilon", transport: Transport, which: int) -> None:
        flow, self._model, self._which, self.least = model.flow, model, which, self.LEAST[which]
        values = _uniform(flow, slice(None), flow.depth, flow.speed())[which]
        self.negligible = (1e-7, 1e-10)[which]
        super().__init__(flow, transport, ("turbulent_energy", "dissipation")[which], values)

    def entering(self, time: float) -> Array:
        flow, cells = self.flow, self.flow.cells
        speed = np.abs(flow.rim_flows()) / (cells.rim_areas * np.maximum(flow.rim_depths, flow.water.dry))
        values = _uniform(flow, cells.rim_cells, flow.rim_depths, speed)[self._which]
        for gate in flow.gates:
            if isinstance(gate.condition, Inflow) and (given := getattr(gate.condition, self.name)):
                values[gate.own] = given
        return values

    def diffusivity(self, eddy_viscosity: Array | float) -> Array | float:
        return MOLECULAR + eddy_viscosity / (1.0, 1.3)[self._which]

    def source(self, time: float) -> tuple[Array | float, Array | float]:
        return self._model.sources[self._which]

    def admissible(self, old: Array, new: Array) -> Array:
        return np.maximum(np.clip(new, old / 3, 3 * old), self.least)


class KEpsilon(Eddies):
    def __init__(self, flow: Flow, transport: Transport) -> None:
        super().__init__(flow)
        self.carried = [_Turbulent(self, transport, which) for which in range(2)]
        self._k, self._epsilon = (each.values for each in self.carried)

    def viscosity(self, cells: Array | slice = slice(None)) -> Array:
        """Held below the depth times the fastest wave's speed, which only eddies swept into a film reach."""
        flow, depth = self.flow, self.flow.depth[cells]
        most = depth * (flow.speed(cells) + np.sqrt(flow.water.gravity * depth))
        return np.asarray(np.minimum(C_MU * self._k[cells] ** 2 / self._epsilon[cells], most))

    def push(self) -> float:
        rate = super().push()
        flow, owned = self.flow, slice(0, self.flow.cells.owned)
        (u_x, u_y), (v_x, v_y) = (each[owned, :2].T for each in self.slopes)
        strain = 2 * (u_x**2 + v_y**2) + (u_y + v_x) ** 2
        shear = np.minimum(self.viscosity(owned) * strain, MOST_PRODUCTION * self._epsilon[owned])
        energy, dissipation = _bed_production(flow, owned, flow.depth[owned], flow.speed(owned))
        frequency = self._epsilon[owned] / self._k[owned]
        self.sources = (shear + energy, frequency), (C_1 * shear * frequency + dissipation, C_2 * frequency)
        return rate
