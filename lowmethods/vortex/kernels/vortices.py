"""A set of vortices."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from fluvia.arrays import Array


@dataclass(frozen=True, eq=False)
class Vortices:
    positions: Array
    circulations: Array
    radii: Array
    """Of the cores."""

    @classmethod
    def of(cls, positions: ArrayLike = (), circulations: ArrayLike = 0, radii: ArrayLike = 0) -> "Vortices":
        """One circulation or radius will do for all."""
        if np.ndim(positions) > 1 and not np.iscomplexobj(positions):
            raise ValueError("a position is one complex number, x + iy")
        places = np.array(positions, complex).ravel()
        return cls(places, np.full(len(places), circulations, float), np.full(len(places), radii, float))

    def __len__(self) -> int:
        return len(self.positions)

    def __getitem__(self, which: Array | slice) -> "Vortices":
        return Vortices(self.positions[which], self.circulations[which], self.radii[which])

    def __add__(self, other: "Vortices") -> "Vortices":
        """Both sets, in that order."""
        return Vortices(*map(np.append, vars(self).values(), vars(other).values()))

    def at(self, positions: Array) -> "Vortices":
        return Vortices(positions, self.circulations, self.radii)
