"""Studies, which work on any model through its cases and reports alone."""

from fluvia.studies.convergence import converge
from fluvia.studies.fitting import fit
from fluvia.studies.folder import Study
from fluvia.studies.page import report
from fluvia.studies.sweeping import sweep

__all__ = ["Study", "converge", "fit", "report", "sweep"]
