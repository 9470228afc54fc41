"""The `[solver]` table of both porous models."""

from pydantic import Field

from fluvia.schema import Section


class Solver(Section):
    """The method."""

    petsc: dict[str, bool | int | float | str] = Field(
        default={}, description="PETSc options, amending the defaults"
    )
