"""How far the cells lie behind a boundary, for things that come in layers."""

from collections.abc import Sequence

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError
from solvers.fv.cells import Cells


def depths_behind(cells: Cells, rim: Array) -> Array:
    """Each cell's distance from the plane of the nearest of these sides of the rim."""
    from scipy.spatial import KDTree

    sides = cells.rim[rim]
    own = np.hstack([cells.side_places(sides), cells.grid.normals.reshape(-1, cells.dimension)[sides]])
    whole = np.concatenate(cells.comm.allgather(own))
    places, normals = np.hsplit(whole[np.lexsort(whole.T)], 2)
    is_flat = np.ptp(normals, axis=0).max() < 1e-9 and np.ptp(places @ normals[0]) <= 1e-9 * np.ptp(places)
    nearest = 0 if is_flat else KDTree(places).query(cells.places())[1]
    return np.asarray(np.abs(np.vecdot(places[nearest] - cells.places(), normals[nearest])))


def layer_of(cells: Cells, depths: Array, thicknesses: Sequence[float], key: str) -> tuple[Array, list[str]]:
    """Each cell's layer, and a warning for a bottom that cuts cells. The last layer takes the rest."""
    bottoms = np.cumsum(thicknesses[:-1])
    layers, warnings = np.searchsorted(bottoms, depths), []
    for number in range(len(thicknesses)):
        if not cells.total(layers == number):
            raise CaseError(
                "holds no cell: it is thinner than the cells, or lies beyond them", f"{key}[{number}]"
            )
    for number, bottom in enumerate(bottoms):
        above, below = cells.largest(depths[layers == number]), -cells.largest(-depths[layers > number])
        if abs((found := (above + below) / 2) - bottom) > 0.02 * min(thicknesses[number : number + 2]):
            warnings.append(
                f"{key}[{number}] ends at the cells' faces, at {found:.4g} m and not {bottom:g} m"
            )
    return layers, warnings
