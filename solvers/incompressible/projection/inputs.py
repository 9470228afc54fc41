"""All that the case gives, at one time: velocities on boundaries, pressures at outflows, and forces."""

from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array
from solvers.fem.given import Given
from solvers.incompressible.boundaries import Boundaries, union
from solvers.incompressible.case import Incompressible
from solvers.incompressible.drive import dated, varies
from solvers.incompressible.motion import Motion
from solvers.incompressible.pressure import check_balance
from solvers.incompressible.projection.borders import Borders, Face
from solvers.incompressible.projection.graph import Graph, in_space


@dataclass(frozen=True)
class Imposed:
    """Pressures and forces are per density, and leave out `resting`."""

    velocity: Array
    rates: dict[str, float]
    """The flow out of the domain through each inflow."""
    crossing: Array
    """The flow out of each node through walls and inflows."""
    outside: Array
    """The pressure at the outflows' nodes."""
    force: Array | None
    resting: Array
    """A level and the head of a uniform force, in Pa. So neither swamps a slow flow."""


class Inputs:
    def __init__(
        self, case: Incompressible, motion: Motion, boundaries: Boundaries, graph: Graph, borders: Borders
    ) -> None:
        self._motion, self._boundaries, self._graph, self._borders = motion, boundaries, graph, borders
        domain, forces, self._density = graph.domain, case.physics.body_force, case.fluid.density
        self._force = Given(domain, motion.space, forces, "physics.body_force") if forces else None
        self._outside = [
            Given(
                domain, graph.space, [part.condition.pressure], f"boundary.{part.key}.pressure", part.patches
            )
            for part in boundaries.outflows
        ]
        self._offsets = graph.places - np.pad(domain.box.mean(axis=0), (0, 3 - domain.dimension))
        self._moments = {key: inlet.surface.moments() for key, inlet in boundaries.inlets.items()}
        self._shut = Face.of(graph, union(boundaries.walls) | union(boundaries.inflows))
        self._varies = varies(case)
        self.warnings: list[str] = []
        self._last: Imposed | None = None

    def at(self, time: float) -> Imposed:
        if self._varies or self._last is None:
            with dated(time, self._varies):
                self._last = self._impose(time)
        return self._last

    def _impose(self, time: float) -> Imposed:
        graph, largest, given = self._graph, self._graph.domain.largest, self._motion.unknown.given
        self._boundaries.impose(time, np.ones_like, [], 1.0)
        rates = {
            key: float(np.vdot(inlet.surface.gathered(given), self._moments[key]))
            for key, inlet in self._boundaries.inlets.items()
        }
        velocity = graph.spread(in_space(given))
        crossing = self._borders.crossing(velocity, rates)
        if not self._outside:
            self._check_balance(velocity, crossing)

        force, resting = None, np.zeros(graph.size)
        if self._force:
            force = graph.spread(in_space(self._force.at(time)))
            weight = np.array([(largest(axis) - largest(-axis)) / 2 for axis in force.T])
            force, resting = (force - weight) / self._density, self._offsets @ weight
        sums, counts = np.zeros((2, graph.size))
        for each in self._outside:
            mine = each.nodes < graph.owned
            sums[each.nodes[mine]] += each.at(time)[mine, 0]
            counts[each.nodes[mine]] += 1
        nodes = self._borders.open.nodes
        outside = sums[nodes] / counts[nodes] - resting[nodes]
        if self._outside:
            level = largest(outside)
        else:
            level = -float(graph.total(graph.volumes * resting) / graph.total(graph.volumes))
        return Imposed(velocity, rates, crossing, (outside - level) / self._density, force, resting + level)

    def _check_balance(self, velocity: Array, crossing: Array) -> None:
        graph, speeds = self._graph, np.linalg.norm(velocity[self._shut.nodes], axis=1)
        net, gross = float(graph.total(crossing)), float(graph.total(np.abs(crossing)))
        sliding = graph.comm.allreduce(speeds @ self._shut.areas)
        mismatch = check_balance(net, gross, sliding)
        self.warnings = self.warnings or mismatch
