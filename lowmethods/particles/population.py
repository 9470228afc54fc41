"""All the particles of a case: their release, their flight and their end, and what is reported of them."""

import math
from collections.abc import Iterator, Mapping
from contextlib import nullcontext
from typing import Any

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError, blame, unknown
from fluvia.fields import CLOUD, Fields
from fluvia.parallel import Comm, together
from fluvia.reports import Report
from fluvia.simulation import Part, Probe, Rows
from lowmethods.particles.classes import ParticleClass
from lowmethods.particles.release import Release
from lowmethods.particles.rows import (
    BORN,
    CELL,
    CLASS,
    DIAMETER,
    FLUID,
    LEAVE,
    NUMBER,
    PATCH,
    POSITION,
    STICK,
    STORED,
    TIME,
    VELOCITY,
    WEIGHT,
    Control,
)
from lowmethods.particles.sites import Sites
from lowmethods.particles.surroundings import Surroundings
from lowmethods.particles.swarm import Flow, Swarm
from lowmethods.particles.tally import EACH, TOTALS, Tally

_DRAG_CRISIS = 2e5
_SHARES = 256
"""Parcels that no cell ties to a rank are stored under this many keys."""


class Population:
    """Where the mesh is not shared out among the ranks of `comm`, the parcels are.

    With `kept`, parcels that have left stay on view at the place where they did.
    """

    def __init__(
        self,
        comm: Comm,
        classes: Mapping[str, ParticleClass],
        around: Surroundings,
        swarm: Swarm,
        kept: bool = False,
    ) -> None:
        self._comm, self.names, self.around, self.swarm, self._kept = comm, list(classes), around, swarm, kept
        self._by_cell = around.tracks is not None and around.tracks.shared
        self.releases, self.warnings = [], list[str]()
        self.counted = set[str]()
        """The classes of which something is reported by number."""
        sites: dict[object, Sites] = {}
        for index, (name, each) in enumerate(classes.items()):
            with blame(f"particles.{name}"):
                if (place := (each.position, each.on, each.spread)) not in sites:
                    sites[place] = around.sites(each)
                self.releases.append(Release(index, each, sites[place]))
            self.warnings += around.cautions(name, each, self.releases[-1].diameters(np.array([0.5]))[0])
        self.restart()

    def restart(self) -> None:
        """Go back to before the first release."""
        self._tally = Tally(self._comm, self.swarm.laws.densities, self.around.patch_count)
        self._issued, self._resting = [0] * len(self.names), [np.empty((0, STORED))]
        self.swarm.clear()

    def advance(self, flow: Flow, start: float, control: Control) -> None:
        """From `start` to `control.until`."""
        weighed = []
        for index, release in enumerate(self.releases):
            if (due := release.due(control.until)) > self._issued[index]:
                if release.sites not in weighed:
                    release.sites.weigh(flow, (start + control.until) / 2)
                    weighed.append(release.sites)
                self.swarm.reserve((due - self._issued[index]) // self._comm.size)
                for rows in release.parcels(self._issued[index], due):
                    self.swarm.add(rows if self._by_cell else rows[self._is_mine(rows[:, NUMBER] % _SHARES)])
                self._issued[index] = due
        # Where each rank moves parcels of its own, one alone may meet a flow that is not finite.
        with nullcontext() if self._by_cell else together(self._comm):
            ended = self.swarm.advance(flow, control)
        if len(ended):
            self._tally.add(ended)
            self._resting.append(ended[self._kept | (self._actions(ended) == STICK)])
        self._check()

    def _is_mine(self, shares: Array) -> Array:
        return np.asarray(shares % self._comm.size == self._comm.rank)

    def _actions(self, ended: Array) -> Array:
        return np.asarray(self.swarm.laws.actions[ended[:, CLASS].astype(int), ended[:, PATCH].astype(int)])

    def _check(self) -> None:
        around, rows = self.around, self.swarm.rows
        rows = rows[:: len(rows) // 2000 + 1]
        slips = np.linalg.norm(rows[:, VELOCITY : VELOCITY + 3] - rows[:, FLUID : FLUID + 3], axis=1)
        viscosities = around.viscosities.take(rows[:, CELL].astype(int), mode="clip")
        reynolds = (around.density * slips * rows[:, DIAMETER] / viscosities).max(initial=0)
        largest = np.max(self._comm.allgather(reynolds))
        if not math.isfinite(largest):
            raise SolverError("the particles' velocities are not finite: the flow has carried them away")
        warning = (
            f"particles pass a Reynolds number of {_DRAG_CRISIS:.0e}, beyond which their drag is too high"
        )
        if largest > _DRAG_CRISIS and warning not in self.warnings:
            self.warnings.append(warning)

    def doubts(self) -> Iterator[str]:
        for name, release, count in zip(self.names, self.releases, self._issued, strict=True):
            if name in self.counted and count and release.effective(count) < min(100, count / 3):
                yield (
                    f"a few of the smallest parcels stand for most of the particles {name!r}, so "
                    "their counts "
                    "and their means by number are rough; give more parcels, or sizes.min"
                )

    def knows(self, report: Report) -> bool:
        return report.of.partition(".")[0] in self.names

    def quantities(self) -> list[str]:
        axes = "xyz"[self.around.components :] or "-"
        own = [name for name in ("fraction", *TOTALS, *EACH) if not name.endswith(f".{axes[0]}")]
        return [f"{name}.{each}" for name in self.names for each in own]

    def probe(self, report: Report) -> Probe:
        if report.of not in self.quantities():
            raise CaseError(unknown("quantity", report.of, self.quantities()), "of")
        if report.at is not None or report.between or report.along:
            raise CaseError("is of the particles in flight, or with `on` of those that ended on a boundary")
        name, _, quantity = report.of.partition(".")
        if quantity not in EACH and report.space not in (None, "integral"):
            raise CaseError(f"{report.of} is already a total", "space")
        kind, space = self.names.index(name), report.reduction() if quantity in EACH else "integral"
        if quantity == "count" or (quantity in EACH and space in ("mean", "integral")):
            self.counted.add(name)
        with blame("on"):
            patches = sorted(self.around.patches(report.on or ()))

        def value(quantity: str) -> float:
            if report.on:
                return self._tally.on(patches, kind, quantity, space)
            return self._tally.in_flight(self.swarm.rows, kind, quantity, space)

        def fraction() -> float:
            released = sum(self._fates(kind, "mass").values())
            return value("mass") / released if released else math.nan

        return fraction if quantity == "fraction" else lambda: value(quantity)

    def lacks(self, report: Report) -> str | None:
        return "has no particles to be taken over" if report.of.partition(".")[2] not in TOTALS else None

    def _fates(self, kind: int, quantity: str) -> dict[str, float]:
        actions = self.swarm.laws.actions[kind]
        return {
            "in flight": self._tally.in_flight(self.swarm.rows, kind, quantity),
            "stuck": self._tally.on(np.flatnonzero(actions == STICK).tolist(), kind, quantity),
            "left": self._tally.on(np.flatnonzero(actions == LEAVE).tolist(), kind, quantity),
        }

    def response_times(self) -> dict[str, float]:
        """With Stokes's drag, at the median diameter and viscosity."""
        viscosity = float(np.median(self._comm.allgather(np.median(self.around.viscosities))))
        medians = np.concatenate([release.diameters(np.array([0.5])) for release in self.releases])
        return dict(
            zip(self.names, (self.swarm.laws.densities * medians**2 / (18 * viscosity)).tolist(), strict=True)
        )

    def in_flight(self, kind: int) -> float:
        """The fraction of a class's mass."""
        fates = self._fates(kind, "mass")
        return fates["in flight"] / (sum(fates.values()) or 1)

    def balance(self) -> dict[str, float]:
        return {
            f"{name} parcels {fate}": count
            for kind, name in enumerate(self.names)
            for fate, count in (
                {"released": float(self._issued[kind])} | self._fates(kind, "parcels")
            ).items()
        }

    def cloud(self, more: Array | None = None) -> Fields:
        """`state` is 0 in flight, 1 stuck and 2 gone. `more` are further rows to show."""
        rows = np.concatenate([self.swarm.rows, *self._resting, *([] if more is None else [more])])
        state, ended = np.zeros(len(rows)), rows[:, PATCH] >= 0
        state[ended] = 1 + (self._actions(rows[ended]) == LEAVE)
        columns = {"class": CLASS, "number": NUMBER, "diameter": DIAMETER, "count": WEIGHT}
        arrays = {name: rows[:, column].copy() for name, column in columns.items()}
        arrays |= {"velocity": rows[:, VELOCITY : VELOCITY + 3].copy(), "state": state}
        arrays["age"] = rows[:, TIME] - rows[:, BORN]
        before = sum(self._comm.allgather(len(rows))[: self._comm.rank])
        return Fields(
            rows[:, POSITION : POSITION + 3].copy(), before + np.arange(len(rows))[:, None], CLOUD, arrays
        )

    def save(self) -> tuple[dict[str, Any], Part]:
        rows, tracks = np.concatenate([self.swarm.rows, *self._resting]), self.around.tracks
        keys = (
            tracks.keys[rows[:, CELL].astype(int)] if tracks and self._by_cell else rows[:, NUMBER] % _SHARES
        )
        cells = tracks.keys[rows[:, CELL].astype(int)] if tracks else rows[:, CELL]
        numbers = {"classes": self.names, "issued": self._issued, "tally": self._tally.memory()}
        return numbers, Part(keys, {"rows": rows, "cells": cells})

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        if numbers["classes"] != self.names:
            raise CaseError("is from another case: its particle classes are in another order")
        self.restart()
        self._issued, tracks = numbers["issued"], self.around.tracks
        self._tally.recall(numbers["tally"])
        mine = tracks.keys if tracks and self._by_cell else np.flatnonzero(self._is_mine(np.arange(_SHARES)))
        stored = read.among("particles", mine)[1]
        rows = stored["rows"]
        if tracks:
            order = np.argsort(tracks.keys)
            rows[:, CELL] = order[np.searchsorted(tracks.keys, stored["cells"], sorter=order)]
        self.swarm.add(rows[rows[:, PATCH] < 0])
        self._resting.append(rows[rows[:, PATCH] >= 0])
