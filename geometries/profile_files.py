"""Selig and Lednicer files, as people save them."""

import csv
import re
from pathlib import Path

import numpy as np

from fluvia import tables
from fluvia.arrays import Array
from fluvia.errors import CaseError
from fluvia.text import read_text
from geometries import polygons
from geometries.profiles import Profile

MAX_BYTES, MAX_POINTS = 2_000_000, 5000
_TITLE = re.compile(r".*[^\W\deE].*|\W*\d*\W*")
"""A title such as NACA 2412, or 2412 alone, has a number in it, which would make it a table's first row."""


def _points(lines: list[str]) -> Array:
    for number, line in enumerate(lines):
        if not _TITLE.fullmatch(line) and not re.match(r"\s*[eE]", line):
            break
        if re.fullmatch(r"\W*y(/c)?\b.*\bx\b.*", line, re.IGNORECASE):
            raise CaseError(f"line {number + 1}: x must be the first column")
        lines[number] = ""
    rows = tables.parse(lines, [("", ""), ("", "", "")])
    if rows.shape[1] == 3 and np.ptp(rows[:, 2]) > 0:
        raise CaseError("has three columns, and the third is not constant")
    if not 8 <= len(rows) <= MAX_POINTS:
        raise CaseError(f"has {len(rows)} points, but needs between 8 and {MAX_POINTS}")
    if np.ptp(rows[1:, 0]) < np.ptp(rows[1:, 1]) / 4:
        raise CaseError("has its chord along y; x must be the first column")
    return np.asarray(rows[:, 0] + 1j * rows[:, 1])


def _as_loop(points: Array) -> Array:
    """Lednicer's two surfaces both run from the nose, after a row that counts their points."""
    upper, lower = points[0].real, points[0].imag
    if upper.is_integer() and lower.is_integer() and min(upper, lower) > 1:
        if upper + lower == len(points) - 1:
            points = points[1:]
        elif lower > points[1:].imag.max() + np.ptp(points[1:].real) / 20:
            raise CaseError(f"announces {upper:g} and {lower:g} points, but has {len(points) - 1}")
    steps = np.abs(np.diff(points))
    if steps.max() > 0.8 * np.abs(points - points[0]).max():
        second = steps.argmax() + 1
        if second > 2 and len(points) - second > 2:
            return np.append(points[second - 1 :: -1], points[second:])
    return points


def _from_tail(points: Array, size: float) -> tuple[Array, bool]:
    """The loop from its trailing edge and back, and whether that is a corner."""
    closed = abs(points[0] - points[-1]) < 1e-7 * size
    loop = points[:-1] if closed else points
    sides = np.roll(loop, -1) - loop
    turns = np.abs(np.angle(sides / np.roll(sides, 1)))
    rear = (loop - loop.mean()).real > 0
    second, first = np.argsort(turns * rear)[-2:]
    blunt = (turns * rear)[second] > 1 and abs(loop[first] - loop[second]) < 0.05 * size
    if turns[first] > 2 and not blunt and (closed or abs(sides[-1]) < 0.1 * size):
        loop = np.roll(loop, -first)
        return np.append(loop, loop[0]), True
    if blunt:
        # A blunt edge has two corners. The loop runs from one to the other the long way round.
        start, end = (first, second) if (second - first) % len(loop) > len(loop) / 2 else (second, first)
        return np.roll(loop, -start)[: (end - start) % len(loop) + 1], True
    if not closed and abs(sides[-1]) > 3 * max(abs(sides[0]), abs(sides[-2])):
        raise CaseError("does not come back to where it starts, so is it cut short?")
    loop = np.roll(loop, 0 if rear[0] else -loop.real.argmax())
    return np.append(loop, loop[0]), False


def _profile(points: Array) -> Profile:
    points = _as_loop(points)
    size = np.abs(points - points[0]).max()
    points = points[np.append(True, np.abs(np.diff(points)) > 1e-7 * size)]
    if len(points) < 8 or abs(polygons.area(points)) < 1e-6 * size**2:
        raise CaseError("encloses no area, or crosses itself")
    points, sharp = _from_tail(points if polygons.area(points) > 0 else points[::-1], size)
    tail, gap, notes = (points[0] + points[-1]) / 2, points[0] - points[-1], []
    nose = np.abs(points - tail).argmax()
    chord = abs(tail - points[nose])
    if max(np.abs(np.diff(points))) > 0.3 * chord:
        raise CaseError("has points that are over 0.3 chords apart, so are some missing or out of order?")
    if gap:
        along = ((points - points[nose]) / (tail - points[nose])).real
        upper = np.arange(len(points)) < nose
        points = points - gap / 2 * np.where(upper, along / along[0], -along / along[-1])
        notes.append(f"its open trailing edge, {abs(gap) / chord:.2%} of the chord, is closed by thinning it")
    if not sharp:
        notes.append(
            "its trailing edge is round, so the flow is made to leave at the file's rearmost or first point"
        )
    return Profile((points - points[nose]) / chord, sharp, tuple(notes))


def read(path: Path) -> Profile:
    """Scaled to a chord of 1, but not turned: its x axis stays the line from which angles count."""
    lines = read_text(path, MAX_BYTES).split("\n")
    try:
        return _profile(_points(lines))
    except (CaseError, csv.Error) as error:
        raise CaseError(f"{path}: {error}") from None
