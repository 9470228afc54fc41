"""Hot liquid that leaks through a crack, a slit or a short pipe."""

from lowmethods.gas.core.boiling import Fluid, Supply
from lowmethods.gas.flashing.case import Crack, Flashing, Physics

__all__ = ["Crack", "Flashing", "Fluid", "Physics", "Supply"]
