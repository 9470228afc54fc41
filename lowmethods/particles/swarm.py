"""This rank's parcels in flight: it moves them, and hands them to other ranks."""

from collections.abc import Callable

import numpy as np

from fluvia.arrays import Array, chunks
from fluvia.errors import FluviaError
from fluvia.parallel import Comm, Serial
from lowmethods.particles.conclude import conclude
from lowmethods.particles.propose import propose
from lowmethods.particles.rows import (
    ABROAD,
    BORN,
    CELL,
    CLASS,
    CURSOR,
    DONE,
    ENDED,
    MET,
    PHASE,
    POSITION,
    READY,
    STEP,
    STORED,
    TIME,
    WALKING,
    WORKING,
    Control,
    Laws,
)
from lowmethods.particles.tracks import Tracks, open_space

type Sampler = Callable[[Array, Array], None]
"""For some of the working rows, writes the fluid's velocity at the cursor and at the end of the trial."""

_BATCH = 8192
"""So many working rows stay in a core's cache while their steps are taken."""


def control(until: float, tolerance: float, fastest: float, span: float) -> Control:
    """`tolerance` is a step's error over the size of the eddy that it is in. A run lasts for `span`."""
    return Control(until, tolerance ** (2 / 3) / 2, 1e-3 * fastest, 1e-5 * span)


class Swarm:
    """`corners` has each cell's rows of `loads`, which gathers what coupled parcels give to the fluid."""

    def __init__(
        self, laws: Laws, tracks: Tracks | None, corners: Array | None = None, nodes: int = 0
    ) -> None:
        self.laws = laws
        self._comm: Comm = tracks.comm if tracks else Serial()
        self._grid = tracks.grid if tracks else open_space()
        self._corners = np.ascontiguousarray(np.empty((0, 1)) if corners is None else corners, np.int32)
        self.loads = np.zeros((nodes, 4))
        self._store, self._count = np.empty((0, STORED)), 0

    @property
    def rows(self) -> Array:
        return self._store[: self._count]

    def clear(self) -> None:
        self._count, self.loads[:] = 0, 0

    def reserve(self, more: int) -> None:
        if (wanted := self._count + more) > len(self._store):
            # Pages that nothing has been written to cost no memory.
            store, self._store = self.rows, np.empty((wanted + wanted // 2, STORED))
            self._store[: self._count] = store

    def add(self, rows: Array) -> None:
        self.reserve(len(rows))
        self._store[self._count : self._count + len(rows)] = rows[:, :STORED]
        self._count += len(rows)

    def advance(self, flow: Sampler, control: Control) -> Array:
        """Bring every parcel to `control.until`. Gives those that have met their end on this rank."""
        control = Control(*map(float, control))
        rows, self._count = self.rows, 0
        ended, abroad = [np.empty((0, STORED))], [np.empty((0, WORKING))]

        def finish(work: Array) -> None:
            self._run(flow, control, work)
            phases = work[:, PHASE]
            self.add(work if (phases == DONE).all() else work[phases == DONE])
            ended.append(work[phases == ENDED, :STORED])
            abroad.append(work[phases == ABROAD])

        # Those that stay are written back no further on than where they were read.
        room = np.zeros((min(len(rows), _BATCH), WORKING))
        for chunk in chunks(len(rows), _BATCH):
            work = room[: chunk.stop - chunk.start]
            work[:, :STORED] = rows[chunk]
            work[:, CURSOR : CURSOR + 3], work[:, MET] = work[:, POSITION : POSITION + 3], -1
            last = np.minimum(control.until, work[:, BORN] + self.laws.lifetimes[work[:, CLASS].astype(int)])
            work[:, PHASE] = np.where((work[:, TIME] < last) | (work[:, STEP] == 0), READY, DONE)
            try:
                finish(work)
            except FluviaError:
                self.add(rows[chunk.start :])
                raise
        while self._comm.size > 1 and self._comm.allreduce(sum(map(len, abroad))):
            arrivals = self._exchange(np.concatenate(abroad))
            del abroad[1:]
            finish(arrivals)
        return np.concatenate(ended)

    def _run(self, flow: Sampler, control: Control, work: Array) -> None:
        active = np.flatnonzero(work[:, PHASE] != DONE)
        while len(active):
            active = active[: propose(self._grid, self.laws, control, work, active)]
            flow(work, active)
            active = active[
                : conclude(self._grid, self.laws, control, self._corners, self.loads, work, active)
            ]

    def _exchange(self, work: Array) -> Array:
        _, ranks, cells = self._grid.rim[work[:, CELL].astype(int)].T
        work[:, CELL], work[:, PHASE] = cells, WALKING
        return np.concatenate(self._comm.alltoall([work[ranks == rank] for rank in range(self._comm.size)]))
