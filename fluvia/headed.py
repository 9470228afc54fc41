"""Tables whose columns are known by their headings, and whose cells may be text or blank."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from fluvia.errors import CaseError, blame, shown
from fluvia.tables import COMMENT, MAX_BYTES, NUMBER, UNIT_IN_HEADING, as_number, check_decimal_mark
from fluvia.text import read_text

_SEPARATORS = ";\t,| "
_WORD = re.compile(r"\S+(?: +[\[(][^\])]*[\])])?")
_UNIT_ALONE = re.compile(r"[\[(]?([^\d\s\[(+.-][^\])]{0,30}|1/[^\])]+|-?)[\])]?")
_NO_VALUE = re.compile(r"nan|inf|n/?a|#.*", re.IGNORECASE)


def name_and_unit(heading: str) -> tuple[str, str]:
    """Of a heading such as `head [m]` or `time (s)`."""
    if not (match := UNIT_IN_HEADING.fullmatch(heading[:200])):
        return heading, ""
    return heading[: match.start(1) - 1].strip(), match[1].strip() * (match[1].strip() != "-")


def _cells(line: str, separator: str) -> list[str]:
    cells = _WORD.findall(line) if separator == " " else next(csv.reader([line], delimiter=separator), [])
    return [cell.strip().replace("\N{MINUS SIGN}", "-") for cell in cells]


@dataclass(frozen=True)
class Sheet:
    headings: list[str]
    columns: list[list[float | str]]
    lines: list[int]
    """In the file, of each row."""

    @classmethod
    def read(cls, path: Path, knows: Callable[[str], bool], wanted: str) -> "Sheet":
        """The headings are in the early row with most names that the caller `knows`.

        `wanted` describes those.
        """
        lines = [
            (number, line)
            for number, line in enumerate(read_text(path, MAX_BYTES).split("\n"), 1)
            if line.strip()
        ]
        with blame(file=path):
            try:
                return cls._parse(lines, knows, wanted)
            except csv.Error as error:
                raise CaseError(f"is not a table: {error}") from None

    @classmethod
    def _parse(cls, lines: list[tuple[int, str]], knows: Callable[[str], bool], wanted: str) -> "Sheet":
        def headings(choice: tuple[int, str]) -> list[str]:
            # Some programs write their headings as a comment.
            return _cells(lines[choice[0]][1].lstrip("#").strip(" "), choice[1])

        def merit(choice: tuple[int, str]) -> tuple[int, bool]:
            row, separator = choice
            known = [each for each in headings(choice) if knows(name_and_unit(each)[0])]
            below = _cells(lines[row + 1][1], separator) if row + 1 < len(lines) else []
            cut = sum(not re.search("[;\t|]", each) for each in known)
            return cut, len(below) == len(headings(choice)) and any(map(NUMBER.fullmatch, below))

        choices = [(row, each) for row in range(min(len(lines), 200)) for each in _SEPARATORS]
        if not choices or not merit(best := max(choices, key=merit))[0]:
            raise CaseError(f"has no row of headings that names {wanted}")
        names, separator = headings(best), best[1]
        rows = [
            (number, _cells(line, separator))
            for number, line in lines[best[0] + 1 :]
            if not COMMENT.match(line)
        ]
        rows = [(number, cells) for number, cells in rows if any(cells)]
        if len(rows) > 2 and _are_units(rows[0][1], rows[2][1]) and _are_units(rows[1][1], rows[2][1]):
            # Campbell's loggers have a third row, which says how each column was sampled.
            del rows[1]
        if len(rows) > 1 and _are_units(rows[0][1], rows[1][1]):
            units = [each.strip("[]()") for each in rows.pop(0)[1]] + [""] * len(names)
            names = [
                f"{name} [{unit}]" if name and unit not in ("", name_and_unit(name)[1]) else name
                for name, unit in zip(names, units, strict=False)
            ]
        named = [index for index, name in enumerate(names) if name]
        for number, cells in rows:
            if any(cells[len(names) :]) or len(cells) <= named[-1] - (separator == "\t") * len(names):
                raise CaseError(f"line {number}: expected {len(named)} cells, found {shown(cells)}")
            cells += [""] * (len(names) - len(cells))
        if not rows:
            raise CaseError("has headings, but no rows")
        bare = [name_and_unit(names[index])[0] for index in named]
        for name in (each for each in bare if knows(each) and bare.count(each) > 1):
            raise CaseError(f"has two columns called {shown(name)}")
        check_decimal_mark([(number, list(filter(NUMBER.fullmatch, cells))) for number, cells in rows])
        columns = [
            [
                as_number(cells[index], number) if NUMBER.fullmatch(cells[index]) else cells[index]
                for number, cells in rows
            ]
            for index in named
        ]
        return cls([names[index] for index in named], columns, [number for number, _ in rows])

    def seconds(self, column: int) -> list[float] | None:
        """From the first row, if the column has ISO 8601 dates with times, or clock times alone."""
        texts = [str(cell) for cell in self.columns[column]]
        if all(":" in text for text in texts):
            for day in ("", "2000-01-01 "):
                with suppress(ValueError, TypeError):
                    stamps = [datetime.fromisoformat(day + text) for text in texts]
                    return [(each - stamps[0]).total_seconds() for each in stamps]
        return None


def _are_units(cells: list[str], below: list[str]) -> bool:
    """A logger's second row of headings has no number, and stands over numbers."""
    given = [(cell, under) for cell, under in zip(cells, below, strict=False) if cell.strip("[]()-")]
    return any(map(NUMBER.fullmatch, below)) and all(
        _UNIT_ALONE.fullmatch(cell) and not _NO_VALUE.fullmatch(cell) and not re.match(r"[^\W\d]", under)
        for cell, under in given
    )
