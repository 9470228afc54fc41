"""What the run loop asks of a model."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from fluvia.arrays import Array
from fluvia.errors import CaseError
from fluvia.fields import Fields
from fluvia.reports import Report
from fluvia.sheets import Table

type Probe = Callable[[], float]


class Rows(Protocol):
    """Reads a checkpoint."""

    def __call__(self, keys: Array) -> dict[str, Array]:
        """The state's rows that have these keys."""

    def among(self, part: str, keys: Array) -> tuple[Array, dict[str, Array]]:
        """All of a part's rows that have one of these keys, and for each its place in `keys`."""


@dataclass(frozen=True)
class Part:
    """Further rows of a state, with keys of their own, which several rows may share."""

    keys: Array
    rows: dict[str, Array]


@dataclass(frozen=True)
class State:
    """All that a simulation needs to go on."""

    numbers: dict[str, Any]
    """JSON values, the same on all ranks."""
    keys: Array
    """A whole number for each of this rank's rows, which does not depend on the number of ranks."""
    rows: dict[str, Array]
    parts: dict[str, Part] = field(default_factory=dict)


@dataclass(frozen=True)
class Samples:
    """The probes after each of many steps: a row for each time, a column for each probe made."""

    times: Array
    values: Array


class Simulation(ABC):
    """A problem that is set up and can advance. It writes no files and prints nothing.

    Under MPI every method is called on all ranks, and gives the same answer on each, except `fields`.
    """

    cells = 0
    unknowns = 0
    steps = 0
    time = 0.0
    progress = 0.0
    """How far a steady solve has come. It is finished at 1."""
    finished = False
    """Whether a run in time has met a condition of its own for ending early."""
    takes_a_guess = False
    """Whether a steady solve is quicker from a like case's solution, and finds the same one."""
    stage = ""
    """A few words for the progress bar."""

    def __init__(self) -> None:
        self.warnings: list[str] = []
        self.closing: list[str] = []
        self.notes: list[str] = []
        """What the model chose or assumed, which a user should know but need not fear."""

    def warn_at_the_end(self, *warnings: str) -> None:
        """Of the run as a whole, or its last state. A run that is resumed to go further forgets these."""
        self.closing += warnings
        self.warn(*warnings)

    def warn(self, *warnings: str) -> None:
        self.warnings += [each for each in warnings if each not in self.warnings]

    @abstractmethod
    def advance(self, until: float) -> Samples | None:
        """Step towards the time `until` without passing it, or towards the steady state.

        A model that takes one step returns None. One that takes many returns their samples. One that
        cannot go on raises SolverError, and leaves its last good state in place.
        """

    @abstractmethod
    def probe(self, report: Report) -> Probe:
        """A function that gives the report's present value, before `time` and `scale` are applied."""

    def lacks(self, report: Report) -> str | None:
        """Why a report may at times have no value, as in "has no particles". Otherwise NaN is a failure."""
        return None

    def save(self) -> State | None:
        """None, if this model cannot be resumed."""
        return None

    def restore(self, numbers: dict[str, Any], read: Rows) -> None:
        """Take back what `save` gave. The run loop restores `time` and `steps` itself."""
        raise CaseError("this model cannot be resumed")

    def start_near(self, numbers: dict[str, Any], read: Rows) -> None:
        """Take what a like case has saved as a first guess, if it fits. See `takes_a_guess`."""
        raise NotImplementedError

    def fields(self) -> Fields | None:
        """This rank's part of the present fields."""
        return None

    def series(self) -> dict[str, Fields]:
        """This rank's part of those of the case's `series` that have something to save now."""
        return {}

    def tables(self) -> dict[str, Table]:
        """The results that the case's `tables` names."""
        return {}

    def sample(self, quantity: str, points: Array) -> Array:
        """A quantity at many points."""
        raise CaseError("this model has no fields to sample")

    def balance(self) -> dict[str, float]:
        """Where something that is conserved has come from and gone, by name."""
        return {}

    def numbers(self) -> dict[str, float]:
        """The dimensionless numbers of the case, by name."""
        return {}
