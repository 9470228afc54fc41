"""A supersonic gas ejector."""

from lowmethods.gas.core.fluids import Fluid
from lowmethods.gas.ejector.case import Design, Discharge, Ejector, Losses, Primary, Secondary, Sizes

__all__ = ["Design", "Discharge", "Ejector", "Fluid", "Losses", "Primary", "Secondary", "Sizes"]
