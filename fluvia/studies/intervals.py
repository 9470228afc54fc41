"""How surely a fit's data fix its keys, from the slopes and the residuals at the best fit."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from fluvia.arrays import Array
from fluvia.studies.knobs import Knob
from fluvia.studies.measurements import Measurements

_CONFUSED = 0.99
_BLIND = 1e-4
"""A direction in which the data change less than this is lost in the solver's noise."""


def _persistence(residuals: Array, data: Measurements) -> float:
    """The correlation of each residual in a trace with the next, if it is beyond chance."""
    order = np.lexsort((data.times, data.runs, data.reports))
    same = (np.diff(data.runs[order]) == 0) & (data.reports[order][1:] == data.reports[order][:-1])
    same &= ~np.isnan(data.times[order][1:])
    one, other = residuals[order][:-1][same], residuals[order][1:][same]
    found = float(one @ other / (np.linalg.norm(one) * np.linalg.norm(other) + 1e-300))
    return min(found, 1 - 2 / len(one)) if len(one) > 10 and found > 3 / math.sqrt(len(one)) else 0.0


class Intervals:
    """`slopes` and `residuals` are over each value's sigma, or over a like scale if the data have none."""

    def __init__(
        self, knobs: Sequence[Knob], places: Array, slopes: Array, residuals: Array, data: Measurements
    ) -> None:
        from scipy import stats

        self._knobs, self._places, self.freedom = knobs, places, len(residuals) - len(knobs)
        self._known, self._persistence = not np.isnan(data.sigmas).any(), _persistence(residuals, data)
        self._misfit = float(residuals @ residuals) / self.freedom if self.freedom else math.nan
        self._is_poor = (
            self._known and stats.chi2.sf(self._misfit * self.freedom, max(self.freedom, 1)) < 1e-3
        )
        sizes = np.linalg.norm(slopes, axis=0)
        self._idle = sizes <= 1e-9 * max(sizes.max(), float(np.linalg.norm(residuals)))
        sizes[self._idle] = 1
        _, strengths, directions = np.linalg.svd(slopes / sizes * ~self._idle, full_matrices=False)
        blind = strengths < _BLIND
        spread = (directions.T / np.maximum(strengths, _BLIND / 100) ** 2) @ directions
        self.correlation: Array = spread / np.sqrt(np.outer(np.diag(spread), np.diag(spread)))
        self._unbounded = (np.abs(directions[blind]) > 0.05).any(axis=0)
        variance = np.fmax(self._misfit, 1) if self._known else self._misfit
        variance *= (1 + self._persistence) / (1 - self._persistence)
        quantile = stats.norm.ppf(0.975) if self._known else stats.t.ppf(0.975, max(self.freedom, 1))
        self._widths = np.where(
            self._unbounded, np.nan, quantile * np.sqrt(variance * np.diag(spread)) / sizes
        )

    def by_key(self) -> dict[str, dict[str, Any]]:
        """With 95% confidence. An interval that the data do not give is NaN."""
        return {
            knob.key: {
                "value": knob.value(place),
                "interval": [knob.value(place - width), knob.value(place + width)],
                "bounds": [knob.low, knob.high],
            }
            for knob, place, width in zip(
                self._knobs, self._places.tolist(), self._widths.tolist(), strict=True
            )
        }

    def warnings(self) -> Iterator[str]:
        keys, confused = [knob.key for knob in self._knobs], set[int]()
        for one, other in combinations(np.flatnonzero(~self._idle).tolist(), 2):
            if abs(self.correlation[one, other]) > _CONFUSED:
                confused |= {one, other}
                yield (
                    f"the data cannot tell {keys[one]} from {keys[other]} (correlation "
                    f"{self.correlation[one, other]:.3f}); fix one, or measure something that "
                    "they change unequally"
                )
        for index, (key, place, width) in enumerate(zip(keys, self._places, self._widths, strict=True)):
            if self._idle[index]:
                yield f"{key} changes nothing that was measured, so its value is not fitted"
            elif min(place, 1 - place) < 1e-3:
                yield (
                    f"{key} ends at its {'lower' if place < 0.5 else 'upper'} bound, so the best fit "
                    "may lie beyond"
                )
            elif index not in confused and (width > 0.5 or self._unbounded[index]):
                yield f"the data say no more about {key} than its bounds do"
        if not self.freedom and not self._known:
            yield (
                "there are no more values than keys, so nothing shows their scatter; give sigmas for "
                "intervals"
            )
        if self._is_poor:
            yield (
                f"the residuals are {math.sqrt(self._misfit):.3g} times their sigmas, so the "
                "model or the sigmas "
                "are wrong; the intervals are widened by that"
            )
        if self._persistence:
            yield (
                f"the residuals follow each other (correlation {self._persistence:.2f}), as when "
                "the model misses "
                "something; the intervals are widened, but do not cover a wrong model"
            )
