"""`fit`: the values of a case's keys at which its reports match measurements."""

import sys
from collections.abc import Mapping, Sequence
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fluvia import atomic, casefile, parallel
from fluvia.arrays import Array
from fluvia.errors import CaseError, SolverError, blame
from fluvia.parallel import Comm, on_root, together
from fluvia.studies import charts, measurements, words
from fluvia.studies.folder import Place, Study, opened
from fluvia.studies.intervals import Intervals
from fluvia.studies.journal import Outcome, digest
from fluvia.studies.knobs import Knob
from fluvia.studies.measurements import Measurements
from fluvia.studies.runs import Changes, Job, Runs, Source, value_of

FITTED = "fitted.toml"
_NUDGE = 2e-3
"""Of a key's range, for slopes. It is wide, as adaptive steps and iterations leave noise in a report."""
_WIDE_NUDGE = 0.03
"""The time of a maximum moves from step to step, so it is flat over a short way."""
_MOST_TRIES = 60


class _Model:
    """The reports that stand for the measured values, as a function of the knobs' places."""

    def __init__(self, source: Source, knobs: Sequence[Knob], data: Measurements, runs: Runs) -> None:
        self._source, self._knobs, self._data, self._runs = source, knobs, data, runs
        self._members = [np.flatnonzero(data.runs == run) for run in range(len(data.conditions))]
        self._times = [np.unique(data.times[each][~np.isnan(data.times[each])]) for each in self._members]
        self._seen: dict[bytes, tuple[Array, list[Outcome]]] = {}
        self.has_stairs = any(source.case.report[name].time == "time-of-max" for name in data.reports)

    def changes(self, places: Array) -> dict[str, float]:
        pairs = zip(self._knobs, places.tolist(), strict=True)
        return {knob.key: min(max(knob.value(place), knob.low), knob.high) for knob, place in pairs}

    def at(self, points: Sequence[Array]) -> Array:
        """A row for each point, with NaN where a run failed. All their runs are shared out together."""
        new = list({each.tobytes(): each for each in points if each.tobytes() not in self._seen}.values())
        # A trace needs every step of the history.
        jobs = [
            [
                Job(
                    partial(self._source.load, {**each, **self.changes(point), "output": {}}),
                    tuple(times.tolist()),
                )
            ]
            for point in new
            for each, times in zip(self._data.conditions, self._times, strict=True)
        ]
        outcomes, count = self._runs.all(jobs), len(self._members)
        for index, point in enumerate(new):
            own = outcomes[index * count : (index + 1) * count]
            self._seen[point.tobytes()] = self._values(own), own
        return np.array([self._seen[each.tobytes()][0] for each in points])

    def _values(self, outcomes: Sequence[Outcome]) -> Array:
        data, values = self._data, np.full(len(self._data.values), np.nan)
        for outcome, members, times in zip(outcomes, self._members, self._times, strict=True):
            for name in () if outcome.error else np.unique(data.reports[members]):
                own = members[data.reports[members] == name]
                values[own] = (
                    np.take(outcome.traces[name], np.searchsorted(times, data.times[own]))
                    if len(times)
                    else outcome.quantities[name]
                )
        return values

    def outcomes(self, point: Array) -> list[Outcome]:
        return self._seen[point.tobytes()][1]

    def slopes(self, point: Array, central: bool) -> Array:
        """By value and knob. Beside a bound, or a run that fails, they are one-sided."""
        nudge = _WIDE_NUDGE if self.has_stairs else _NUDGE
        steps = np.diag(np.where(point + nudge <= 1, nudge, -nudge))
        here, *ahead = self.at([point, *(point + steps)])
        if central or np.isnan(ahead).any():
            back = np.clip(point - steps, 0, 1)
            behind, spans = self.at(list(back)), np.diag(point + steps - back)[:, None]
            with np.errstate(all="ignore"):
                choices = (
                    (ahead - behind) / spans,
                    (ahead - here) / np.diag(steps)[:, None],
                    (here - behind) / np.diag(point - back)[:, None],
                )
            found = choices[0]
            for other in choices[1:]:
                found = np.where(np.isfinite(found), found, other)
            return np.asarray(np.nan_to_num(found).T)
        return np.asarray(((ahead - here) / np.diag(steps)[:, None]).T)


