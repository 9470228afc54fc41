"""The sides of this rank's cells, as the kernels need them.

Vectors have three components, even in a plane.
"""

from typing import NamedTuple

import numpy as np

from fluvia.arrays import Array
from solvers.fv.cells import Cells

INNER, WALL, SLIP, OPEN = range(4)


class Faces(NamedTuple):
    """By owned cell and side, unless it says otherwise."""

    ways: tuple[int, ...]
    """As long as a cell has sides: the compiler knows a tuple's length, and unrolls loops over it."""
    neighbours: Array
    opposite: Array
    stencils: Array
    """These three are the `Grid`'s."""
    kinds: Array
    normals: Array
    areas: Array
    distances: Array
    """Along the normal to the next centre, or to the boundary."""
    nearness: Array
    """The part of that distance which is in this cell."""
    skews: Array
    """The normal, less the link to the next centre over its distance."""
    gathers: Array
    """The weights that give a cell's vector from its components along the normals."""
    volumes: Array
    bends: Array
    """By cell: the inverse of the radius in a section round the axis, and else 0."""


def _in_space(vectors: Array) -> Array:
    return np.ascontiguousarray(np.pad(vectors, ((0, 0), (0, 0), (0, 3 - vectors.shape[2]))))


def faces_of(cells: Cells, revolved: bool, slip: bool) -> Faces:
    grid, owned = cells.grid, slice(0, cells.owned)
    plane, kinds = cells.measures(owned), np.full((cells.owned, cells.ways), INNER, np.int8)
    kinds.ravel()[cells.rim] = SLIP if slip else WALL
    for name, kind in [("top", OPEN), ("axis", SLIP)][: 1 + revolved]:
        kinds.ravel()[cells.rim[cells.on(cells.boundaries.patches[name])]] = kind
    links = grid.centres[grid.neighbours[owned]] - grid.centres[owned, None]
    links = np.where(kinds[..., None] == INNER, links, plane.offsets)
    normals, distances = grid.normals[owned], np.vecdot(links, grid.normals[owned])
    weighted = normals * plane.areas[..., None]
    return Faces(
        grid.ways,
        grid.neighbours,
        grid.opposite,
        grid.stencils,
        kinds,
        _in_space(np.where(np.abs(normals) < 1e-10, 0, normals)),
        grid.areas[owned],
        np.ascontiguousarray(distances),
        np.ascontiguousarray(np.vecdot(plane.offsets, normals) / distances),
        _in_space((normals - links / distances[..., None]) * (kinds[..., None] == INNER)),
        _in_space(weighted @ np.linalg.inv(weighted.mT @ normals)),
        grid.volumes,
        1 / cells.places(owned)[:, 0] if revolved else np.zeros(cells.owned),
    )
