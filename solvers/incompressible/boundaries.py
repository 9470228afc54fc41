"""Puts the case's boundary conditions on the velocity, and on the polymer that enters."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, blame
from solvers.fem.domain import Patches
from solvers.fem.given import values_at
from solvers.fem.surface import Surface
from solvers.incompressible.conditions import Condition, Inflow, Outflow, Slip, Wall
from solvers.incompressible.elasticity import ElasticMode
from solvers.incompressible.inlet import Inlet
from solvers.incompressible.motion import Motion
from solvers.incompressible.slip import SmoothNormal
from solvers.incompressible.turbulent_inlet import TurbulentInlet
from solvers.incompressible.unsteadiness import Turbulence


@dataclass(frozen=True)
class Part[C: Condition]:
    """One entry of `[boundary]`, on the mesh."""

    key: str
    condition: C
    patches: Patches


def union[C: Condition](parts: Sequence[Part[C]]) -> Patches:
    return frozenset().union(*(part.patches for part in parts))


class Boundaries:
    """At a shared node a fixed wall wins, then a moving wall, then an inlet. None sends flow through slip."""

    def __init__(self, motion: Motion, conditions: Mapping[str, Condition]) -> None:
        self._motion, self._domain, self._conditions = motion, motion.domain, conditions
        self.covered = self._domain.boundaries.cover(conditions)
        self.walls, self.inflows, self.outflows = self.parts(Wall), self.parts(Inflow), self.parts(Outflow)
        self.moving = [wall for wall in self.walls if wall.condition.velocity]
        self._places = self._domain.coordinates(motion.space)
        self._nodes = {key: self._domain.nodes(motion.space, each) for key, each in self.covered.items()}

        self._blocked = np.zeros(motion.unknown.fixed.shape, dtype=bool)
        self.fixed = [union(self.walls) | union(self.inflows)] * self._blocked.shape[1]
        """For each component of the velocity, the patches that fix it."""
        self.oblique: Patches = frozenset()
        """The slip that no single component can hold."""
        for patch in sorted(union(self.parts(Slip))):
            self._add_slip(frozenset([patch]))

        if self._domain.axisymmetric:
            self._add_axis()
        self._smooth = SmoothNormal(motion, self.oblique) if self.oblique else None
        self.slip_normal = self._smooth.expression if self._smooth else None

        developed = [part for part in self.inflows if part.condition.velocity is None]
        self._profiles = [part for part in self.inflows if part not in developed]
        self._on_walls = self._count(self.walls) > 0
        # Developed streams that meet have a splitter plate between them.
        self._on_walls |= (self._count(self.inflows) > 1) & (self._count(developed) > 0)
        self._shares = ~self._on_walls / np.maximum(self._count(self._profiles), 1)
        self._on_moving = np.flatnonzero(self._count(self.moving))
        self._at_rest = (self._count(self.walls) > self._count(self.moving))[self._on_moving]
        held = self._on_walls | (self._count(self.inflows) > 1)
        self.inlets = {part.key: self._inlet(part, held) for part in self.inflows}
        self.turbulent = {
            part.key: self._turbulent(part, part.condition.turbulence, held)
            for part in self.inflows
            if part.condition.turbulence
        }
        motion.unknown.fixed[:] = (self._count([*self.walls, *self.inflows]) > 0)[:, None] | self._blocked

    def _count(self, parts: Sequence[Part[Any]]) -> Array:
        """How many of the parts each node is on."""
        nodes = np.concatenate([np.empty(0, int), *(self._nodes[part.key] for part in parts)])
        return np.bincount(nodes, minlength=len(self._places))

    def parts[C: Condition](self, kind: type[C]) -> list[Part[C]]:
        chosen = ((key, self._conditions[key], patches) for key, patches in sorted(self.covered.items()))
        return [
            Part(key, condition, patches) for key, condition, patches in chosen if isinstance(condition, kind)
        ]

    def permeable(self) -> Patches:
        """The patches that fluid may cross."""
        return union(self.inflows) | union(self.outflows) | union(self.moving)

    def _add_axis(self) -> None:
        on_axis = self._places[:, 1] < self._motion.axis_radius
        self._blocked[on_axis, 1:] = True
        for key, patches in self.covered.items():
            lies_on_it = on_axis[self._domain.facet_nodes(self._motion.space, patches)].all(axis=1).any()
            if any(self._domain.comm.allgather(lies_on_it)) and not isinstance(self._conditions[key], Slip):
                raise CaseError('has faces on the axis, which need { type = "symmetry" }', f"boundary.{key}")

    def _add_slip(self, patch: Patches) -> None:
        surface = Surface(self._domain, self._motion.space, patch)
        axes = np.flatnonzero(np.abs(surface.normals).max(axis=(0, 1)) > 1e-8)
        if len(axes) == 1:
            self._blocked[surface.local, axes[0]] = True
            self.fixed[axes[0]] |= patch
        else:
            self.oblique |= patch

    def _inlet(self, part: Part[Inflow], held: Array) -> Inlet:
        surface = Surface(self._domain, self._motion.space, part.patches)
        inlet = Inlet(surface, surface.gathered(held), surface.gathered(self._blocked))
        if inlet.is_shut:
            raise CaseError("all its nodes are on walls; refine the mesh there", f"boundary.{part.key}")
        return inlet

    def _turbulent(self, part: Part[Inflow], turbulence: Turbulence, held: Array) -> TurbulentInlet:
        key, surface = f"boundary.{part.key}.turbulence", self.inlets[part.key].surface
        if self._domain.dimension < 3:
            raise CaseError("needs a mesh of three dimensions", key)
        freedom = np.eye(3) * ~surface.gathered(self._blocked | held[:, None])[:, None]
        if self._smooth:
            normals = surface.gathered(self._smooth.nodal)
            freedom = freedom @ (np.eye(3) - normals[:, :, None] * normals[:, None]) @ freedom
        if part.condition.velocity:
            flow_rate = -float((surface.joined(self._given(part, 0)) * surface.moments()).sum())
        else:
            flow_rate = self._flow_rate(part, 0)
        places = surface.gathered(self._places)
        with blame(key):
            return TurbulentInlet(turbulence, surface, places, freedom, flow_rate / surface.area)

    def _given(self, part: Part[Wall] | Part[Inflow], time: float) -> Array:
        """The part's velocity at its nodes, less what would go through slip."""
        nodes = self._nodes[part.key]
        with blame(f"boundary.{part.key}.velocity"):
            places, size = self._places[nodes], self._blocked.shape[1]
            values = values_at(self._domain.comm, part.condition.velocity or (), places, size, time)
        if self._smooth:
            values -= self._smooth.nodal[nodes] * (values * self._smooth.nodal[nodes]).sum(
                axis=1, keepdims=True
            )
        return np.asarray(values * ~self._blocked[nodes])

    def _moving_walls(self, time: float) -> Array:
        """The velocity at the nodes of walls that move."""
        shape = len(self._on_moving), self._blocked.shape[1]
        low, high = np.full(shape, np.inf), np.full(shape, -np.inf)
        low[self._at_rest] = high[self._at_rest] = 0
        for wall in self.moving:
            rows, velocity = np.searchsorted(self._on_moving, self._nodes[wall.key]), self._given(wall, time)
            low[rows], high[rows] = np.minimum(low[rows], velocity), np.maximum(high[rows], velocity)
        # Where two walls disagree, only rest sends no flow through either.
        agreed = (np.abs(high - low) <= 1e-9 * np.abs(high).max(axis=1, keepdims=True)).all(axis=1)
        return np.where(agreed[:, None], high, 0)

    def impose(
        self, time: float, viscosity: Callable[[Array], Array], modes: Sequence[ElasticMode], strength: float
    ) -> None:
        """`viscosity` is the fluid's in steady shear."""
        given, wanted = self._motion.unknown.given, {}
        given[:] = 0
        given[self._on_moving] = self._moving_walls(time)
        for part in self._profiles:
            nodes = self._nodes[part.key]
            wanted[part.key] = part.condition.factor(time) * self._given(part, time)
            given[nodes] += self._shares[nodes, None] * wanted[part.key]
        for part in self.inflows:
            inlet = self.inlets[part.key]
            surface = inlet.surface
            if part.key in wanted:
                velocity = surface.joined(wanted[part.key])
                imposed = inlet.conserving(velocity, surface.gathered(given))
            else:
                flow_rate = part.condition.factor(time) * self._flow_rate(part, time)
                imposed = velocity = inlet.developed(surface.gathered(given), flow_rate, viscosity)
            if part.key in self.turbulent:
                with blame(f"boundary.{part.key}.turbulence"):
                    imposed = imposed + self.turbulent[part.key].at(time, velocity, part.condition.velocity)
            given[surface.local] = surface.mine(imposed)
            for mode in modes:
                state = inlet.sheared(velocity, partial(_sheared_state, mode, strength))
                mode.entering.values[surface.local] = surface.mine(mode.parts(state))

    def _flow_rate(self, part: Part[Inflow], time: float) -> float:
        key = "flow_rate" if part.condition.flow_rate else "mean_velocity"
        with blame(f"boundary.{part.key}.{key}"):
            value = float(getattr(part.condition, key).in_time(time))
        return value if part.condition.flow_rate else value * self.inlets[part.key].surface.area


def _sheared_state(mode: ElasticMode, strength: float, shear_rate: Array) -> Array:
    return mode.shear.unknown(strength * mode.law.own_time * shear_rate)
