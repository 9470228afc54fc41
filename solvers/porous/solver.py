"""The `[solver]` table of both porous models."""

from fluvia.case import PetscSolver


class Solver(PetscSolver):
    """The method."""
