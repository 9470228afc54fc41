"""The one run loop: progress, reports, output times, signals, and the stop on a non-finite value."""

import math
import platform
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from fluvia import casefile, checkpoint, console, parallel, xdmf
from fluvia.case import Case
from fluvia.checkpoint import Checkpoint
from fluvia.errors import CaseError, FluviaError, Interrupted, SolverError, blame
from fluvia.folder import RunFolder
from fluvia.history import History
from fluvia.parallel import Comm, on_root
from fluvia.reports import Report
from fluvia.result import Result
from fluvia.simulation import Probe, Samples, Simulation
from fluvia.version import __version__

CHECKPOINT_SECONDS = 180

_LIBRARIES = ("numpy", "scipy", "pydantic", "dolfinx", "petsc4py", "mpi4py", "gmsh", "numba")


def run(
    case: casefile.CaseLike,
    out: str | PathLike[str] | None = None,
    *,
    overwrite: bool = False,
    resume: bool = False,
    quiet: bool = False,
    progress: bool = False,
    comm: Comm = None,
    guess: Checkpoint | None = None,
) -> Result:
    """Run a case, given as a path, a mapping or a typed case. Without `out`, no file is written.

    Raises CaseError for bad input, before anything is written. After SolverError or Interrupted, the
    folder holds the last good state and no quantities, and `resume` goes on from its checkpoint.
    `progress` shows the bar even if `quiet`. `guess` is the checkpoint of a like case, from which a steady
    solve may start.
    """
    comm = parallel.world() if comm is None else comm
    with parallel.together(comm):
        loaded = casefile.load(case)
    folder = None if out is None else RunFolder(Path(out))
    if resume and (overwrite or not folder):
        raise CaseError("a run is resumed from its folder, and cannot also overwrite it")
    earlier = Checkpoint(comm, folder.path, loaded) if folder and resume else None
    if folder:
        on_root(comm, lambda: folder.check(loaded, overwrite or resume))
    visible = not quiet and comm.rank == 0
    with blame(file=loaded.file), console.progress_bar(visible or (progress and comm.rank == 0)) as show:
        running = _Run(loaded, comm, folder, earlier)
        if guess and not earlier and running.simulation.takes_a_guess:
            running.simulation.start_near(guess.numbers, guess)
        result = running.finish(show)
    if visible:
        print(console.describe(result), flush=True)
    return result


def set_up(case: Case, comm: Comm) -> tuple[Simulation, list[Probe]]:
    """Everything that comes before the solve, and so every refusal."""
    with blame(file=case.file):
        # The solver never sees the expectations.
        simulation = case.model_copy(update={"expect": {}}).start(comm)
        probes = []
        for name, report in case.report.items():
            with blame(f"report.{name}"):
                probes.append(simulation.probe(report))
    return simulation, probes


@contextmanager
def _deferred_signals() -> Iterator[list[int]]:
    """Collect SIGINT and SIGTERM, to stop between steps. A second one stops at once."""
    caught: list[int] = []

    def note(number: int, _: object) -> None:
        if caught:
            raise KeyboardInterrupt
        caught.append(number)

    numbers = (signal.SIGINT, signal.SIGTERM) if threading.current_thread() is threading.main_thread() else ()
    earlier = {number: signal.signal(number, note) for number in numbers}
    try:
        yield caught
    finally:
        for number, handler in earlier.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)


def _output_times(end: float, every: float | None) -> Iterator[float]:
    if every:
        # Fifteen digits turn 3 * 0.1 into the 0.3 that the user means.
        yield from (float(f"{count * every:.15g}") for count in range(1, math.ceil(end / every - 1e-9)))
    yield end


