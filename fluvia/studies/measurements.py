"""The data that a fit is to match."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fluvia.arrays import Array
from fluvia.case import Case
from fluvia.errors import CaseError, blame, shown, unknown
from fluvia.headed import Sheet, name_and_unit
from fluvia.units import to_number, to_result_units

_TIME, _REPORT, _VALUE, _SIGMA = "time", "report", "value", "sigma"
_ALIASES = {"zeit": _TIME, "temps": _TIME, "elapsed time": _TIME, "gauge": _REPORT, "name": _REPORT}
_GAPS = re.compile(r"|-|nan|na|n/a|#n/a", re.IGNORECASE)


@dataclass(frozen=True)
class Measurements:
    """Each array has an entry for each measured value, by report and then in the file's order."""

    reports: Array
    values: Array
    sigmas: Array
    """Standard deviations, or NaN."""
    times: Array
    """NaN for the value that a run reports."""
    lines: Array
    runs: Array
    """The place in `conditions` of the changes to the case under which it was measured."""
    conditions: list[dict[str, Any]]
    notes: list[str]


class _Roles:
    """What a heading stands for: a report, its sigma, a key, the time, or a column of a long table."""

    def __init__(self, case: Case, renamed: Mapping[str, str]) -> None:
        self._tables, self._renamed = (
            set(type(case).model_fields),
            {name.lower(): to for name, to in renamed.items()},
        )
        self.reports = {name.lower(): name for name in case.report} | {name: name for name in case.report}

    def __call__(self, name: str) -> tuple[str, str] | None:
        name = name_and_unit(self._renamed.get(name.lower(), name))[0]
        if report := self.reports.get(name) or self.reports.get(name.lower()):
            return _VALUE, report
        if name.lower().endswith("_sigma") and (report := self.reports.get(name[:-6].lower())):
            return _SIGMA, report
        if (word := _TIME if name == "t" else _ALIASES.get(name.lower(), name.lower())) in (
            _TIME,
            _REPORT,
            _VALUE,
            _SIGMA,
        ):
            return word, ""
        return ("key", name) if "." in name and name.partition(".")[0] in self._tables else None

    def unit(self, heading: str) -> str:
        name, unit = name_and_unit(heading)
        return name_and_unit(self._renamed.get(name.lower(), ""))[1] or unit


def _numbers(sheet: Sheet, column: int) -> Array:
    for line, cell in zip(sheet.lines, sheet.columns[column], strict=True):
        if isinstance(cell, str) and not _GAPS.fullmatch(cell):
            raise CaseError(
                f"line {line}: {shown(cell)} under {shown(sheet.headings[column])} is not a number"
            )
    return np.array([math.nan if isinstance(cell, str) else cell for cell in sheet.columns[column]])


def _require(lines: Array, valid: Array, problem: str) -> None:
    for line in np.sort(lines[~valid]):
        raise CaseError(f"line {line}: {problem}")


