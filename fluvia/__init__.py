"""Fluvia: engineering flows from one case file. This package is the frame; it holds no physics."""

from fluvia.imports import importing

with importing():
    from fluvia import parallel  # isort: skip  (first, so that it limits threads before NumPy starts them)
    from fluvia.case import Case, Expectation, Output, Time
    from fluvia.casefile import load
    from fluvia.console import say
    from fluvia.errors import CaseError, FluviaError, Interrupted, SolverError
    from fluvia.reports import Report
    from fluvia.result import Result
    from fluvia.runner import run
    from fluvia.studies import Study, converge, fit, report, sweep
    from fluvia.version import __version__

__all__ = [
    "Case",
    "CaseError",
    "Expectation",
    "FluviaError",
    "Interrupted",
    "Output",
    "Report",
    "Result",
    "SolverError",
    "Study",
    "Time",
    "__version__",
    "converge",
    "fit",
    "load",
    "parallel",
    "report",
    "run",
    "say",
    "sweep",
]
