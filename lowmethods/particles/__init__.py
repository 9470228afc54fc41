"""Heavy particles, on arrays. Importing this does not start the compiler."""

from lowmethods.particles.case import Fluid, GivenFlow, Particles, Physics, Side
from lowmethods.particles.classes import ParticleClass
from lowmethods.particles.sizes import LogNormal, RosinRammler, Sieved, Sizes

__all__ = [
    "Fluid",
    "GivenFlow",
    "LogNormal",
    "ParticleClass",
    "Particles",
    "Physics",
    "RosinRammler",
    "Side",
    "Sieved",
    "Sizes",
]
