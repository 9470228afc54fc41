"""Hot liquid that leaks through a crack, a slit or a short pipe."""

from lowmethods.gas.core.boiling import Supply
from lowmethods.gas.core.fluids import Boiling
from lowmethods.gas.flashing.case import Crack, Flashing, Physics

__all__ = ["Boiling", "Crack", "Flashing", "Physics", "Supply"]
