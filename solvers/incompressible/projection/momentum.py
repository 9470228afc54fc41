"""One step's momentum equation, per density. It is linear, as the fluxes and the viscosity are given."""

import numpy as np

from fluvia.arrays import Array
from solvers.incompressible.projection import loops
from solvers.incompressible.projection.borders import Borders
from solvers.incompressible.projection.graph import Graph
from solvers.incompressible.projection.krylov import reduce_residual
from solvers.incompressible.projection.subgrid import Subgrid

_ROUND_OFF = 1e-14


class Momentum:
    """leading V u + convection + viscous force = load, at each node, with V its volume."""

    def __init__(self, graph: Graph, borders: Borders, viscosity: float, subgrid: Subgrid | None) -> None:
        self._graph, self._borders, self._molecular, self._subgrid = graph, borders, viscosity, subgrid
        self.viscosity, self._conductance = np.full(graph.size, viscosity), viscosity * graph.weights
        self._pulls = np.empty((len(graph.ends), 2))
        self._free_volumes = graph.total(graph.volumes[:, None] * ~borders.fixed)
        self._is_curved = bool(graph.comm.allreduce(len(borders.oblique.nodes)))
        self.viscous_rate = viscosity * float(graph.total(graph.diagonal) / graph.total(graph.volumes))
        """The mean rate at which viscosity evens a node out with its neighbours."""

    def prepare(self, leading: float, flux: Array, leaving: Array, crossing: Array, velocity: Array) -> Array:
        """Takes the flows along edges and out of nodes, through outflows and elsewhere, and an estimate
        of the velocity. Gives the viscous forces that are taken from that estimate.
        """
        graph, borders = self._graph, self._borders
        self._leading, self._flux, self._backflow = leading, flux, borders.backflow(leaving)
        self._diagonal = leading * graph.volumes + leaving + crossing
        blunt = np.zeros(graph.size)
        blunt[self._backflow.nodes] = 1
        self._blunt = graph.share(blunt) > 0
        forces = np.zeros((graph.size, 3))
        if self._subgrid or self._is_curved:
            gradient = graph.gradient(velocity)
        if self._subgrid:
            eddy = self._subgrid.viscosity(gradient)
            self.viscosity = self._molecular + eddy
            self._conductance = graph.weights * (self.viscosity[graph.first] + self.viscosity[graph.ends]) / 2
            loops.tensor_divergence(graph.starts, graph.ends, graph.slopes, eddy[:, None] * gradient, forces)
        if self._is_curved:
            nodes = borders.oblique.nodes
            forces[nodes] -= self.viscosity[nodes, None] * borders.oblique.turning(gradient)
        return forces

    def apply(self, velocity: Array) -> Array:
        """The left side, at owned nodes."""
        graph, nodes = self._graph, self._backflow.nodes
        result = self._diagonal[:, None] * velocity
        edges = graph.starts, graph.ends, graph.places, self._flux, self._conductance
        loops.transport(*edges, self._blunt, graph.gradient(velocity), velocity, result)
        result[nodes] += np.einsum("nxy,ny->nx", self._backflow.drag, velocity[nodes])
        result[graph.owned :] = 0
        return np.asarray(result)

    def solve(self, load: Array, velocity: Array, tolerance: float) -> None:
        """Improves, in place, a velocity that meets the boundary conditions."""
        graph, release = self._graph, self._borders.release
        pivots = self._leading * graph.volumes
        pivots[self._backflow.nodes] += np.einsum("nxx->n", self._backflow.drag) / 2
        loops.factorise(
            graph.starts, graph.ends, self._flux, self._conductance, self._borders.held, self._pulls, pivots
        )
        # As a velocity, the residual counts as much in small cells as in large ones.
        volumes = graph.volumes[:, None].repeat(3, axis=1)
        weights = 1 / (self._leading * volumes)
        weights[graph.owned :] = 0

        def search(residual: Array) -> tuple[Array, Array]:
            change = residual * volumes
            loops.substitute(graph.starts, graph.ends, self._pulls, pivots, change)
            effect = release(self.apply(graph.share(release(change))))
            effect *= weights
            return change, effect

        def norm(values: Array) -> float:
            return float(np.sqrt(graph.comm.allreduce(np.vdot(values, values))))

        residual = release(load - self.apply(velocity)) * weights
        goal = max(tolerance * norm(residual), _ROUND_OFF * norm(load * weights))
        reduce_residual(graph.comm, search, velocity, residual, goal)
        # The momentum that the iteration has left unplaced is spread evenly, so none is lost.
        shift = graph.total(residual * volumes) / np.maximum(self._free_volumes, 1e-300)
        velocity += graph.share(release(np.tile(shift, (graph.size, 1))))