class _Run:
    def __init__(self, case: Case, comm: Comm, folder: RunFolder | None, earlier: Checkpoint | None) -> None:
        self.started = time.perf_counter()
        self.case, self.comm, self.folder = case, comm, folder
        self.simulation, self.probes = set_up(case, comm)
        self.history = History(case.report)
        names = (xdmf.MAIN, *case.series()) if case.output.fields else ()
        self.series = {name: xdmf.Series(comm, folder.path, name) for name in names} if folder else {}
        self.saved_step: int | None = None
        self.seconds = {"setup": time.perf_counter() - self.started, "solve": 0.0}
        self.warnings, self.resumed = self.simulation.warnings, earlier is not None
        self.checkpoint_clock, self.checkpoint_count, self.history_due = time.monotonic(), -1, 0.0
        if earlier:
            with blame(file=earlier.path):
                self._resume(earlier)

    def _resume(self, earlier: Checkpoint) -> None:
        simulation, run = self.simulation, earlier.run
        if self.case.time and self.case.time.end < run["time"]:
            raise CaseError(f"is at t = {run['time']:g} s, which is after the end of this case")
        simulation.restore(earlier.numbers, earlier)
        simulation.time, simulation.steps = run["time"], run["steps"]
        goes_on, closing = self.case.time and self.case.time.end > run["time"], run.get("closing", [])
        self.warnings += [each for each in run["warnings"] if each not in closing]
        simulation.warn_at_the_end(*() if goes_on else closing)
        if self.case.time:
            self.saved_step = run["saved_step"]
            self.history.recall(run["arrays"], run["reports"])
        memories = {xdmf.MAIN: run["series"]} | run.get("other_series", {})
        for name, series in self.series.items():
            series.recall(memories[name] if self.case.time else series.memory())

    def _checkpoint(self) -> None:
        if self.folder and (state := self.simulation.save()):
            memories = {name: series.memory() for name, series in self.series.items()}
            run = {
                "time": self.simulation.time,
                "steps": self.simulation.steps,
                "warnings": self.warnings if self.case.time else [],
                "closing": self.simulation.closing,
                "saved_step": self.saved_step,
                "series": memories.pop(xdmf.MAIN, None),
                "other_series": memories,
                "reports": list(self.case.report),
                "arrays": self.history.memory(),
            }
            checkpoint.write(self.comm, self.folder.path, self.case, state, run)
        self.checkpoint_clock = time.monotonic()

    def _between_steps(self, fraction: float, signalled: bool) -> None:
        """Checkpoints never shorten a step, so they do not change the answer."""
        every = self.case.output.checkpoint_every if self.case.time else None
        count = math.floor(self.simulation.time / every + 1e-9) if every else 0
        overdue = not every and time.monotonic() > self.checkpoint_clock + CHECKPOINT_SECONDS
        signalled, overdue = map(any, zip(*self.comm.allgather((signalled, overdue)), strict=True))
        if signalled or overdue or count > self.checkpoint_count or fraction == 1:
            self.checkpoint_count = count
            self._checkpoint()
        if signalled and fraction < 1:
            hint = "; --resume goes on" if self.folder else ""
            raise Interrupted(f"interrupted at {fraction:.0%} ({self.simulation.stage}){hint}")

    def finish(self, show: Callable[[float, str], None]) -> Result:
        with _deferred_signals() as signals:
            summary = self._summary("running")
            self._in_folder(lambda folder: folder.begin(self.case, summary, self.resumed))
            try:
                for fraction in self._march() if self.case.time else self._settle():
                    show(fraction, self.simulation.stage)
                    self._between_steps(fraction, bool(signals))
            except FluviaError as error:
                self._close_unfinished(error)
                raise
        quantities = self.history.quantities()
        for name, value in quantities.items():
            if math.isnan(value):
                report = self.case.report[name]
                reason = (report.time != "frequency" and self._lacks(report)) or "does not swing"
                if report.window and report.window[0] >= self.simulation.time:
                    reason = "has its window after the end of the run"
                self.warnings.append(
                    f"the report {name!r} has no value: {self.case.report[name].of} {reason}"
                )
        summary = self._close("done", quantities=quantities)
        path = self.folder.path if self.folder else None
        return Result(
            self.case, quantities, self.history.columns(), summary, path, self.simulation, self.comm
        )

    def _settle(self) -> Iterator[float]:
        while self.simulation.progress < 1:
            yield self.simulation.progress
            self._advance(math.inf)
        self._record(self._present(), slice(None))
        self._save()
        yield 1.0

    def _march(self) -> Iterator[float]:
        assert self.case.time
        end, every = self.case.time.end, self.case.output.every
        if not self.resumed:
            self._record(self._present(), slice(None))
            self._save()
        else:
            self._write_history()
        yield self.simulation.time / end
        for stop in _output_times(end, every):
            if self.simulation.finished:
                return
            while self.simulation.time < stop and not self.simulation.finished:
                samples = self._advance(stop) or self._present()
                arrived = self.simulation.time >= stop or self.simulation.finished
                self._record(samples, (slice(-1, None) if arrived else slice(0)) if every else slice(None))
                if arrived:
                    self._save()
                yield 1.0 if self.simulation.finished else self.simulation.time / end

    def _advance(self, until: float) -> Samples | None:
        before = time.perf_counter()
        try:
            return self.simulation.advance(until)
        finally:
            self.seconds["solve"] += time.perf_counter() - before

    def _present(self) -> Samples:
        return Samples(np.array([self.simulation.time]), np.array([[probe() for probe in self.probes]]))

    def _lacks(self, report: Report) -> str | None:
        """Why having no value would be an answer, and not a failure."""
        return "changes sign nowhere" if report.space == "zero" else self.simulation.lacks(report)

    def _record(self, samples: Samples, keep: slice) -> None:
        for (name, report), column in zip(self.case.report.items(), samples.values.T, strict=True):
            if not np.isfinite(column).all() and not self._lacks(report):
                when = f" at t = {samples.times[~np.isfinite(column)][0]:g} s" if self.case.time else ""
                raise SolverError(f"the report {name!r} is not finite{when}: the solution has diverged")
        self.history.add(samples.times, samples.values, keep)

    def _save(self) -> None:
        if self.series and self.saved_step != self.simulation.steps:
            self.saved_step = self.simulation.steps
            for name, fields in ({xdmf.MAIN: self.simulation.fields()} | self.simulation.series()).items():
                if fields is None:
                    continue
                finite = all(np.isfinite(values).all() for values in fields.values())
                if not all(self.comm.allgather(finite)):
                    raise SolverError("the fields are not finite: the solution has diverged")
                self.series[name].append(self.simulation.time, fields)
        if self.folder and self.comm.bcast(time.monotonic() >= self.history_due):
            self._write_history()

    def _write_history(self) -> None:
        """The whole file is written each time, so it waits until that is a small part of the run."""
        start = time.monotonic()
        self._in_folder(lambda folder: folder.write_history(self.history.columns()))
        self.history_due = start + 30 * (time.monotonic() - start)

    def _close_unfinished(self, error: FluviaError) -> None:
        try:
            self._save()
        except FluviaError as second:
            self.warnings.append(f"the last state was not saved: {second}")
        self._close("interrupted" if isinstance(error, Interrupted) else "failed", error=str(error))

    def _close(self, status: str, **more: Any) -> dict[str, Any]:
        """The numbers are stored before the pictures are drawn, and no picture can fail a run."""

        self._write_history()
        if self.folder:
            tables = self.simulation.tables()
            self._in_folder(lambda folder: folder.write_tables(tables))
        undrawn = self._summary(status) | more

        def draw(folder: RunFolder) -> list[str]:
            folder.write_summary(self.case, undrawn)
            try:
                folder.draw(self.case, status)
            except Exception as error:
                return [f"the pictures could not be drawn: {error}"]
            return []

        if self.case.output.pictures:
            self.warnings += self._in_folder(draw) or []
        summary: dict[str, Any] = self.comm.bcast(self._summary(status) | more)
        self._in_folder(lambda folder: folder.write_summary(self.case, summary))
        return summary

    def _in_folder[T](self, work: Callable[[RunFolder], T]) -> T | None:
        folder = self.folder
        return on_root(self.comm, lambda: work(folder)) if folder else None

    def _summary(self, status: str) -> dict[str, Any]:
        simulation = self.simulation
        libraries = {name: str(sys.modules[name].__version__) for name in _LIBRARIES if name in sys.modules}
        return {
            "status": status,
            "model": self.case.model,
            "title": self.case.title,
            "quantities": {},
            "numbers": simulation.numbers(),
            "balance": simulation.balance(),
            "size": {"cells": simulation.cells, "unknowns": simulation.unknowns, "steps": simulation.steps},
            "seconds": self.seconds | {"total": time.perf_counter() - self.started},
            "ranks": self.comm.size,
            "versions": {"fluvia": __version__, "python": platform.python_version()} | libraries,
            "notes": simulation.notes,
            "warnings": list(dict.fromkeys(self.warnings)),
        }
