"""Cloud-in-cell: circulation is shared out to the nodes of a grid, and velocity is read back from them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fluvia.arrays import Array
from lowmethods.vortex.kernels.sums import velocity
from lowmethods.vortex.kernels.vortices import Vortices


@dataclass(frozen=True)
class Grid:
    """Square cells. Structure smaller than a few of them is lost, as it is inside a core."""

    corner: complex
    spacing: float
    shape: tuple[int, int]
    """Nodes along x and y."""
    periodic: bool = False
    """In y, with a pitch of its nodes times the spacing."""

    @property
    def nodes(self) -> Array:
        x, y = np.indices(self.shape)
        return np.asarray(self.corner + self.spacing * (x + 1j * y))

    def _shares(self, positions: Array) -> tuple[Array, Array]:
        """The four nodes around each position, and their bilinear weights."""
        scaled = (positions - self.corner) / self.spacing
        nodes, weights = [], []
        for along, count, wraps in zip(
            (scaled.real, scaled.imag), self.shape, (False, self.periodic), strict=True
        ):
            if not wraps and ((along < 0) | (along > count - 1)).any():
                raise ValueError("a position is outside the grid")
            before = np.floor(along if wraps else along.clip(None, count - 2))
            nodes.append(np.stack([before, before + 1]).astype(int) % count)
            weights.append(np.stack([1 - (along - before), along - before]))
        return nodes[0][:, None] * self.shape[1] + nodes[1], weights[0][:, None] * weights[1]

    def circulations(self, vortices: Vortices) -> Array:
        """At the nodes. The total and the impulse are kept."""
        nodes, weights = self._shares(vortices.positions)
        shared = (weights * vortices.circulations).ravel()
        return np.bincount(nodes.ravel(), shared, self.shape[0] * self.shape[1]).reshape(self.shape)

    @cached_property
    def _transfer(self) -> Array:
        """The transform of one vortex's velocity, on a grid that is doubled so that no image is felt."""
        counts = 2 * self.shape[0], self.shape[1] * (2 - self.periodic)
        x, y = (self.spacing * count * np.fft.fftfreq(count) for count in counts)
        pitch = self.spacing * self.shape[1] if self.periodic else None
        return np.fft.fft2(velocity(Vortices.of([0], 1), np.add.outer(x, 1j * y), pitch=pitch))

    def velocity(self, vortices: Vortices, at: Array | None = None) -> Array:
        """In open space, at the vortices themselves by default. None of them moves itself."""
        transformed = np.fft.fft2(self.circulations(vortices), self._transfer.shape)
        at_nodes = np.fft.ifft2(transformed * self._transfer)[: self.shape[0], : self.shape[1]]
        nodes, weights = self._shares(vortices.positions if at is None else at)
        return np.asarray((at_nodes.ravel()[nodes] * weights).sum(axis=(0, 1)))
