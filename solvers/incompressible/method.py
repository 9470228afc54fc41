"""The `[solver]` table: which method solves the flow, and what that method cannot do."""

from typing import TYPE_CHECKING, Literal

from pydantic import Field

from fluvia.errors import CaseError
from fluvia.parallel import Comm
from fluvia.schema import Section
from fluvia.simulation import Simulation
from fluvia.units import Whole

if TYPE_CHECKING:
    from solvers.incompressible.case import Incompressible


class Solver(Section):
    """The method. No case needs any of this to converge."""

    formulation: Literal["velocity-pressure", "velocity-vorticity"] = Field(
        default="velocity-pressure", description="The unknowns. Vorticity transport is for plane flows"
    )
    degree: Whole = Field(
        default=2, ge=2, le=4, description="Of the velocity. 3 pays on smooth flows with coarser cells"
    )
    linear: Literal["automatic", "direct", "iterative"] = Field(
        default="automatic", description="Automatic is iterative for large solid meshes without elasticity"
    )
    petsc: dict[str, bool | int | float | str] = Field(
        default={}, description="PETSc options, amending the defaults"
    )

    def check(self, case: "Incompressible") -> None:
        by_vorticity = self.formulation == "velocity-vorticity"
        if by_vorticity and case.physics.axisymmetric:
            raise CaseError(
                "velocity-vorticity is for plane flows, not axisymmetric ones", "solver.formulation"
            )
        if self.linear == "iterative" and (by_vorticity or case.fluid.elastic_modes()):
            raise CaseError("'iterative' takes neither elasticity nor velocity-vorticity", "solver.linear")

    def start(self, case: "Incompressible", comm: Comm) -> Simulation:
        import solvers.fem  # noqa: F401  (first, as it explains a missing DOLFINx)
        from solvers.incompressible.simulation import SteadyFlow, TransientFlow

        return TransientFlow(case, comm) if case.time else SteadyFlow(case, comm)
