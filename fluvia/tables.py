"""Tables of numbers, as loggers and spreadsheets save them."""

import csv
import math
import re
from pathlib import Path

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError, shown
from fluvia.text import read_text
from fluvia.units import to_number

MAX_BYTES = 50_000_000

_NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_COMMENT = re.compile(r"\s*#(?![A-Z0/]+[!?]|N/A|#)")
"""Not a spreadsheet's error, such as #REF!, which stands for a lost number."""
_TIME_HEADING = re.compile(r"(t|time|zeit|temps)\s*([\[(].*)?", re.IGNORECASE)
_UNIT_IN_HEADING = re.compile(r".*?[\[(](.+)[\])]")

type _Row = tuple[int, list[str]]


def _split(line: str, separator: str) -> list[str]:
    cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator), [])
    cells = [cell.strip().strip("\"'").replace("\N{MINUS SIGN}", "-") for cell in cells]
    return [cell for cell in cells if cell] if separator == "\t" else _without_margins(cells)


def _without_margins(cells: list[str]) -> list[str]:
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _rows(text: str, columns: int) -> list[_Row]:
    """The rows that hold something, split by the separator that gives most rows of the right width."""
    lines = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not _COMMENT.match(line)]

    def fits(separator: str) -> int:
        sample = (_split(line, separator) for _, line in lines[:200])
        return sum(len(cells) == columns and all(map(_NUMBER.fullmatch, cells)) for cells in sample)

    separator = max(";\t,| ", key=fits)
    return [(number, cells) for number, line in lines if (cells := _split(line, separator))]


def _check_decimal_mark(rows: list[_Row]) -> None:
    commas = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    points = any("." in cell for _, cells in rows for cell in cells)
    if commas and (points or all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        number, cell = commas[0]
        raise CaseError(
            f"line {number}: the comma in {cell!r} could mark decimals or thousands; "
            "save the file with decimal points and no thousands separator"
        )


def _parse(text: str, units: tuple[str, ...]) -> Array:
    rows = _rows(text, len(units))
    # A row with any number in it is data, so that a damaged first row is not taken for a title.
    first = next((i for i, (_, cells) in enumerate(rows) if any(map(_NUMBER.fullmatch, cells))), None)
    if first is None:
        raise CaseError(f"found no rows of exactly {len(units)} numbers")
    for number, cells in rows[first:]:
        if len(cells) != len(units) or not all(map(_NUMBER.fullmatch, cells)):
            raise CaseError(f"line {number}: expected {len(units)} numbers, found {shown(cells)}")
        if not all(math.isfinite(float(cell.replace(",", "."))) for cell in cells):
            raise CaseError(f"line {number}: {shown(cells)} is too large")
    _check_decimal_mark(rows[first:])
    table = np.array([[float(cell.replace(",", ".")) for cell in cells] for _, cells in rows[first:]])
    if first and len(headings := rows[first - 1][1]) == len(units):
        if (
            units[0] == "s"
            and not _TIME_HEADING.fullmatch(headings[0])
            and headings[-1][:4].lower() == "time"
        ):
            raise CaseError(f"time must be the first column, but the headings are {shown(headings)}")
        for column, (heading, unit) in enumerate(zip(headings, units, strict=True)):
            if (given := _UNIT_IN_HEADING.fullmatch(heading[:200])) and given[1] != "-":
                zero, one = (to_number(f"{value} {given[1]}", unit) for value in (0, 1))
                table[:, column] = zero + (one - zero) * table[:, column]
    return table


def read_table(path: Path, units: tuple[str, ...]) -> Array:
    """One column for each of `units`. A heading such as `flow [L/s]` converts its column."""
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(text, units)
    except (CaseError, csv.Error) as error:
        raise CaseError(f"{path}: {error}") from None
