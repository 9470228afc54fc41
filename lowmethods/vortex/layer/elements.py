"""Points of the flow, known both in the channel and in the half plane."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluvia.arrays import Array


@dataclass(frozen=True, eq=False)
class Elements:
    """Vortices, or markers if they have no circulation."""

    places: Array
    zetas: Array
    circulations: Array

    @classmethod
    def none(cls) -> "Elements":
        return cls(np.empty(0, complex), np.empty(0, complex), np.empty(0))

    @classmethod
    def joined(cls, groups: Sequence["Elements"]) -> "Elements":
        return cls(*map(np.concatenate, zip(*(vars(group).values() for group in groups), strict=True)))

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, which: Array | slice) -> "Elements":
        return Elements(self.places[which], self.zetas[which], self.circulations[which])

    def __add__(self, other: "Elements") -> "Elements":
        return Elements.joined([self, other])

    def carrying(self, circulations: Array) -> "Elements":
        return replace(self, circulations=circulations)

    @property
    def total(self) -> float:
        return float(self.circulations.sum())
