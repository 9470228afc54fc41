"""Viscous flow in time past bodies, blade rows and radial rotors."""

from lowmethods.vortex.blades.keys import Flow, Rotor
from lowmethods.vortex.cloud.case import Body, Fluid, Solver, VortexCloud

__all__ = ["Body", "Flow", "Fluid", "Rotor", "Solver", "VortexCloud"]
