"""Tables of numbers, as loggers and spreadsheets save them."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice, product
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from fluvia.arrays import Array
from fluvia.errors import CaseError, shown
from fluvia.schema import locate
from fluvia.text import read_text
from fluvia.units import to_number

MAX_BYTES = 50_000_000

NUMBER = re.compile(r"[-+]?(?:\d+[.,]?\d*|[.,]\d+)(?:[eE][-+]?\d+)?", re.ASCII)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
COMMENT = re.compile(r"\s*#(?![A-Z0/]+[!?]|N/A|#)")
"""Not a spreadsheet's error, such as #REF!, which stands for a lost number."""
_TIME_HEADING = re.compile(r"(t|time|zeit|temps)\s*([\[(].*)?", re.IGNORECASE)
UNIT_IN_HEADING = re.compile(r".*?[\[(](.+)[\])]")

type _Row = tuple[int, list[str]]


def _split(line: str, separator: str) -> list[str]:
    cells = line.split() if separator == " " else next(csv.reader([line], delimiter=separator), [])
    cells = [cell.strip().strip("\"'").replace("\N{MINUS SIGN}", "-") for cell in cells]
    return [cell for cell in cells if cell] if separator == "\t" else _without_margins(cells)


def _without_margins(cells: list[str]) -> list[str]:
    filled = [index for index, cell in enumerate(cells) if cell]
    return cells[filled[0] : filled[-1] + 1] if filled else []


def _layout(lines: list[str], choices: Sequence[tuple[str, ...]]) -> tuple[tuple[str, ...], str]:
    """The units and the separator that give most rows of the right width."""
    sample = list(islice((line for line in lines if not COMMENT.match(line)), 200))

    def fits(layout: tuple[tuple[str, ...], str]) -> int:
        rows = (_split(line, layout[1]) for line in sample)
        return sum(len(cells) == len(layout[0]) and all(map(NUMBER.fullmatch, cells)) for cells in rows)

    return max(product(choices, ";\t,| "), key=fits)


def _rows(lines: list[str], separator: str) -> Iterator[_Row]:
    """The rows that hold something."""
    for number, line in enumerate(lines, 1):
        if not COMMENT.match(line) and (cells := _split(line, separator)):
            yield number, cells


def check_decimal_mark(rows: list[_Row]) -> None:
    commas = [(number, cell) for number, cells in rows for cell in cells if "," in cell]
    points = any("." in cell for _, cells in rows for cell in cells)
    if commas and (points or all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas)):
        number, cell = commas[0]
        raise CaseError(
            f"line {number}: the comma in {cell!r} could mark decimals or thousands; "
            "save the file with decimal points and no thousands separator"
        )


def _plain(lines: list[str], separator: str, columns: int) -> Array | None:
    """The numbers, quickly, if there is nothing else in these lines."""
    with suppress(ValueError):
        table = np.loadtxt(lines, delimiter=separator.strip(" ") or None, comments=None, ndmin=2)
        if table.shape[1] == columns and np.isfinite(table).all():
            return table
    return None


def as_number(cell: str, line: int) -> float:
    if not math.isfinite(number := float(cell.replace(",", "."))):
        raise CaseError(f"line {line}: {shown(cell)} is too large")
    return number


def _checked(rows: list[_Row], columns: int) -> Array:
    for number, cells in rows:
        if len(cells) != columns or not all(map(NUMBER.fullmatch, cells)):
            raise CaseError(f"line {number}: expected {columns} numbers, found {shown(cells)}")
    check_decimal_mark(rows)
    return np.array([[as_number(cell, number) for cell in cells] for number, cells in rows])


def parse(lines: list[str], choices: Sequence[tuple[str, ...]]) -> Array:
    """One column for each unit of one of the choices."""
    units, separator = _layout(lines, choices)
    rows = _rows(lines, separator)
    headings: list[str] = []
    for first in rows:
        # A row with any number in it is data, so that a damaged first row is not taken for a title.
        if any(map(NUMBER.fullmatch, first[1])):
            break
        headings = first[1]
    else:
        raise CaseError(f"found no rows of exactly {len(units)} numbers")
    if (table := _plain(lines[first[0] - 1 :], separator, len(units))) is None:
        table = _checked([first, *rows], len(units))
    if len(headings) == len(units):
        if (
            units[0] == "s"
            and not _TIME_HEADING.fullmatch(headings[0])
            and headings[-1][:4].lower() == "time"
        ):
            raise CaseError(f"time must be the first column, but the headings are {shown(headings)}")
        for column, (heading, unit) in enumerate(zip(headings, units, strict=True)):
            if (given := UNIT_IN_HEADING.fullmatch(heading[:200])) and given[1] != "-":
                zero, one = (to_number(f"{value} {given[1]}", unit) for value in (0, 1))
                table[:, column] = zero + (one - zero) * table[:, column]
    return table


def read_table(path: Path, units: tuple[str, ...], *or_else: tuple[str, ...]) -> Array:
    """One column for each unit of one of the lists. A heading such as `flow [L/s]` converts its column."""
    text = read_text(path, MAX_BYTES)
    try:
        return parse(text.split("\n"), [units, *or_else])
    except (CaseError, csv.Error) as error:
        raise CaseError(f"{path}: {error}") from None


def rows_or_file(units: tuple[str, ...], *or_else: tuple[str, ...]) -> BeforeValidator:
    """Marks a key that takes rows of numbers, or the name of a file of them."""

    def read(value: Any, info: ValidationInfo) -> Any:
        if isinstance(value, str | Path):
            value = read_table(locate(Path(value), info), units, *or_else)
        return value.tolist() if isinstance(value, np.ndarray) else value

    return BeforeValidator(read)
