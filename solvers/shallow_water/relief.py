"""The shape of the bed between the cells' centres, as far as their heights tell it."""

import numpy as np

from fluvia.arrays import Array, chunks, determinants
from solvers.fv.cells import Cells


def _towards(limit: Array, value: Array) -> Array:
    return np.clip(value, np.minimum(limit, 0), np.maximum(limit, 0))


def side_rises(cells: Cells, bed: Array) -> Array:
    """How far the bed may rise to each side. A plane passes whole, and a step makes no ridge beside it.

    A limiter that only keeps within the neighbours' range would dam a narrow channel at a step, because
    the banks widen that range.
    """
    grid = cells.grid
    rises, slopes = np.zeros((cells.local, cells.ways), np.float32), np.zeros((cells.local, 2))
    for chunk in chunks(cells.owned):
        differences = bed[grid.neighbours[chunk]] - bed[chunk, None]
        if not differences.any():
            continue
        links = grid.centres[grid.neighbours[chunk]] - grid.centres[chunk, None]
        fitted = (links @ cells.slope_weights(chunk) @ differences[..., None])[..., 0]
        misfit = np.abs(fitted - differences).max(axis=1) / (np.abs(differences).max(axis=1) + 1e-300)
        along = _towards(2 * fitted - differences, _towards(differences, fitted / 2))
        across = np.vecdot(grid.stencils[chunk], differences[:, None]) - fitted / 2
        rises[chunk] = along + across * np.where(
            links.any(axis=2), np.clip(1.5 - 6 * misfit, 0, 1)[:, None], 1
        )
        slopes[chunk] = np.einsum("cs,csi->ci", rises[chunk] * grid.areas[chunk], grid.normals[chunk])
    slopes /= grid.volumes[:, None]
    cells.halo.update(slopes)
    # The bed runs on to the boundary only as steeply as it does in the neighbours.
    offsets, on_rim = cells.side_places(cells.rim) - cells.places(cells.rim_cells), rises.reshape(-1)
    for others in grid.neighbours[cells.rim_cells].T:
        on_rim[cells.rim] = _towards(2 * np.vecdot(slopes[others], offsets), on_rim[cells.rim])
    return rises


def face_traits(cells: Cells, bed: Array) -> Array:
    """For each face: the bed's rise across it; how far that is a cliff and not the run of a beach; how far
    the ground above it slopes, as a roof does not; and how skewed the face is, from 0 to 1.
    """
    grid, traits = cells.grid, np.empty((len(cells.faces), 4), np.float32)
    around = np.zeros((cells.local, 2))
    for others in grid.neighbours.T:
        np.maximum(around, (bed - bed[others])[:, None] * [1, -1], out=around)
    cells.halo.update(around)
    for chunk in chunks(len(traits)):
        faces = cells.faces[chunk]
        one, other = faces // cells.ways, grid.neighbours.ravel()[faces]
        traits[chunk, 0] = rises = bed[other] - bed[one]
        foot, top = np.where(rises > 0, one, other), np.where(rises > 0, other, one)
        traits[chunk, 1] = np.clip(1 - 2 * around[foot, 0] / (np.abs(rises) + 1e-100), 0, 1)
        traits[chunk, 2] = 2 * around[top, 1]
        links = grid.centres[other] - grid.centres[one]
        sines = determinants(np.stack([links, grid.normals.reshape(-1, 2)[faces]], axis=1)) / np.hypot(
            *links.T
        )
        traits[chunk, 3] = np.clip(10 * np.abs(sines) - 1e-6, cells.ways == 3, 1)
    return traits
