"""The inputs that may vary in time, as numbered settings that kernels read."""

from collections.abc import Callable
from dataclasses import dataclass
from math import inf

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, blame
from fluvia.varying import Varying


@dataclass(frozen=True)
class _Schedule:
    value: Varying
    key: str
    bounds: tuple[float, float]
    effect: Callable[[Array], Array] | None

    def over(self, times: Array) -> Array:
        with blame(self.key):
            values, (least, most) = self.value.over(times), self.bounds
            for index in np.flatnonzero((values < least - 1e-9) | (values > most + 1e-9))[:1]:
                allowed = f"at least {least:g}" if most == inf else f"between {least:g} and {most:g}"
                raise CaseError(f"must be {allowed}, but is {values[index]:g} at t = {times[index]:g} s")
        values = np.clip(values, least, most)
        return self.effect(values) if self.effect else values


class Schedules:
    """Setting 0 is always 0, and setting 1 is always 1."""

    def __init__(self, end: float) -> None:
        self._end, self.initial = end, [0.0, 1.0]
        self._varying: dict[int, _Schedule] = {}

    def add(
        self,
        value: Varying | float,
        key: str = "",
        bounds: tuple[float, float] = (-inf, inf),
        effect: Callable[[Array], Array] | None = None,
    ) -> int:
        """The number of a new setting, which is the `effect` of the value."""
        value = value if isinstance(value, Varying) else Varying(value)
        if value.variables - {"t"}:
            raise CaseError("can vary only in time", key)
        schedule = _Schedule(value, key, bounds, effect)
        if value.variables:
            self._varying[len(self.initial)] = schedule
            rows = np.array(value.source)[:, 0] if isinstance(value.source, list) else np.empty(0)
            schedule.over(np.union1d(rows, np.linspace(0, self._end, 2001)))
        self.initial.append(float(schedule.over(np.zeros(1))[0]))
        return len(self.initial) - 1

    @property
    def varying(self) -> Array:
        """The numbers of the settings that vary."""
        return np.array(list(self._varying), np.int64)

    def over(self, times: Array) -> Array:
        """Their values, in a row for each time."""
        rows = np.empty((len(times), len(self._varying)))
        for column, schedule in enumerate(self._varying.values()):
            rows[:, column] = schedule.over(np.minimum(times, self._end))
        return rows
