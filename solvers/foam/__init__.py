"""Gas, liquid and foam in a vessel. Importing this does not start DOLFINx."""

from lowmethods.bubbles import Bubbles
from solvers.foam.case import Fill, Foam, Froth, Gas, Physics, Solver

__all__ = ["Bubbles", "Fill", "Foam", "Froth", "Gas", "Physics", "Solver"]
