"""The failures that a user can meet. Each is raised on all ranks together and has its own exit code."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from pathlib import Path


class FluviaError(Exception):
    """A failure that is explained by its message, and needs no traceback."""

    exit_code = 3


class CaseError(FluviaError, ValueError):
    """Bad input: the file, the key in it, and what is wrong."""

    exit_code = 2

    def __init__(self, problem: str, key: str = "", file: Path | None = None) -> None:
        super().__init__(problem)
        self.problem, self.key, self.file = problem, key, file

    def __str__(self) -> str:
        return ": ".join(str(part) for part in (self.file, self.key, self.problem) if part)


class SolverError(FluviaError):
    """The solve could not be finished."""


class Interrupted(FluviaError):
    """A signal stopped the run."""

    exit_code = 130


@contextmanager
def blame(key: str = "", file: Path | None = None) -> Iterator[None]:
    """Put the key and the file on any CaseError raised inside."""
    try:
        yield
    except CaseError as error:
        error.key = ".".join(part for part in (key, error.key) if part)
        error.file = error.file or file
        raise


def shown(value: object) -> str:
    """A user's value, short enough for a message."""
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, valid: Iterable[str]) -> str:
    """The sentence that refuses a name, with the nearest valid one."""
    names = {str(each).lower(): str(each) for each in valid}
    nearest = get_close_matches(str(name)[:100].lower(), names, n=1)
    hint = f"; did you mean {names[nearest[0]]!r}?" if nearest else "."
    listed = ", ".join(list(names.values())[:30]) + (", ..." if len(names) > 30 else "")
    return f"unknown {kind} {shown(name)}{hint} Valid: {listed or 'none'}"
