"""A fibrous filter over its life. Importing this does not start DOLFINx."""

from solvers.porous.filter.case import Cake, Filter, Gas, Physics, Stop
from solvers.porous.filter.conditions import Inflow, Outflow, Slip, Symmetry, Wall
from solvers.porous.filter.dust import Dust
from solvers.porous.filter.mat import Layer, Mat
from solvers.porous.solver import Solver

__all__ = [
    "Cake",
    "Dust",
    "Filter",
    "Gas",
    "Inflow",
    "Layer",
    "Mat",
    "Outflow",
    "Physics",
    "Slip",
    "Solver",
    "Stop",
    "Symmetry",
    "Wall",
]
