"""A geometry's mesh as cells with sides and neighbours, shared out among the ranks by DOLFINx."""

from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import basix
import numpy as np
from mpi4py import MPI

from fluvia.arrays import Array, chunks
from fluvia.errors import CaseError, blame
from fluvia.fields import Fields
from fluvia.parallel import Comm, together
from geometries import Geometry, Mesh
from geometries.cells import CORNERS, Group, match, number_rows
from solvers.fem import memory
from solvers.fem.partition import distribute
from solvers.fv.halo import Halo
from solvers.fv.measures import Measures, measure, stencils


class Grid(NamedTuple):
    """What kernels know of the cells. Side k of cell c has the number c * len(ways) + k."""

    ways: tuple[int, ...]
    """As long as a cell has sides: the compiler knows a tuple's length, and unrolls loops over it."""
    axes: tuple[int, ...]
    """As long as a point has coordinates."""
    neighbours: Array
    """By cell and side. At the boundary, the cell itself."""
    opposite: Array
    """By cell and side, the number of the same face as the neighbour's side. At the boundary, its own."""
    normals: Array
    areas: Array
    volumes: Array
    centres: Array
    """Relative to `Cells.origin`."""
    stencils: Array
    """From `measures.stencils`. They are a cell's largest part, and single precision will do."""


