"""The contents of the cells, and their steps."""

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import blame
from fluvia.parallel import together
from lowmethods.bubbles import balance, laws
from lowmethods.bubbles.borders import WETTEST
from lowmethods.bubbles.classes import Classes
from solvers.foam import carrying, closures, exchange, fluxes, limits
from solvers.foam.case import Foam
from solvers.foam.columns import (
    AIR,
    BORDERS,
    BUBBLES,
    DERIVED,
    DISSIPATION,
    FOAM_GAS,
    HINDRANCE,
    LIQUID,
    PARTS,
    RISE,
    SHEAR,
    Constants,
)
from solvers.foam.faces import OPEN, Faces
from solvers.foam.reconstruction import reconstruct
from solvers.fv.cells import Cells
from solvers.fv.given import require

_FAINT = 1e-5
"""The sizes in a smaller fraction of gas are left as they are."""
_SIZE_TOLERANCE = 0.02


class Phases:
    def __init__(
        self, case: Foam, cells: Cells, faces: Faces, constants: Constants, classes: Classes
    ) -> None:
        self._cells, self._faces, self.constants, self.classes = cells, faces, constants, classes
        width, owned, ways = PARTS + 2 * classes.count, cells.owned, cells.ways
        self.contents, self.derived = np.zeros((cells.local, width)), np.zeros((cells.local, DERIVED))
        self.leaving, self.drift = np.zeros((owned, ways, PARTS)), np.zeros((owned, ways))
        """By side: the flow of each part, and of the whole volume past the liquid."""
        self.escaped = np.zeros(PARTS)
        """What has left by this rank's part of the top."""
        self._sides, self._work = np.zeros((cells.local, ways, width)), np.zeros((ways + 3, width))
        self._rows, self._top = self._sides.reshape(-1, width), np.nonzero(faces.kinds == OPEN)
        self._rates, self._changes = np.zeros((owned, PARTS)), np.zeros((owned, 3))
        self._in_liquid = laws.in_liquid(classes, case.liquid, case.bubbles)
        self._in_foam = laws.in_foam(classes, case.liquid, constants.gravity, case.foam.rupture)

    def fill(self, case: Foam, shares: Array) -> None:
        cells, contents, level = self._cells, self.contents, case.liquid.level
        layer, places = case.vessel.height / case.vessel.layers(), cells.places()
        liquid, both = (
            np.clip((top - places[:, 1]) / layer + 0.5, 0, 1).round(12)
            for top in (level, level + case.foam.initial_height)
        )
        with together(cells.comm), blame(key := "foam.initial_liquid_fraction"):
            wetness = case.foam.initial_liquid_fraction(places) * (both > liquid)
        require(cells, wetness, (wetness >= 0) & (wetness <= WETTEST), key, f"from 0 to {WETTEST}")
        contents[:, LIQUID], contents[:, AIR] = liquid, 1 - both
        contents[:, FOAM_GAS], contents[:, BORDERS] = (both - liquid) * [1 - wetness, wetness]
        contents[:, PARTS:] = np.tile(shares, 2)

    def derive(self, turbulence: Array) -> None:
        self._cells.halo.update(self.contents)
        closures.derive(self.constants, self.contents, turbulence, self.derived)

    def courant_rate(self, flows: Array) -> float:
        given = self._faces, self.constants, flows, self.contents, self.derived
        return self._cells.largest(limits.courant_rates(*given, self._rates))

    def find_fluxes(self, flows: Array, step: float) -> float:
        """For a step of about this length, after `courant_rate`. Gives the inverse of the longest allowed."""
        faces, contents = self._faces, self.contents
        reconstruct(faces, contents, self._rates, step, self._work, self._sides)
        self._cells.halo.update(self._sides)
        fluxes.fluxes(
            faces, self.constants, flows, contents, self.derived, self._rows, self.leaving, self.drift
        )
        return self._cells.largest(limits.emptying_rate(faces, contents, self.leaving, self._rates, step))

    def step(self, source: Array, new: Array, step: float) -> None:
        """With the fluxes last found. `source` is the gas for each cell, and `new` its shares by class."""
        exchange.exchange_rates(self._faces, self.constants, self.contents, self.derived, self._changes)
        carrying.carry(self._faces, self.leaving, self._rows, source, new, step, self.contents)
        exchange.exchange(self._changes, step, self.contents)
        self.escaped += step * self.leaving[self._top].sum(axis=0)

    def change_sizes(self, turbulence: Array, span: float) -> None:
        owned = self._cells.owned
        contents, derived, conditions = self.contents[:owned], self.derived[:owned], np.zeros((owned, 3))
        gas = contents[:, BUBBLES]
        conditions[:, balance.GAS] = holdup = (gas > _FAINT) * gas / (gas + contents[:, LIQUID] + _FAINT**2)
        # The work of buoyancy is spent in the bubbles' wakes.
        wakes = self.constants.gravity * holdup * derived[:, RISE] * derived[:, HINDRANCE]
        conditions[:, balance.DISSIPATION] = turbulence[:owned, DISSIPATION] + wakes
        conditions[:, balance.SHEAR_RATE] = turbulence[:owned, SHEAR]
        balance.advance(self._in_liquid, self.contents, conditions, span, _SIZE_TOLERANCE, PARTS)
        conditions[:, balance.GAS] = (1 - WETTEST) * (contents[:, FOAM_GAS] > _FAINT)
        balance.advance(
            self._in_foam, self.contents, conditions, span, _SIZE_TOLERANCE, PARTS + self.classes.count
        )
