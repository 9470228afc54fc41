"""The typed case of the incompressible model."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fluvia.case import Case
from fluvia.errors import CaseError
from fluvia.parallel import Comm
from fluvia.pictures import FieldMap
from fluvia.schema import Name, Section
from fluvia.simulation import Simulation
from fluvia.units import Whole
from fluvia.varying import Varies, Varying
from geometries import AnyGeometry
from solvers.incompressible.conditions import AnyCondition
from solvers.incompressible.fluids import AnyFluid


class Physics(Section):
    """Forces on the fluid. Its own weight moves nothing, and is left out of the pressure."""

    body_force: tuple[Annotated[Varying, Varies("N/m^3")], ...] | None = Field(
        default=None, min_length=2, max_length=3, description="Force per volume"
    )


class Solver(Section):
    """The method. No case needs any of this to converge."""

    degree: Whole = Field(
        default=2, ge=2, le=4, description="Of the velocity. 3 pays on smooth flows with coarser cells"
    )
    petsc: dict[str, bool | int | float | str] = Field(
        default={}, description="PETSc options, amending the defaults"
    )


class Incompressible(Case):
    """Incompressible flow of a Newtonian or viscoelastic fluid."""

    model: Literal["incompressible"] = "incompressible"
    geometry: AnyGeometry = Field(description="The domain")
    fluid: AnyFluid = Field(description="The fluid and its law")
    physics: Physics = Field(default_factory=Physics, description="Forces on the fluid")
    boundary: dict[Name, AnyCondition] = Field(description="A condition for each boundary, or `default`")
    solver: Solver = Field(default_factory=Solver, description="The method")

    @model_validator(mode="after")
    def _is_steady(self) -> Self:
        if self.time:
            raise CaseError("this model finds steady states only", "time")
        return self

    def start(self, comm: Comm) -> Simulation:
        import solvers.fem  # noqa: F401  (first, as it explains a missing DOLFINx)
        from solvers.incompressible.simulation import SteadyFlow

        return SteadyFlow(self, comm)

    def resolved(self) -> Self:
        return self.model_copy(update={"geometry": self.geometry.resolved()})

    def pictures(self) -> list[FieldMap]:
        view = self.geometry.view()
        pictures = [
            FieldMap("velocity", "speed [m/s]", streamlines="stream_function", view=view),
            FieldMap("pressure", "pressure [Pa]", view=view),
            FieldMap("vorticity", "vorticity [1/s]", centred=True, view=view),
        ]
        if self.fluid.elastic_modes():
            pictures.append(FieldMap("polymer_stress.xx", "polymer stress xx [Pa]", view=view))
        return pictures
