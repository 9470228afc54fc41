"""Incompressible flow of any fluid, with heat and scalars. Importing this does not start DOLFINx."""

from solvers.incompressible.average import Average
from solvers.incompressible.case import Incompressible, Initial, Physics, Scalar
from solvers.incompressible.conditions import Exchange, Inflow, Outflow, Slip, Symmetry, Wall
from solvers.incompressible.fluids import Fluid, Newtonian
from solvers.incompressible.generalised import CarreauYasuda, Generalised, HerschelBulkley, PowerLaw, Sisko
from solvers.incompressible.laws import (
    PTT,
    FeneP,
    Giesekus,
    LinearMaxwell,
    LowerConvectedMaxwell,
    OldroydB,
    QuasiLinearMaxwell,
    UpperConvectedMaxwell,
)
from solvers.incompressible.method import Solver
from solvers.incompressible.polymers import Mode, Polymer
from solvers.incompressible.unsteadiness import Forcing, Turbulence

__all__ = [
    "PTT",
    "Average",
    "CarreauYasuda",
    "Exchange",
    "FeneP",
    "Fluid",
    "Forcing",
    "Generalised",
    "Giesekus",
    "HerschelBulkley",
    "Incompressible",
    "Inflow",
    "Initial",
    "LinearMaxwell",
    "LowerConvectedMaxwell",
    "Mode",
    "Newtonian",
    "OldroydB",
    "Outflow",
    "Physics",
    "Polymer",
    "PowerLaw",
    "QuasiLinearMaxwell",
    "Scalar",
    "Sisko",
    "Slip",
    "Solver",
    "Symmetry",
    "Turbulence",
    "UpperConvectedMaxwell",
    "Wall",
]