class Cells:
    """`whole` is the mesh on rank 0. Arrays hold this rank's `owned` cells first, then the ghosts.

    Nothing that is computed for a cell depends on the rank that owns it, down to the order of sums.
    """

    def __init__(self, comm: Comm, whole: Mesh | None, shape: tuple[int, ...] | None = None) -> None:
        self.comm, self.shape = comm, shape
        """The counts along the axes, if the cells are in rows and columns."""
        self.kind, self.count, self.boundaries, self.warnings, self.origin = comm.bcast(
            whole
            and (whole.cells.kind, len(whole.cells.nodes), whole.boundaries, whole.warnings, whole.points[0])
        )
        self.dimension = len(self.origin)
        facets, numbers = self._share_out(whole)
        opposite = _opposite(facets)
        self.ways = facets.shape[1]
        self.grid = self._grid(opposite)
        own, other = np.arange(opposite.size, dtype=np.uint32), opposite.ravel()
        self.rim = np.flatnonzero((own == other)[: self.owned * self.ways])
        """The sides of this rank's cells that are on the boundary."""
        self.rim_cells = self.rim // self.ways
        self.rim_areas = self.grid.areas.ravel()[self.rim]
        first = self.keys[:, None] < self.keys[self.grid.neighbours]
        self.faces = own[first.ravel() & (np.minimum(own, other) < self.owned * self.ways)]
        """For each inner face of this rank's cells, the side of the cell with the lower key."""
        self.rim_patches = self._patches(whole, numbers)
        self.heights = self.from_root(
            None if not whole or whole.heights is None else whole.heights[whole.cells.corners].mean(axis=1)
        )
        """The mesh's own z in each cell, if it is a surface that has one."""
        self._groups: list[Group] = comm.bcast(whole and list(whole.regions))
        self._members = whole.regions if whole else {}

    def _share_out(self, whole: Mesh | None) -> tuple[Array, Array]:
        """Gives each cell's facets, and the number of each point in the whole mesh."""
        mesh, shapes = distribute(self.comm, whole, neighbours=True, straight=True)
        size, topology = self.dimension, mesh.topology
        self.owned: int = topology.index_map(size).size_local
        self.first: int = topology.index_map(size).local_range[0]
        """The number of cells on lower ranks."""
        self.halo = Halo(self.comm, topology.index_map(size))
        self.keys = np.array(topology.original_cell_index)
        """Each cell's number in the mesh as it was made."""
        self.local = len(self.keys)
        self._points, self._nodes = np.array(mesh.geometry.x), np.array(mesh.geometry.dofmaps[0])
        self._sides = np.array(basix.topology(shapes.cell_type)[-2])
        self._ring = match(CORNERS[self.kind], shapes.points)
        topology.create_connectivity(size, size - 1)
        facets = np.array(topology.connectivity(size, size - 1).array).reshape(-1, len(self._sides))
        return facets, np.array(mesh.geometry.input_global_indices)

    def revolve(self) -> None:
        """Make a plane mesh of rectangles stand for their rings round the y axis."""
        radii = self.places()[:, 0]
        self.grid.volumes[:] *= 2 * np.pi * radii
        self.grid.areas[:] *= 2 * np.pi * np.abs(radii[:, None] + self.measures(slice(None)).offsets[..., 0])
        self.rim_areas = self.grid.areas.ravel()[self.rim]

    def corners(self, cells: Array | slice) -> Array:
        """The places of the cells' corners, in VTK's order."""
        return np.asarray(self._points[self._nodes[cells][:, self._ring], : self.dimension])

    def measures(self, cells: Array | slice) -> Measures:
        return measure(self._points[self._nodes[cells], : self.dimension], self._sides)

    def slope_weights(self, cells: Array | slice) -> Array:
        """For each cell, the matrix that turns the differences to its neighbours into its gradient."""
        grid = self.grid
        vectors = grid.normals[cells] * (grid.areas[cells] / grid.volumes[cells, None])[..., None]
        return np.asarray(vectors.mT @ grid.stencils[cells])

    def _grid(self, opposite: Array) -> Grid:
        count, ways, size = self.local, self.ways, self.dimension
        vectors, weights = np.zeros((count, ways, size)), np.zeros((count, ways, ways), np.float32)
        topology = opposite // np.uint32(ways), opposite
        sizes = np.zeros((count, ways)), np.zeros(count), np.zeros((count, size))
        grid = Grid((0,) * ways, (0,) * size, *topology, vectors, *sizes, weights)
        offsets = np.empty((count, ways, size))
        for chunk in chunks(count):
            volumes, centres, grid.areas[chunk], grid.normals[chunk], offsets[chunk] = self.measures(chunk)
            grid.volumes[chunk] = volumes
            grid.centres[chunk] = self._points[self._nodes[chunk, 0], :size] - self.origin + centres
        with together(self.comm), blame("geometry"):
            for chunk in chunks(self.owned):
                links = grid.centres[grid.neighbours[chunk]] - grid.centres[chunk, None]
                behind = np.einsum("csi,csi->cs", links, grid.normals[chunk]) < 0
                for cell in np.flatnonzero(behind.any(axis=1)):
                    raise CaseError(f"the cells at {self.place(chunk.start + cell)} overlap")
                weights[chunk] = stencils(offsets[chunk], links)
        return grid

    def _patches(self, whole: Mesh | None, numbers: Array) -> Array:
        faces, patches = self.comm.bcast(whole and (whole.faces, whole.face_patches))
        own = numbers[self._nodes[self.rim_cells[:, None], self._sides[self.rim % self.ways]]]
        ranks = number_rows(np.concatenate([faces, own]))
        return np.asarray(patches[np.argsort(ranks[: len(faces)])][ranks[len(faces) :]])

    def from_root(self, values: Array | None) -> Array | None:
        """This rank's rows of an array that rank 0 has for the whole mesh."""
        if self.comm.bcast(values is None):
            return None
        keys = self.comm.gather(self.keys)
        return np.asarray(self.comm.scatter(None if values is None else [values[each] for each in keys]))

    def regions(self) -> dict[str, Group]:
        """The mesh file's groups of cells, by number and by name."""
        numbered = {str(group.number): group for group in self._groups if group.number is not None}
        return numbered | {group.name: group for group in self._groups}

    def in_region(self, group: Group) -> Array:
        members = np.isin(np.arange(self.count), self._members[group]) if self._members else None
        return np.asarray(self.from_root(members))

    def on(self, patches: Iterable[int]) -> Array:
        """The places in `rim` of the sides on these patches."""
        return np.flatnonzero(np.isin(self.rim_patches, list(patches)))

    def rim_keys(self, rim: Array) -> Array:
        """Numbers for places in `rim` that do not depend on the ranks."""
        return np.asarray(self.keys[self.rim_cells[rim]] * self.ways + self.rim[rim] % self.ways)

    def rim_table(self, rim: Array, rows: Array) -> Any:
        """All ranks' rows for these places in `rim`, as lists for a checkpoint."""
        return np.concatenate(self.comm.allgather(np.column_stack([self.rim_keys(rim), rows]))).tolist()

    def from_rim_table(self, rim: Array, table: Any, columns: int) -> Array:
        """This rank's rows, and zero for a side that the table lacks."""
        rows = {key: row for key, *row in table}
        return np.reshape(
            [rows.get(key, [0.0] * columns) for key in self.rim_keys(rim).tolist()], (-1, columns)
        )

    def places(self, cells: Array | slice = slice(None)) -> Array:
        return np.asarray(self.grid.centres[cells] + self.origin)

    def side_places(self, sides: Array) -> Array:
        cells = sides // self.ways
        return np.asarray(
            self.places(cells) + self.measures(cells).offsets[np.arange(len(sides)), sides % self.ways]
        )

    def side_corners(self, sides: Array) -> Array:
        """In order round each side."""
        rings = self._sides[:, [0, 1, 3, 2]] if self._sides.shape[1] == 4 else self._sides
        nodes = self._nodes[sides[:, None] // self.ways, rings[sides % self.ways]]
        return np.asarray(self._points[nodes, : self.dimension])

    def place(self, cell: Any) -> str:
        """A cell's centre, for a message."""
        return f"({', '.join(f'{each:.9g}' for each in self.places(cell).round(6))})"

    def where_largest(self, values: Array) -> tuple[float, str]:
        """The largest of the owned cells' values on any rank, and its place."""
        cell = np.argmax(values[: self.owned]) if self.owned else None
        found: list[tuple[float, str]] = self.comm.allgather(
            (-np.inf, "")
            if cell is None
            else (float(np.nan_to_num(values[cell], nan=np.inf)), self.place(cell))
        )
        return max(found)

    def _reduced(self, value: Any, operation: Any) -> float:
        if self.comm.size > 1:
            self.comm.Allreduce(MPI.IN_PLACE, value := np.array(value, float), operation)
        return float(value)

    def largest(self, values: Any) -> float:
        return self._reduced(np.asarray(values, float).max(initial=-np.inf), MPI.MAX)

    def total(self, values: Any) -> float:
        return self._reduced(np.asarray(values).sum(), MPI.SUM)

    def integral(self, values: Array) -> float:
        return self.total(values[: self.owned] * self.grid.volumes[: self.owned])

    def fields(self, arrays: dict[str, Array]) -> Fields:
        before = sum(self.comm.allgather(len(self._points))[: self.comm.rank])
        nodes = self._nodes[: self.owned, self._ring] + np.int64(before)
        owned = {name: values[: self.owned] for name, values in arrays.items()}
        return Fields(self._points, nodes, self.kind.capitalize(), owned, in_cells=True)


def _opposite(facets: Array) -> Array:
    flat, sides = facets.ravel(), np.arange(facets.size, dtype=np.uint32)
    one, other = np.empty((2, flat.max(initial=0) + 1), np.uint32)
    one[flat] = other[flat] = sides
    second = one[flat] != sides
    other[flat[second]] = sides[second]
    return np.reshape(np.where(second, one[flat], other[flat]), facets.shape)


def make_cells(comm: Comm, geometry: Geometry, mesh: Callable[[], Mesh], bytes_each: float) -> Cells:
    """The cells that the function `mesh` makes of a geometry, if they can fit in memory."""
    memory.require(comm, geometry.estimated_cells() or 0, bytes_each)
    with together(comm), blame("geometry"):
        whole = mesh() if comm.rank == 0 else None
    return Cells(comm, whole, geometry.lattice())