def _scales(kinds: Array, sizes: Array) -> Array:
    """For each value, the root mean square of `sizes` over those of its kind."""
    means = {kind: np.sqrt(np.mean(sizes[kinds == kind] ** 2)) for kind in np.unique(kinds)}
    return np.array([means[kind] or 1.0 for kind in kinds])


def _start(
    model: _Model, knobs: Sequence[Knob], data: Measurements, scales: Array, scan: int | None
) -> Array:
    """The best of the case's own values and an even scatter. A trace that swings has many local minima."""
    from scipy.stats import qmc

    is_rough = model.has_stairs or not np.isnan(data.times).all()
    count = 16 * len(knobs) * is_rough if scan is None else scan
    points = [
        np.array([knob.start for knob in knobs]),
        *qmc.Halton(len(knobs), scramble=False).random(count + 1)[1:],
    ]
    costs = np.linalg.norm((model.at(points) - data.values) / scales, axis=1)
    if np.isnan(costs).all():
        for outcome, changes in zip(model.outcomes(points[0]), data.conditions, strict=True):
            if outcome.error:
                raise (CaseError if outcome.refused else SolverError)(
                    f"at {changes | model.changes(points[0])}: {outcome.error}"
                )
        missing = np.isnan(model.at(points[:1])[0])
        raise SolverError(
            f"the case gives no value of {str(data.reports[missing][0])!r} for line "
            f"{data.lines[missing][0]} of the data"
        )
    return np.asarray(points[np.nanargmin(costs)])


def _descend(
    model: _Model, data: Measurements, scales: Array, start: Array, show: bool
) -> tuple[Array, bool]:
    from scipy.optimize import least_squares

    def residuals(shifted: Array) -> Array:
        found = np.asarray((model.at([shifted - 1])[0] - data.values) / scales)
        if show:
            values = ", ".join(f"{key} = {value:.6g}" for key, value in model.changes(shifted - 1).items())
            print(f"misfit {np.sqrt(np.mean(found**2)):<10.4g} {values}", file=sys.stderr, flush=True)
        return found

    # The places are shifted by 1, because the solver's first step and its tolerance go by their size.
    found = least_squares(
        residuals,
        start + 1,
        lambda shifted: model.slopes(shifted - 1, central=False) / scales[:, None],
        bounds=(1, 2),
        ftol=1e-7,
        xtol=1e-6,
        gtol=1e-14,
        max_nfev=_MOST_TRIES,
    )
    return found.x - 1, found.status > 0


