"""The entries of `[boundary]`."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from fluvia.errors import CaseError
from fluvia.schema import OneOf, Section
from fluvia.varying import Varies, Varying

Speed = Annotated[Varying, Varies("m/s")]
Velocity = Annotated[tuple[Speed, ...], Field(min_length=2, max_length=3)]


class Condition(Section):
    """What holds on a boundary."""


class Wall(Condition):
    """The fluid sticks. Where a moving wall meets a fixed one, the fixed one wins."""

    type: Literal["wall"] = "wall"
    velocity: Velocity | None = Field(default=None, description="Of a moving wall")


class Inflow(Condition):
    """Fluid enters, with the stress of steady shear in its profile."""

    type: Literal["inflow"] = "inflow"
    mean_velocity: Speed | None = Field(
        default=None, description="Gives this fluid's developed flow in this inlet"
    )
    flow_rate: Annotated[Varying, Varies("m^3/s", "m^2/s")] | None = Field(
        default=None, description="The same, as a flow into the domain; per unit depth in 2D"
    )
    velocity: Velocity | None = Field(default=None, description="Any other profile")

    @model_validator(mode="after")
    def _has_one_measure(self) -> Self:
        given = [key for key in ("mean_velocity", "flow_rate", "velocity") if getattr(self, key) is not None]
        if len(given) != 1:
            raise CaseError("an inflow needs exactly one of mean_velocity, flow_rate and velocity")
        if self.velocity is None and getattr(self, given[0]).variables - {"t"}:
            raise CaseError("is one number for the whole inlet; give a profile as velocity", given[0])
        return self


class Outflow(Condition):
    """An opening. Developed flow passes it undisturbed, in either direction."""

    type: Literal["outflow"] = "outflow"
    pressure: Annotated[Varying, Varies("Pa")] = Field(default=Varying(0), description="Static pressure")


class Slip(Condition):
    """No flow through it, and no shear stress."""

    type: Literal["slip"] = "slip"


class Symmetry(Slip):
    """A plane of symmetry."""

    type: Literal["symmetry"] = "symmetry"  # type: ignore[assignment]


AnyCondition = Annotated[Condition, OneOf("type")]
