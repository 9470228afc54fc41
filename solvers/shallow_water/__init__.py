"""Depth-averaged flow in channels and over terrain. Importing this does not start DOLFINx."""

from solvers.shallow_water.case import Bed, Initial, Physics, Scalar, ShallowWater, Solver
from solvers.shallow_water.conditions import Inflow, Outflow, Slip, Symmetry, Wall

__all__ = [
    "Bed",
    "Inflow",
    "Initial",
    "Outflow",
    "Physics",
    "Scalar",
    "ShallowWater",
    "Slip",
    "Solver",
    "Symmetry",
    "Wall",
]
