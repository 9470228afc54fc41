"""What an inflow may add to its mean: a periodic forcing, and turbulence."""

import math
from typing import Annotated

from pydantic import Field

from fluvia.landmarks import Oscillation
from fluvia.units import Fraction, Unit


class Forcing(Oscillation):
    """Multiplies an inflow by 1 + amplitude sin(2 pi frequency t + phase)."""

    amplitude: Fraction = Field(description="Of the velocity, over its mean")
    frequency: Annotated[float, Field(gt=0), Unit("Hz")] = Field(description="Cycles per second")
    phase: Annotated[float, Field(ge=-360, le=360), Unit("degree")] = Field(
        default=0.0, description="Of the sine at t = 0"
    )

    def period(self) -> float:
        return 1 / self.frequency

    def factor(self, time: float) -> float:
        return 1 + self.amplitude * math.sin(2 * math.pi * self.frequency * time + math.radians(self.phase))
