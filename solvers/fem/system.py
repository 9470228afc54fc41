"""A system of weak equations in several unknown fields, as one PETSc vector and matrix."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import dolfinx.fem.petsc
import numpy as np
import ufl
from dolfinx import fem, la
from petsc4py import PETSc
from ufl.algorithms import extract_coefficients

from fluvia.arrays import Array
from solvers.fem import jit
from solvers.fem.domain import Domain, Function
from solvers.fem.jit import Form


@dataclass(eq=False)
class Unknown:
    """A field to solve for. Where it is `fixed`, its equation is that it equals `given`."""

    function: Function
    largest_change: float = np.inf
    """No step of Newton's method changes a value by more."""
    fixed: Array = field(init=False)
    given: Array = field(init=False)

    def __post_init__(self) -> None:
        dofmap = self.function.function_space.dofmap
        self.owned: int = dofmap.index_map.size_local * dofmap.index_map_bs
        self.count: int = dofmap.index_map.size_global * dofmap.index_map_bs
        self.fixed = np.zeros(self.values.shape, dtype=bool)
        self.given = np.zeros(self.values.shape)

    @property
    def values(self) -> Array:
        """A row for each node on this rank. Changing it changes the function."""
        return np.asarray(self.function.x.array).reshape(-1, self.function.function_space.dofmap.index_map_bs)

    def fix_one(self, domain: Domain) -> None:
        """Hold one value at zero, where the equations leave the level open."""
        holders = domain.comm.allgather(self.owned > 0)
        self.fixed[:1] = domain.comm.rank == holders.index(True)


def assembled(form: Form) -> Array:
    """A linear form's value for each basis function on this rank. Only the owned ones are complete."""
    vector = fem.assemble_vector(form)
    vector.scatter_reverse(la.InsertMode.add)
    return np.array(vector.array)


class System:
    """The residual `equations[i]` is tested in the space of `unknowns[i]`. Nothing compiles until needed."""

    def __init__(self, domain: Domain, unknowns: Sequence[Unknown], equations: Sequence[Form]) -> None:
        self.domain, self.unknowns, self._equations = domain, unknowns, equations
        self.lengths = [unknown.owned for unknown in unknowns]
        self.count = sum(unknown.count for unknown in unknowns)

    def _joined(self, parts: Sequence[Array]) -> Array:
        return np.concatenate(
            [part.ravel()[:length] for part, length in zip(parts, self.lengths, strict=True)]
        )

    def split(self, vector: Array) -> list[Array]:
        return np.split(vector, np.cumsum(self.lengths)[:-1])

    def state(self) -> Array:
        """This rank's own values of all the unknowns."""
        return self._joined([unknown.values for unknown in self.unknowns])

    def restore(self, state: Array) -> None:
        for unknown, part in zip(self.unknowns, self.split(state), strict=True):
            unknown.function.x.array[: unknown.owned] = part
            unknown.function.x.scatter_forward()

    def sizes(self, vector: Array) -> Array:
        """The root mean square of each unknown's part of a vector."""
        with np.errstate(all="ignore"):
            squares = self.domain.comm.allreduce(np.array([part @ part for part in self.split(vector)]))
        return np.asarray(np.sqrt(squares / [unknown.count for unknown in self.unknowns]))

    @property
    def fixed(self) -> Array:
        return self._joined([unknown.fixed for unknown in self.unknowns])

    @cached_property
    def residuals(self) -> list[Form]:
        return jit.forms(self.domain.comm, self._equations)

    def residual(self) -> Array:
        free = self._joined([assembled(form) for form in self.residuals])
        return np.where(self.fixed, self._joined([each.values - each.given for each in self.unknowns]), free)

    @cached_property
    def _blocks(self) -> list[list[list[Form]]]:
        """The Jacobian's blocks, and apart from those, what inner facets add for continuous unknowns."""
        main: list[Form] = []
        traces: list[Form] = []
        for row, equation in zip(self.unknowns, self._equations, strict=True):
            integrals = [(each, extract_coefficients(each)) for each in equation.integrals()]
            for column in self.unknowns:
                function, space = column.function, column.function.function_space
                parts: tuple[list[Any], list[Any]] = [], []
                for integral in (
                    each for each, functions in integrals if any(function is f for f in functions)
                ):
                    on_facet = integral.integral_type() == "interior_facet"
                    parts[on_facet and not space.ufl_element().discontinuous].append(integral)
                for blocks, part in zip((main, traces), parts, strict=True):
                    blocks.append(ufl.derivative(ufl.Form(part), function) if part else None)
                if row is column and main[-1] is None:
                    mass = ufl.inner(ufl.TrialFunction(space), ufl.TestFunction(space))
                    main[-1] = self.domain.constant(0) * mass * self.domain.dx
        compiled = iter(jit.forms(self.domain.comm, main + traces))
        return [[[next(compiled) for _ in self.unknowns] for _ in self.unknowns] for _ in range(2)]

    @cached_property
    def matrix(self) -> Any:
        matrix = dolfinx.fem.petsc.create_matrix(self._blocks[0])
        matrix.setOption(PETSc.Mat.Option.KEEP_NONZERO_PATTERN, True)
        return matrix

    @cached_property
    def _places(self) -> list[Any]:
        """Where each unknown's values are in the matrix's local numbering."""
        ends = np.cumsum([unknown.values.size for unknown in self.unknowns])
        return [
            PETSc.IS().createStride(unknown.values.size, end - unknown.values.size, 1, PETSc.COMM_SELF)
            for unknown, end in zip(self.unknowns, ends.tolist(), strict=True)
        ]

    def _add(self, blocks: list[list[Form]]) -> None:
        for rows, forms in zip(self._places, blocks, strict=True):
            for columns, form in zip(self._places, forms, strict=True):
                if form is not None:
                    block = self.matrix.getLocalSubMatrix(rows, columns)
                    constants, coefficients = fem.pack_constants(form), fem.pack_coefficients(form)
                    dolfinx.cpp.fem.petsc.assemble_matrix(
                        block, form._cpp_object, constants, coefficients, [], True
                    )
                    self.matrix.restoreLocalSubMatrix(rows, columns, block)
        self.matrix.assemble()

    def linearise(self) -> None:
        """Make `matrix` the Jacobian at the present state."""
        main, traces = self._blocks
        self.matrix.zeroEntries()
        self._add(main)
        if any(form is not None for row in traces for form in row):
            # A facet sees only the nodes on it, which both its cells have. The rest of these blocks are
            # zeros that would double the cost of the factors.
            self.matrix.setOption(PETSc.Mat.Option.NEW_NONZERO_LOCATIONS, False)
            self._add(traces)
        rows = self.matrix.getOwnershipRange()[0] + np.flatnonzero(self.fixed)
        self.matrix.zeroRows(rows.astype(PETSc.IntType), 1.0)
