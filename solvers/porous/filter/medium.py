"""The clean mat in the cells."""

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError
from solvers.fv.cells import Cells
from solvers.fv.depths import depths_behind, layer_of
from solvers.fv.given import in_cells, require
from solvers.fv.random_field import gaussian_field
from solvers.porous.filter.capture import scale_permeability
from solvers.porous.filter.mat import Layer, Mat


def _layered(cells: Cells, layers: tuple[Layer, ...], inlet: Array) -> tuple[Array, Array, list[str]]:
    depths, thicknesses = depths_behind(cells, inlet), np.array([each.thickness for each in layers])
    first, last = -cells.largest(-depths), cells.largest(depths)
    if (
        not last
        <= thicknesses.sum()
        <= 1.05 * last + 2 * first + cells.largest(np.abs(depths[cells.grid.neighbours] - depths[:, None]))
    ):
        raise CaseError(
            f"are {thicknesses.sum():g} m thick in all, and the mat is about {first + last:.3g} m",
            "mat.layers",
        )
    number, warnings = layer_of(cells, depths, thicknesses.tolist(), "mat.layers")
    fraction = 1 - (np.cumsum(thicknesses)[number] - depths) / thicknesses[number]
    ends = np.array([[each.packing_density, each.fibre_diameter] for each in layers])[number]
    packing, fibre = np.ascontiguousarray((ends[..., 0] + fraction[:, None] * np.diff(ends)[..., 0]).T)
    return packing, fibre, warnings


def clean_mat(cells: Cells, mat: Mat, inlet: Array) -> tuple[Array, Array, list[str]]:
    """Each cell's packing density and fibre diameter, and warnings."""
    if mat.layers:
        packing, fibre, warnings = _layered(cells, mat.layers, inlet)
    else:
        assert mat.packing_density is not None and mat.fibre_diameter is not None
        packing = in_cells(cells, mat.packing_density, "mat.packing_density", "", None, smooth=False)
        fibre, warnings = (
            in_cells(cells, mat.fibre_diameter, "mat.fibre_diameter", "m", None, smooth=False),
            [],
        )
    require(cells, packing, (packing > 0) & (packing < 1), "mat.packing_density", "between 0 and 1")
    require(cells, fibre, (fibre > 0) & (fibre < 0.01), "mat.fibre_diameter", 'between 0 and "10 mm"')
    if mat.spread and mat.correlation_length:
        if len(mat.correlation_length) not in (1, cells.dimension):
            raise CaseError(f"needs one length, or {cells.dimension}", "mat.correlation_length")
        lengths = np.ones(cells.dimension) * mat.correlation_length
        scale_permeability(packing, mat.spread * gaussian_field(cells.places(), lengths, mat.seed))
        links = max(
            cells.largest(np.abs(axis[cells.grid.neighbours] - axis[:, None]))
            for axis in (cells.grid.centres / lengths).T
        )
        if links > 0.67:
            warnings.append(
                "the cells are too large to resolve mat.correlation_length, so the mat is rougher than that"
            )
    return packing, fibre, warnings
