"""Water in unsaturated soil, by Richards' equation. Importing this does not start DOLFINx."""

from solvers.porous.infiltration.case import Infiltration, Initial, Layer
from solvers.porous.infiltration.conditions import Drainage, Head, Rain, Slip, Symmetry, Wall
from solvers.porous.infiltration.soils import Exponential, Loam, SiltyLoam, Sitkei, Soil, VanGenuchten
from solvers.porous.solver import Solver

__all__ = [
    "Drainage",
    "Exponential",
    "Head",
    "Infiltration",
    "Initial",
    "Layer",
    "Loam",
    "Rain",
    "SiltyLoam",
    "Sitkei",
    "Slip",
    "Soil",
    "Solver",
    "Symmetry",
    "VanGenuchten",
    "Wall",
]
