"""What every `[fluid]` table has, and the Newtonian fluid."""

from abc import abstractmethod
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import Field

from fluvia.schema import OneOf, Section
from fluvia.units import Density, Viscosity

if TYPE_CHECKING:
    from solvers.incompressible.polymers import Polymer


class Fluid(Section):
    """A viscous part, plus any number of elastic modes."""

    density: Density = Field(description="0 gives creeping flow")

    @abstractmethod
    def viscous_part(self) -> float:
        """The viscosity of the part that has no memory."""

    def elastic_modes(self) -> list["Polymer"]:
        """Each is a fluid of one mode without solvent."""
        return []

    def zero_shear_viscosity(self) -> float:
        return self.viscous_part() + sum(mode.own_viscosity for mode in self.elastic_modes())


class Newtonian(Fluid):
    """Stress in proportion to the rate of strain."""

    rheology: Literal["newtonian"] = "newtonian"
    viscosity: Viscosity = Field(description="Dynamic viscosity")

    def viscous_part(self) -> float:
        return self.viscosity


AnyFluid = Annotated[Fluid, OneOf("rheology", default="newtonian")]
