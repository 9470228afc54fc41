"""How hard a case drives its fluid, over its whole span of time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from fluvia.errors import CaseError
from fluvia.landmarks import landmarks, oscillations

if TYPE_CHECKING:
    from solvers.incompressible.flow import Flow


@dataclass
class Drive:
    varies: bool
    speed: float = 0.0
    """The fastest that a boundary imposes."""
    inlet: tuple[float, float] = (0.0, 0.0)
    """The fastest inlet's unforced mean speed, and its width or the diameter of a circle of its area."""
    stress: float = 0.0
    """The shear stress that pressures and forces may cause."""
    warming: float = 0.0
    """The range of the given temperatures."""


def survey(flow: "Flow") -> Drive:
    """This also meets, before the solve, most values that would be refused during it."""
    case, times = flow.case, [0.0]
    drive = Drive(bool(oscillations(case) or case.varying_in_time()))
    if case.time and drive.varies:
        rows = landmarks(case).stops
        # The odd powers keep a periodic value from being seen only at its zeros.
        times = [
            *case.time.end * np.linspace(1, 0, 24) ** 1.37,
            *rows[rows < case.time.end][:: len(rows) // 24 + 1],
            0,
        ]
    for time in times:
        try:
            flow.impose(time, roughly=True)
        except CaseError as error:
            error.problem += f" (at t = {time:.3g} s)" * drive.varies
            raise
        _note(flow, drive)
    return drive


def _note(flow: "Flow", drive: Drive) -> None:
    domain, fluid, given = flow.domain, flow.case.fluid, flow.motion.unknown.given
    drive.speed = max(drive.speed, domain.largest(np.linalg.norm(given, axis=1), least=0))
    for part in flow.boundaries.inflows:
        inlet, factor = flow.boundaries.inlets[part.key], part.condition.factor(flow.time)
        area = inlet.surface.area
        mean = (
            abs((inlet.surface.gathered(given)[:, : domain.dimension] * inlet.surface.moments()).sum()) / area
        )
        width = area if domain.dimension == 2 and not domain.axisymmetric else np.sqrt(4 * area / np.pi)
        drive.inlet = max(drive.inlet, (mean / max(factor, 1e-6), width))
    force = flow.pressure.drop() / np.ptp(domain.box, axis=0).max()
    if flow.body_force:
        force += domain.largest(np.abs(flow.body_force.function.x.array))
    if fluid.conductivity:
        low, high = flow.transports[0].bounds()
        drive.warming = max(drive.warming, high - low)
        force += (
            fluid.density
            * abs(fluid.expansion or 0)
            * np.linalg.norm(flow.case.gravity())
            * drive.warming
            / 20
        )
    drive.stress = max(drive.stress, float(force) * flow.length / 2)