def fit(
    case: casefile.CaseLike,
    data: str | PathLike[str],
    adjust: Mapping[str, str | Sequence[Any]],
    out: Place = None,
    *,
    columns: Mapping[str, str] | None = None,
    relative: bool = False,
    scan: int | None = None,
    group: int = 1,
    changes: Changes | None = None,
    overwrite: bool = False,
    resume: bool = False,
    quiet: bool = False,
    comm: Comm = None,
) -> Study:
    """Adjust keys, each between its two bounds, so that the reports match the table `data` by least squares.

    `columns` renames the table's headings. With `relative`, errors are in proportion to the values. `scan`
    points are tried before the descent: by default 16 for each key if the data have times. `group` ranks work
    on each run.
    """
    comm = parallel.world() if comm is None else comm
    source = Source(comm, case, changes, group)
    with together(comm):
        measured = measurements.read(Path(data), source.case, columns or {})
        with blame(file=source.case.file):
            knobs = [Knob.of(source, key, bounds) for key, bounds in adjust.items()]
        _check(source, knobs, measured, Path(data), relative, scan)
    kinds = np.array(
        [f"{source.case.report[name].of} {source.case.report[name].scale}" for name in measured.reports]
    )
    known = not np.isnan(measured.sigmas).any()
    scales = (
        measured.sigmas if known else abs(measured.values) if relative else _scales(kinds, measured.values)
    )
    asked = [np.asarray(each).tolist() for each in vars(measured).values()], knobs, relative, scan
    about = "fit", source.case, digest(source.case, *asked), [FITTED, "residuals.csv", "fit.png"]
    with opened(comm, out, overwrite, resume, *about) as folder:
        runs, show = Runs(comm, folder, group), not quiet and comm.rank == 0
        model = _Model(source, knobs, measured, runs)
        best, settled = _descend(model, measured, scales, _start(model, knobs, measured, scales, scan), show)
        counts = np.unique(kinds, return_counts=True)[1]
        if not known and len(counts) > 1 and counts.min() >= len(knobs) + 5:
            # Each kind of quantity then counts by its own scatter.
            scales = scales * _scales(kinds, (model.at([best])[0] - measured.values) / scales)
            best, settled = _descend(model, measured, scales, best, show)
        values, slopes = model.at([best])[0], model.slopes(best, central=True)
        residuals = measured.values - values
        intervals = Intervals(knobs, best, slopes / scales[:, None], residuals / scales, measured)
        fitted, warnings = source.load(model.changes(best)), list(intervals.warnings())
        warnings += [f"the search had not settled after {_MOST_TRIES} tries"] * (not settled)
        warnings += dict.fromkeys(
            f"the fitted case: {each}" for run in model.outcomes(best) for each in run.warnings
        )
        table = _table(source, measured) | {
            "measured": measured.values,
            "fitted": values,
            "residual": residuals,
        }
        content = {
            "keys": intervals.by_key(),
            "correlation": intervals.correlation.tolist(),
            "reports": {
                str(name): {
                    "values": int(own.sum()),
                    "rms_residual": float(np.sqrt(np.mean(residuals[own] ** 2))),
                }
                for name in np.unique(measured.reports)
                for own in [measured.reports == name]
            },
            "data": str(Path(data).resolve()),
            "notes": measured.notes,
            "warnings": warnings,
        }
        if folder.kept:
            on_root(comm, lambda: atomic.write(folder.path / FITTED, casefile.to_toml(fitted)))
        draw = partial(charts.fit, source.case.title, table, kinds)
        summary = on_root(comm, lambda: folder.finish(content, table, "residuals.csv", draw))
    return words.told(Study(summary, table, fitted, folder.path if folder.kept else None), comm, quiet)


def _check(
    source: Source, knobs: Sequence[Knob], data: Measurements, file: Path, relative: bool, scan: int | None
) -> None:
    if not knobs:
        raise CaseError("a fit needs a key to adjust: give --adjust KEY=LOW:HIGH")
    if not 0 <= (scan or 0) <= 100_000:
        raise CaseError("must be from 0 to 100,000", "--scan")
    with blame(file=file):
        if len(data.values) < len(knobs):
            raise CaseError(f"has {len(data.values)} values, which cannot fix {len(knobs)} keys")
        for key in {knob.key for knob in knobs} & data.conditions[0].keys():
            raise CaseError(f"gives {key}, which is to be adjusted")
        for line in data.lines[data.values == 0] if relative else ():
            raise CaseError(f"line {line}: a value of 0 can have no relative error")
        for run, changes in enumerate(data.conditions):
            try:
                source.load(changes)
            except CaseError as error:
                raise CaseError(
                    f"line {data.lines[data.runs == run].min()}: {error.key}: {error.problem}"
                ) from None
        for name in np.unique(data.reports[~np.isnan(data.times)]):
            if source.case.report[name].time in ("time-of-max", "frequency"):
                raise CaseError(f"has a trace of {str(name)!r}, but that report is a time or a frequency")


def _table(source: Source, data: Measurements) -> dict[str, Array]:
    table = {"line": data.lines, "report": data.reports} | (
        {} if np.isnan(data.times).all() else {"time": data.times}
    )
    cases = [source.load(each) for each in data.conditions]
    for key in data.conditions[0]:
        found = [value_of(case, key) for case in cases]
        numeric = all(type(each) in (int, float) for each in found)
        table[key] = np.array(found if numeric else [str(each[key]) for each in data.conditions])[data.runs]
    return table
