"""A plane cut through the fields on a solid mesh, for pictures."""

from itertools import permutations

import numpy as np

from fluvia.arrays import Array
from fluvia.fields import Fields

MIDDLE = 0.500137
"""Just off the middle, where no node of a regular mesh lies."""

_LATTICE = np.array(
    [
        [[0, 16, 4], [11, 20, 15], [3, 19, 7]],
        [[8, 22, 12], [24, 26, 25], [10, 23, 14]],
        [[1, 17, 5], [9, 21, 13], [2, 18, 6]],
    ]
)
"""VTK's number for the node at each x, y and z of a quadratic hexahedron."""


def _tetrahedra(topology: str) -> Array:
    """The straight tetrahedra between one cell's nodes."""
    if topology == "Tetrahedron":
        return np.array([[0, 1, 2, 3]])
    if topology == "Tetrahedron_10":
        tips = [[0, 4, 6, 7], [1, 4, 5, 8], [2, 5, 6, 9], [3, 7, 8, 9]]
        return np.array([*tips, [6, 8, 4, 5], [6, 8, 5, 9], [6, 8, 9, 7], [6, 8, 7, 4]])
    paths = [np.cumsum([[0, 0, 0], *steps], axis=0) for steps in permutations(np.eye(3, dtype=int))]
    if topology == "Hexahedron":
        return np.array([_LATTICE[*(2 * path).T] for path in paths])
    return np.array([_LATTICE[*(corner + path).T] for corner in np.ndindex(2, 2, 2) for path in paths])


def middle_plane(fields: Fields) -> Fields:
    """Triangles in the plane half-way along z."""
    z = fields.points[:, 2]
    height = z - z.min() - MIDDLE * np.ptp(z)
    crossed = fields.cells[np.ptp(np.sign(height[fields.cells]), axis=1) > 0]
    nodes = crossed[:, _tetrahedra(fields.topology)].reshape(-1, 4)
    nodes = np.take_along_axis(nodes, height[nodes].argsort(axis=1), axis=1)
    below = (height[nodes] < 0).sum(axis=1)
    cuts = {
        1: [[(0, 1), (0, 2), (0, 3)]],
        2: [[(0, 2), (0, 3), (1, 3)], [(0, 2), (1, 3), (1, 2)]],
        3: [[(0, 3), (1, 3), (2, 3)]],
    }
    edges = np.concatenate([nodes[below == count][:, cut].reshape(-1, 2) for count, cut in cuts.items()])
    edges, corners = np.unique(edges, axis=0, return_inverse=True)
    low, high = edges.T
    fraction = height[low] / (height[low] - height[high])

    def between(values: Array) -> Array:
        return np.asarray((values[low].T + fraction * (values[high] - values[low]).T).T)

    arrays = {name: between(values) for name, values in fields.items()}
    return Fields(between(fields.points), corners.reshape(-1, 3), "Triangle", arrays)
