"""Vortices on arrays. Positions are x + iy, velocities u + iv, and circulation is positive anticlockwise."""

from lowmethods.vortex.kernels.cells import Grid
from lowmethods.vortex.kernels.diffusion import aged, random_walk
from lowmethods.vortex.kernels.merging import merge
from lowmethods.vortex.kernels.mirrors import in_circle, in_line
from lowmethods.vortex.kernels.sums import Core, velocity
from lowmethods.vortex.kernels.vortices import Vortices

__all__ = ["Core", "Grid", "Vortices", "aged", "in_circle", "in_line", "merge", "random_walk", "velocity"]