class _Reader:
    def __init__(self, sheet: Sheet, roles: _Roles) -> None:
        self.sheet, self._roles, self.lines = sheet, roles, np.array(sheet.lines)
        self.columns, self.unused = dict[tuple[str, str], int](), list[str]()
        for index, heading in enumerate(sheet.headings):
            if (role := roles(name_and_unit(heading)[0])) is None:
                self.unused.append(heading)
            elif self.columns.setdefault(role, index) != index:
                raise CaseError(
                    f"{shown(heading)} means the same as {shown(sheet.headings[self.columns[role]])}"
                )

    def in_si(self, kind: str, report: str = "") -> Array | None:
        """A sigma with no unit has its values'. One in % is a share of each."""
        if (column := self.columns.get((kind, report))) is None:
            return None
        if kind == _TIME and (seconds := self.sheet.seconds(column)):
            return np.array(seconds)
        heading = self.sheet.headings[column]
        with blame(heading):
            unit = self._roles.unit(heading)
            if kind == _SIGMA and (_VALUE, report) in self.columns:
                theirs = self._roles.unit(self.sheet.headings[self.columns[_VALUE, report]])
                if unit == "%" != theirs and (values := self.in_si(_VALUE, report)) is not None:
                    return np.asarray(abs(values) * _numbers(self.sheet, column) / 100)
                unit = unit or theirs
            if kind == _TIME:
                offset, factor = 0.0, to_number(f"1 {unit}", "s")
            else:
                offset, factor = to_result_units(unit) if unit else (0.0, 1.0)
        return np.asarray(offset * (kind == _VALUE) + factor * _numbers(self.sheet, column))

    def values(self, case: Case) -> tuple[Array, Array, Array, Array]:
        """For each value: its row, its report, itself and its sigma."""
        rows, none = np.arange(len(self.lines)), np.full(len(self.lines), math.nan)
        if (_REPORT, "") in self.columns and (_VALUE, "") in self.columns:
            cells = [
                f"{each:g}" if isinstance(each, float) else each
                for each in self.sheet.columns[self.columns[_REPORT, ""]]
            ]
            roles = [self._roles(each) or ("", "") for each in cells]
            for line, cell in (
                each
                for each, role in zip(zip(self.lines, cells, strict=True), roles, strict=True)
                if role[0] != _VALUE or not role[1]
            ):
                raise CaseError(f"line {line}: {unknown('report', cell, case.report)}")
            parts = [(rows, np.array([name for _, name in roles]), "")]
        else:
            parts = [
                (rows, np.full(len(rows), name), name)
                for kind, name in self.columns
                if kind == _VALUE and name
            ]
        if not parts:
            raise CaseError(
                f"has no column that is named after a report ({', '.join(case.report)}); "
                "rename one, or add --column "
                f"{shown((self.unused or ['HEADING'])[0].split(' [')[0] + '=' + next(iter(case.report)))}"
            )
        found = []
        for rows, names, name in parts:
            sigmas = self.in_si(_SIGMA, name)
            if sigmas is None and name and (_SIGMA, "") in self.columns:
                if len(parts) > 1:
                    raise CaseError(
                        f"has several reports, so call each sigma after its own, as in {name}_sigma"
                    )
                self.columns[_SIGMA, name] = self.columns[_SIGMA, ""]
                sigmas = self.in_si(_SIGMA, name)
            found.append((rows, names, self.in_si(_VALUE, name), none if sigmas is None else sigmas))
        rows, names, values, sigmas = (np.concatenate(each) for each in zip(*found, strict=True))
        return rows[kept := ~np.isnan(values)], names[kept], values[kept], sigmas[kept]

    def clock(self) -> str | None:
        """An unused heading that looks like the time's: its cells are stamps, or rise and are no count."""
        for heading in self.unused:
            cells = self.sheet.columns[self.sheet.headings.index(heading)]
            if all(isinstance(cell, float) for cell in cells):
                rises = np.diff(np.array(cells))
                is_count = (rises == 1).all() and not re.search(r"time|sec|[\[(]", heading, re.IGNORECASE)
                if (rises >= 0).all() and rises.any() and not is_count:
                    return heading
            elif all(re.search(r"\d:\d\d", str(cell)) for cell in cells):
                return heading
        return None

    def conditions(self, row: int) -> dict[str, Any]:
        changes = {}
        for (kind, key), column in self.columns.items():
            if kind == "key":
                cell, unit = self.sheet.columns[column][row], self._roles.unit(self.sheet.headings[column])
                if cell == "":
                    raise CaseError(f"line {self.lines[row]}: has no value for {key}")
                changes[key] = f"{cell!r} {unit}" if unit and isinstance(cell, float) else cell
        return changes


def read(path: Path, case: Case, renamed: Mapping[str, str]) -> Measurements:
    """`renamed` gives the report or key that a heading stands for, with a unit if the file has none."""
    roles = _Roles(case, renamed)
    for heading, name in renamed.items():
        if not roles(heading):
            raise CaseError(unknown("report", name, case.report), "--column")
    sheet = Sheet.read(
        path, lambda name: bool(roles(name)), f"the time, a key or a report ({', '.join(case.report)})"
    )
    with blame(file=path):
        reader = _Reader(sheet, roles)
        bare = [name_and_unit(each)[0].lower() for each in sheet.headings]
        for heading in renamed if (_REPORT, "") not in reader.columns else ():
            if heading.lower() not in bare:
                raise CaseError(unknown("heading", heading, sheet.headings), "--column")
        rows, names, values, sigmas = reader.values(case)
        lines, times = reader.lines[rows], reader.in_si(_TIME)
        if not len(rows):
            raise CaseError("has no measured values")
        if not np.isnan(sigmas).all():
            _require(lines, sigmas > 0, "needs a sigma above 0, as others have one")
        if times is not None:
            if not case.time:
                raise CaseError("has a column of times, but the case is steady")
            times, end = times[rows], case.time.end
            _require(
                lines,
                (times >= 0) & (times <= end * (1 + 1e-12)),
                f"needs a time from 0 to time.end, {end:g} s",
            )
        places: dict[tuple[Any, ...], int] = {}
        runs = [places.setdefault(tuple(reader.conditions(row).items()), len(places)) for row in rows]
        repeats = len(rows) / len(set(zip(runs, names, strict=True)))
        if case.time and times is None and repeats > 2 and (clock := reader.clock()):
            raise CaseError(
                f"has no column of times, but {shown(clock)} looks like one. If it is, add --column "
                f"{shown(name_and_unit(clock)[0] + '=time')}; if the rows are repeated tests, delete it"
            )
    notes = [f"the data's columns {', '.join(map(shown, reader.unused))} are not used"] * bool(reader.unused)
    times = np.full(len(rows), math.nan) if times is None else np.minimum(times, end)
    return Measurements(
        names, values, sigmas, times, lines, np.array(runs), [dict(each) for each in places], notes
    )
