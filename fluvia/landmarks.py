"""The times at which a case's data change abruptly, which time steps must not pass unseen."""

from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array
from fluvia.case import Case
from fluvia.expressions import Expression

_SAMPLES = 20_001


@dataclass(frozen=True)
class Landmarks:
    stops: Array
    """The rows of tables, and the edges of quick changes in expressions of time alone."""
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
    return Landmarks(np.unique(np.concatenate(stops)), np.unique(np.concatenate(corners)))


class Stops:
    """Where a model's steps must end. If an input varies in time, a run has at least `least_steps`."""

    def __init__(self, case: Case, least_steps: int) -> None:
        self._times, self._longest = np.append(landmarks(case).stops, np.inf), np.inf
        if case.time:
            self._longest = case.time.step or np.inf
            if case.varying_in_time():
                self._longest = min(self._longest, case.time.end / least_steps)

    def ahead(self, time: float, until: float) -> tuple[float, float]:
        """The next time at which to arrive exactly, and the longest step towards it."""
        stop = min(until, float(self._times[np.searchsorted(self._times, time, "right")]))
        return stop, self._longest if stop - time > self._longest * (1 + 1e-9) else stop - time

    def is_landmark(self, time: float) -> bool:
        return bool(time in self._times)
