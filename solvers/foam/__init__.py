"""Gas, liquid and foam in a vessel. Importing this does not start DOLFINx."""

from lowmethods.bubbles import Bubbles
from solvers.foam.case import Foam, Froth, Gas, Liquid, Physics, Solver

__all__ = ["Bubbles", "Foam", "Froth", "Gas", "Liquid", "Physics", "Solver"]
