"""How large a case is, which decides its linear solver and whether it can fit."""

from math import comb

from fluvia.parallel import Comm
from solvers.fem import memory
from solvers.incompressible.case import Incompressible
from solvers.incompressible.polymers import Polymer

_LARGEST_DIRECT = {2: 3e6, 3: 2e4}
"""The unknowns beyond which factors cost more than multigrid, by dimension."""
MOST_TO_FACTOR = 250_000
"""The unknowns up to which factors are tried when multigrid fails, as it does on very stretched cells."""


def active_modes(case: Incompressible) -> list[Polymer]:
    """The modes that need unknowns. One that relaxes in place is merely viscous in a steady flow."""
    return [mode for mode in case.fluid.elastic_modes() if case.time or mode.derivative != "local"]


def _dimension(kind: str) -> int:
    return 2 if kind in ("triangle", "quadrilateral") else 3


def _unknowns(case: Incompressible, cells: float, kind: str) -> float:
    k, size, simplex = case.solver.degree, _dimension(kind), kind in ("triangle", "tetrahedron")
    nodes = (size * k**size + (k - 1) ** size) / ({2: 2, 3: 6}[size] if simplex else 1)
    stress = 3 * (size - 1) * (comb(k - 1 + size, size) if simplex else (k + 1) ** size)
    return float(cells * (nodes + len(active_modes(case)) * stress))


def is_iterative(case: Incompressible, cells: float, kind: str) -> bool:
    if case.solver.linear != "automatic":
        return case.solver.linear == "iterative"
    able = not active_modes(case) and case.solver.formulation == "velocity-pressure"
    return able and _unknowns(case, cells, kind) > _LARGEST_DIRECT[_dimension(kind)]


def check_memory(case: Incompressible, cells: float, kind: str, comm: Comm) -> None:
    if case.solver.scheme == "projection":
        nodes = cells / {"triangle": 2, "tetrahedron": 6}.get(kind, 1)
        memory.require(comm, nodes * (_dimension(kind) + 1), 500)
        return
    unknowns = _unknowns(case, cells, kind)
    # The factors of a solid mesh grow as the unknowns to the power of 4/3.
    factors = 2000 if _dimension(kind) == 2 else max(2000, 300 * unknowns ** (1 / 3))
    memory.require(comm, unknowns, 1500 if is_iterative(case, cells, kind) else factors)
