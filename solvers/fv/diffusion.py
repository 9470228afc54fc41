"""Slopes in cells, and diffusion between them that is consistent on skewed cells and makes no new extreme."""

import numpy as np

from fluvia.arrays import Array
from fluvia.kernels import kernel
from solvers.fv.cells import Cells, Grid

STABLE = 1 / 3
"""The greatest step times summed conductance over content for which an explicit step stays in range."""


@kernel
def _slopes(grid: Grid, owned: int, values: Array, present: Array, slopes: Array) -> None:
    ways, size = len(grid.ways), grid.normals.shape[2]
    for cell in range(owned):
        for column in range(size + 2):
            slopes[cell, column] = 0.0
        for j in range(ways if present[cell] else 0):
            other = grid.neighbours[cell, j]
            difference = values[other] - values[cell] if present[other] else 0.0
            slopes[cell, size] = max(slopes[cell, size], -difference)
            slopes[cell, size + 1] = max(slopes[cell, size + 1], difference)
            for k in range(ways):
                weight = grid.stencils[cell, k, j] * grid.areas[cell, k] * difference / grid.volumes[cell]
                for axis in range(size):
                    slopes[cell, axis] += weight * grid.normals[cell, k, axis]


@kernel
def _conductances(grid: Grid, conductivity: Array, conductances: Array) -> None:
    for cell in range(len(conductances)):
        for k in range(len(grid.ways)):
            other, distance = grid.neighbours[cell, k], 0.0
            for axis in range(grid.normals.shape[2]):
                distance += (grid.centres[other, axis] - grid.centres[cell, axis]) * grid.normals[
                    cell, k, axis
                ]
            product = conductivity[cell] * conductivity[other]
            mean = 2 * product / (conductivity[cell] + conductivity[other])
            conductances[cell, k] = mean * grid.areas[cell, k] / distance if product * distance > 0 else 0.0


@kernel
def _gains(grid: Grid, values: Array, slopes: Array, conductances: Array, gains: Array) -> None:
    size = grid.normals.shape[2]
    for cell in range(len(conductances)):
        gain = 0.0
        for k in range(len(grid.ways)):
            other, distance, across, along = grid.neighbours[cell, k], 0.0, 0.0, 0.0
            for axis in range(size):
                link = grid.centres[other, axis] - grid.centres[cell, axis]
                slope = (slopes[cell, axis] + slopes[other, axis]) / 2
                distance += link * grid.normals[cell, k, axis]
                across += slope * grid.normals[cell, k, axis]
                along += slope * link
            # The correction for skewness cannot raise a maximum or lower a minimum.
            most = 2 * min(slopes[cell, size + 1], slopes[other, size])
            least = -2 * min(slopes[cell, size], slopes[other, size + 1])
            correction = min(max(across * distance - along, least), most)
            gain += conductances[cell, k] * (values[other] - values[cell] + correction)
        gains[cell] = gain


def slopes_of(cells: Cells, values: Array, present: Array) -> Array:
    """Each cell's gradient, and then how far its neighbours lie below and above it."""
    slopes = np.empty((cells.local, cells.dimension + 2))
    _slopes(cells.grid, cells.owned, values, present, slopes)
    cells.halo.update(slopes)
    return slopes


def conductances_of(cells: Cells, conductivity: Array) -> Array:
    """Of each side of each owned cell, from the harmonic mean. Nothing diffuses through the boundary."""
    conductances = np.empty((cells.owned, cells.ways))
    _conductances(cells.grid, conductivity, conductances)
    return conductances


def diffused(cells: Cells, values: Array, slopes: Array, conductances: Array) -> Array:
    """What each owned cell gains in unit time."""
    gains = np.empty(cells.owned)
    _gains(cells.grid, values, slopes, conductances, gains)
    return gains
