"""What the boundaries do to the nodes: hold velocities, let fluid cross, and resist its return."""

from dataclasses import dataclass

import numpy as np
import ufl

from fluvia.arrays import Array
from solvers.fem.domain import Patches
from solvers.incompressible.boundaries import Boundaries, union
from solvers.incompressible.motion import padded
from solvers.incompressible.projection.graph import Graph

_KINK = np.tan(np.radians(20)) ** 2
"""Slip facets whose normals lie 20 degrees to either side of their mean meet in a true edge."""
_PEAK_OVER_MEAN = 2.5
"""No developed flow is faster anywhere than this times its mean."""


@dataclass(frozen=True)
class Face:
    """This rank's own nodes on some patches, with their shares of the area along the outward normal."""

    nodes: Array
    moments: Array

    @classmethod
    def of(cls, graph: Graph, patches: Patches) -> "Face":
        nodes = graph.domain.nodes(graph.space, patches)
        nodes = nodes[nodes < graph.owned]
        return cls(nodes, graph.moments(patches)[nodes])

    @property
    def areas(self) -> Array:
        return np.asarray(np.maximum(np.linalg.norm(self.moments, axis=1), 1e-300))

    @property
    def normals(self) -> Array:
        return np.asarray(self.moments / self.areas[:, None])

    def leaving(self, velocity: Array) -> Array:
        return np.asarray(np.einsum("nx,nx->n", self.moments, velocity[self.nodes]))

    def turning(self, gradient: Array) -> Array:
        """The part of the viscous force that the Laplacian leaves out, per viscosity: grad(u)^T n.

        Taking the divergence off leaves only derivatives along the boundary.
        """
        slopes = gradient[self.nodes].reshape(-1, 3, 3)
        spreading = np.einsum("nkk->n", slopes)[:, None]
        return np.asarray(np.einsum("nkx,nk->nx", slopes, self.moments) - spreading * self.moments)


@dataclass(frozen=True)
class Backflow:
    """The nodes at which fluid enters through outflows, and the drag on each per velocity."""

    nodes: Array
    drag: Array


class Borders:
    def __init__(self, graph: Graph, boundaries: Boundaries, fixed: Array) -> None:
        self._graph, self._boundaries = graph, boundaries
        self.fixed = np.zeros((graph.size, 3), dtype=bool)
        self.fixed[: graph.owned, : fixed.shape[1]] = fixed[: graph.owned]
        self.held = self.fixed[:, : fixed.shape[1]].all(axis=1)
        """The nodes with no freedom."""
        self.entries = np.flatnonzero(self.fixed)
        self.oblique = Face.of(graph, boundaries.oblique)
        self._along = self._tangents()
        self._moving = Face.of(graph, union(boundaries.moving))
        self._inlets = {part.key: Face.of(graph, part.patches) for part in boundaries.inflows}
        self._openings = [Face.of(graph, part.patches) for part in boundaries.outflows]
        self.open = Face.of(graph, union(boundaries.outflows))
        self._open_areas = np.zeros(graph.size)
        for face in self._openings:
            self._open_areas[face.nodes] += face.areas

    def _tangents(self) -> Array:
        """At each node of oblique slip, the projection on the directions in which it may move."""
        graph, face = self._graph, self.oblique
        if not self._boundaries.oblique:
            return np.empty((0, 3, 3))
        free, normal = ~self.fixed[face.nodes], padded(graph.domain.normal)
        tensors = graph.over(self._boundaries.oblique, ufl.outer(normal, normal))[face.nodes].reshape(
            -1, 3, 3
        )
        sizes, axes = np.linalg.eigh(tensors * free[:, :, None] * free[:, None, :])
        barred = sizes > _KINK * sizes[:, -1:]
        # On a smooth wall, only the normal of the node's own area lets nothing through.
        smooth, mean = barred.sum(axis=1) == 1, Face(face.nodes, face.moments * free).normals
        axes[smooth, :, -1] = mean[smooth]
        return np.asarray(np.eye(3) - np.einsum("nxa,na,nya->nxy", axes, barred, axes))

    def release(self, vectors: Array) -> Array:
        """Keeps, in place, only the parts that no boundary holds."""
        vectors.reshape(-1)[self.entries] = 0
        nodes = self.oblique.nodes
        vectors[nodes] = np.einsum("nxy,ny->nx", self._along, vectors[nodes])
        return vectors

    def hold(self, velocity: Array, given: Array) -> Array:
        """Puts the given values in place."""
        self.release(velocity).reshape(-1)[self.entries] = given.reshape(-1)[self.entries]
        return self._graph.share(velocity)

    def crossing(self, given: Array, rates: dict[str, float]) -> Array:
        """The flow out of each node through walls and inlets. `rates` are the inlets' exact totals."""
        graph, crossing = self._graph, np.zeros(self._graph.size)
        crossing[self._moving.nodes] = self._moving.leaving(given)
        for key, face in self._inlets.items():
            leaving = face.leaving(given)
            net, gross = graph.comm.allreduce(np.array([leaving.sum(), np.abs(leaving).sum()]))
            # Quadrature at the corners of skewed facets misses a little of a profile's flow.
            crossing[face.nodes] += leaving + (rates[key] - net) * np.abs(leaving) / (gross or 1)
        return crossing

    def backflow(self, leaving: Array) -> Backflow:
        """From the flow out of each node through the outflows.

        Fluid that enters brings no sideways momentum, and is drawn from rest: it pays for its kinetic energy
        with pressure. Only the speed that a developed flow into the same opening could have is free.
        """
        graph, allowed = self._graph, np.zeros(self._graph.size)
        for face in self._openings:
            flow = leaving[face.nodes] @ (face.areas / self._open_areas[face.nodes])
            flow, area = graph.comm.allreduce(np.array([flow, face.areas.sum()]))
            allowed[face.nodes] = np.maximum(allowed[face.nodes], -_PEAK_OVER_MEAN * flow / area)
        entering = leaving[self.open.nodes] < 0
        nodes, normals = self.open.nodes[entering], self.open.normals[entering]
        flow = -leaving[nodes]
        paid = 1 - (np.minimum(allowed[nodes] * self._open_areas[nodes], flow) / flow) ** 2
        along = normals[:, :, None] * normals[:, None, :]
        return Backflow(nodes, flow[:, None, None] * (np.eye(3) - (1 - paid / 2)[:, None, None] * along))
