"""Incompressible flow of Newtonian and viscoelastic fluids. Importing this does not start DOLFINx."""

from solvers.incompressible.case import Incompressible, Physics, Solver
from solvers.incompressible.conditions import Inflow, Outflow, Slip, Symmetry, Wall
from solvers.incompressible.fluids import Fluid, Newtonian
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
from solvers.incompressible.polymers import Mode, Polymer

__all__ = [
    "PTT",
    "FeneP",
    "Fluid",
    "Giesekus",
    "Incompressible",
    "Inflow",
    "LinearMaxwell",
    "LowerConvectedMaxwell",
    "Mode",
    "Newtonian",
    "OldroydB",
    "Outflow",
    "Physics",
    "Polymer",
    "QuasiLinearMaxwell",
    "Slip",
    "Solver",
    "Symmetry",
    "UpperConvectedMaxwell",
    "Wall",
]
