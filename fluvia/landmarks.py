"""The times at which a case's data change abruptly, which time steps must not pass unseen."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array
from fluvia.case import Case
from fluvia.errors import CaseError
from fluvia.expressions import Expression
from fluvia.schema import Section

_SAMPLES = 20_001
_STOPS_PER_PERIOD = 8
_MOST_PERIODS = 10**6


class Oscillation(Section):
    """A table that makes its case vary in time, though each of its keys is constant."""

    def period(self) -> float:
        """What time steps must resolve; infinite where the table alone does not say."""
        return math.inf


def _oscillations(value: object, key: str = "") -> Iterator[tuple[str, Oscillation]]:
    if isinstance(value, Oscillation):
        yield key, value
    elif isinstance(value, Section | Mapping):
        for name, child in dict(value).items():
            yield from _oscillations(child, f"{key}.{name}".lstrip("."))


def oscillations(case: Case) -> list[Oscillation]:
    """Those of a case. One that its span of time or its step cannot hold is refused."""
    found = dict(_oscillations(case))
    for key, each in found.items():
        if not case.time:
            raise CaseError("varies in time, but the case is steady", key)
        if case.time.end > _MOST_PERIODS * each.period():
            raise CaseError(f"has more than {_MOST_PERIODS:.0e} periods before time.end", key)
        if (case.time.step or 0) > (longest := each.period() / _STOPS_PER_PERIOD) * (1 + 1e-9):
            raise CaseError(f"is too long to follow {key}; the most is {longest:.4g} s", "time.step")
    return list(found.values())


@dataclass(frozen=True)
class Landmarks:
    stops: Array
    """The rows of tables, the edges of quick changes in expressions of time alone, and parts of periods."""
    corners: Array
    """The rows at which a table's slope changes by more than a quarter of its steepest."""


def landmarks(case: Case) -> Landmarks:
    stops, corners = [np.empty(0)], [np.empty(0)]
    for _, value in case.varying_in_time():
        if isinstance(value.source, list):
            times, column = np.transpose(value.source)
            slopes = np.pad(np.diff(column) / np.diff(times), 1)
            stops.append(times)
            corners.append(times[np.abs(np.diff(slopes)) > np.abs(slopes).max() / 4])
        elif case.time and value.variables == {"t"}:
            times = np.linspace(0, case.time.end, _SAMPLES)
            column = np.nan_to_num(Expression(str(value.source))(t=times), posinf=0, neginf=0)
            quick = np.abs(np.diff(column)) > np.ptp(column) / 50
            stops.append(times[np.diff(np.pad(quick, 1))])
    for each in oscillations(case):
        if case.time and (part := each.period() / _STOPS_PER_PERIOD) < case.time.end:
            stops.append(part * np.arange(1, case.time.end / part))
    return Landmarks(np.unique(np.concatenate(stops)), np.unique(np.concatenate(corners)))


def next_instant(time: float, until: float, longest: float) -> float:
    """The end of the first of the fewest equal steps, none over `longest`, that land on `until`."""
    count = math.ceil((until - time) / longest - 1e-6)
    return until if count <= 1 else time + (until - time) / count


class Stops:
    """Where a model's steps must end. If an input varies in time, a run has at least `least_steps`."""

    def __init__(self, case: Case, least_steps: int) -> None:
        self._times, self._longest = np.append(landmarks(case).stops, np.inf), np.inf
        if case.time:
            self._longest = case.time.step or np.inf
            if case.varying_in_time():
                self._longest = min(self._longest, case.time.end / least_steps / case.time.refine)

    def ahead(self, time: float, until: float) -> tuple[float, float]:
        """The next time at which to arrive exactly, and the longest step towards it."""
        stop = min(until, float(self._times[np.searchsorted(self._times, time, "right")]))
        return stop, self._longest if stop - time > self._longest * (1 + 1e-9) else stop - time

    def is_landmark(self, time: float) -> bool:
        return bool(time in self._times)
