"""The columns of the arrays that the kernels share, and the constants of a case."""

from typing import NamedTuple

from fluvia.arrays import Array

LIQUID, BUBBLES, FOAM_GAS, BORDERS, AIR = range(5)
"""A cell's contents start with the fractions of its volume, which sum to 1: free liquid, bubbles in it, the
foam's gas and its liquid, and free gas. The bubbles' shares by class follow, and then the foam's."""
PARTS = 5

RISE, HINDRANCE, FLOAT, DRAIN, RADIUS = range(5)
"""What follows from the contents: the bubbles' terminal speed, and the crowd's factor on it; the foam's speed
through the liquid; the drainage speed over the foam's liquid fraction; the radius of its borders."""
DISPERSION, DENSITY, VISCOSITY, BUBBLE_SIZE, FOAM_SIZE = range(5, 10)
"""The viscosity is the mixture's, with the eddies'. The sizes are Sauter diameters."""
DERIVED = 10

ENERGY, DISSIPATION, EDDY, SHEAR = range(4)
"""The turbulence: k, epsilon, the kinematic eddy viscosity, and the mean flow's shear rate."""


class Constants(NamedTuple):
    liquid_density: float
    liquid_viscosity: float
    gas_density: float
    gas_viscosity: float
    gravity: float
    suction: float
    """Surface tension over the liquid's weight per volume."""
    hindrance: float
    wakes: float
    """Sato's constant, or 0."""
    drainage: float
    failure: float
    """These two are from `lowmethods.bubbles.borders`."""
    parting: float
    """The speed at which free gas and all else pass each other, which keeps the surface sharp."""
    diameters: Array
    speeds: Array
    """Terminal speeds, at diameters that rise by a constant ratio from the first class to the last."""
