"""The sizes, centres and normals of straight cells, and the weights that give slopes in them."""

from typing import NamedTuple

import numpy as np

from fluvia.arrays import Array, determinants


class Measures(NamedTuple):
    """Places are relative to each cell's first corner, so that map coordinates lose no digits."""

    volumes: Array
    centres: Array
    areas: Array
    normals: Array
    """Outward, and of unit length."""
    offsets: Array
    """From the cell's centre to the centre of each side."""


def measure(corners: Array, sides: Array) -> Measures:
    """`sides` lists the corners of each side in DOLFINx's order."""
    corners = corners - corners[:, :1]
    dimension, inside, rings = corners.shape[2], corners.mean(axis=1, keepdims=True), corners[:, sides]
    middles = rings.mean(axis=2)
    if dimension == 2:
        vectors = (rings[:, :, 1] - rings[:, :, 0])[..., ::-1] * [1, -1]
    else:
        spokes = (rings[:, :, [0, 1, 3, 2]] if sides.shape[1] == 4 else rings) - middles[:, :, None]
        fan = np.cross(spokes, following := np.roll(spokes, -1, axis=2)) / 2
        vectors, sizes = fan.sum(axis=2), np.linalg.norm(fan, axis=3, keepdims=True)
        middles += (sizes * (spokes + following)).sum(axis=2) / (3 * sizes.sum(axis=2))
    cones = np.einsum("csi,csi->cs", vectors, middles - inside) / dimension
    areas = np.sqrt(np.einsum("csi,csi->cs", vectors, vectors))
    volumes = np.abs(cones).sum(axis=1)
    lever = np.einsum("cs,csi->ci", np.abs(cones), middles - inside) / volumes[:, None]
    centres = inside[:, 0] + dimension / (dimension + 1) * lever
    normals = vectors * (np.sign(cones) / areas)[..., None]
    return Measures(volumes, centres, areas, normals, middles - centres[:, None])


def stencils(offsets: Array, links: Array) -> Array:
    """For each cell, the matrix that turns the differences to its neighbours into the rises to its sides.

    `links` go to the neighbours' centres, and are zero at the boundary. The slope is a least-squares fit
    in the cell's own metric, so stretching does not matter. It is zero in a direction with no neighbour.
    """
    dimension = offsets.shape[2]
    whiten = np.linalg.inv(np.linalg.cholesky(offsets.mT @ offsets)).mT
    offsets, links = offsets @ whiten, links @ whiten
    weighted = links / np.maximum(np.einsum("csi,csi->cs", links, links), 1e-300)[..., None]
    normal = weighted.mT @ links
    poor = determinants(normal) < 0.1 ** (dimension - 1)
    inverse = np.linalg.inv(np.where(poor[:, None, None], np.eye(dimension), normal))
    inverse[poor] = np.linalg.pinv(normal[poor], rtol=0.02, hermitian=True)
    return np.asarray(offsets @ inverse @ weighted.mT)
