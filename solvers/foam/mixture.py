"""The momentum and the turbulence of the mixture. Its velocity is weighted by mass, so it is the liquid's."""

import math

import numpy as np

from fluvia.arrays import Array
from solvers.foam import stresses
from solvers.foam.case import Foam
from solvers.foam.columns import DENSITY, DISSIPATION, ENERGY
from solvers.foam.faces import Faces
from solvers.foam.phases import Phases
from solvers.foam.pressure import Pressure
from solvers.foam.turbulence import react
from solvers.fv.cells import Cells
from solvers.fv.transport import Transport

_SEED = 1e-3
"""The least fluctuation, over the speed of a bubble."""


class Mixture:
    def __init__(self, case: Foam, cells: Cells, faces: Faces, phases: Phases) -> None:
        self._cells, self._faces, self._phases, constants = cells, faces, phases, phases.constants
        self.pressure, self._transport = (
            Pressure(cells, faces, case.solver.petsc),
            Transport(cells, np.zeros(4)),
        )
        self.velocity, self.turbulence, self._rates = np.zeros((3, cells.local, 4))
        self._gradients, self._conductances = (
            np.zeros((cells.local, 3, 3)),
            np.zeros((cells.owned, cells.ways)),
        )
        self._lagged, self._is_turbulent = np.zeros((cells.owned, 3)), case.physics.turbulence != "none"
        self._limits = (_SEED * constants.parting) ** 2, case.vessel.diameter / 4
        if self._is_turbulent:
            self.turbulence[:, ENERGY] = self._limits[0]
            self.turbulence[:, DISSIPATION] = self._limits[0] ** 1.5 / self._limits[1]
        self._at_rest, self._calm = np.zeros((len(cells.rim), 4)), self.turbulence[cells.rim_cells]
        liquid, gas = constants.liquid_density, constants.gas_density
        self._densities = np.array([liquid, gas, gas, liquid, gas])

    def start(self, source: Array) -> None:
        """The gas sets the liquid moving at once. The pressure is then that of its weight."""
        self._project(0.0, 1e-3, source)
        self.pressure.values[:] = self.pressure.acceleration[:] = 0
        self._project(self._phases.constants.gravity, 1e-3, source)

    def carry(self, source: Array, step: float) -> None:
        """With the masses that the phases' own step moves, so that liquid takes its momentum along."""
        phases, owned = self._phases, self._cells.owned
        masses, flows = phases.derived[:, DENSITY] * self._faces.volumes, phases.leaving @ self._densities
        added = phases.constants.gas_density * source[:owned]
        self._transport.step(self.velocity, self._at_rest, masses, flows, added, step)
        self._cells.halo.update(self.velocity)
        if self._is_turbulent:
            self._transport.step(self.turbulence, self._calm, masses, flows, added, step)
            self._cells.halo.update(self.turbulence)

    def push(self, source: Array, step: float) -> None:
        """After the phases have moved. `source` is that of the next step."""
        cells, faces, phases, constants = self._cells, self._faces, self._phases, self._phases.constants
        stresses.find_gradients(faces, self.velocity, phases.derived, self._gradients)
        cells.halo.update(self._gradients)
        viscosity, found = (
            constants.liquid_viscosity / constants.liquid_density,
            (self._gradients, self._conductances),
        )
        decay = stresses.prepare(faces, viscosity, phases.derived, self.turbulence, *found, self._lagged)
        if self._is_turbulent:
            state = phases.contents, phases.derived, self.velocity
            react(
                faces, constants, self._limits, *state, *found, step, self.turbulence.copy(), self.turbulence
            )
            cells.halo.update(self.turbulence)
        self._diffuse(step, cells.largest(decay))
        self._project(constants.gravity, step, source)

    def _diffuse(self, step: float, decay: float) -> None:
        """s Runge-Kutta-Legendre stages span s^2 / 2 explicit steps (Meyer, Balsara and Aslam 2014)."""
        stages = max(math.ceil(math.sqrt(0.25 + step * decay / 0.7) - 0.5), 1)
        now = before = self.velocity
        # With the last step's pressure acting too, a slow viscous flow is not cut short by the splitting.
        pushed, part = self.pressure.acceleration, 2 * step / (stages * (stages + 1))
        for stage in range(1, stages + 1):
            stresses.accelerate(
                self._faces, self._phases.derived, self._conductances, self._lagged, now, self._rates
            )
            now, before = (
                (2 - 1 / stage) * (now + part * (self._rates + pushed)) + (1 / stage - 1) * before,
                now,
            )
            self._cells.halo.update(now)
        self.velocity[:] = now - step * pushed

    def _project(self, gravity: float, step: float, source: Array) -> None:
        phases = self._phases
        self.pressure.project(
            gravity, step, phases.contents, phases.derived, phases.drift, source, self.velocity
        )
        self._cells.halo.update(self.velocity)
