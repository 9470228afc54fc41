"""Heavy particles, on arrays. Importing this does not start the compiler."""

from lowmethods.particles.case import Boundary, Flow, Fluid, Particles, Physics
from lowmethods.particles.classes import ParticleClass
from lowmethods.particles.sizes import LogNormal, RosinRammler, Sieved

__all__ = [
    "Boundary",
    "Flow",
    "Fluid",
    "LogNormal",
    "ParticleClass",
    "Particles",
    "Physics",
    "RosinRammler",
    "Sieved",
]
