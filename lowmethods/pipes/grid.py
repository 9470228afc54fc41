"""One time step for all pipes, and a whole number of reaches in each."""

from dataclasses import dataclass

import numpy as np

from fluvia.arrays import Array
from fluvia.case import MAX_STEPS
from fluvia.errors import CaseError
from lowmethods.pipes.case import WaterHammer
from lowmethods.pipes.plan import Plan

MAX_REACHES = 2 * 10**6
SHORT = 1.0
"""Pipes under this length have no say in the step."""


@dataclass(frozen=True)
class Grid:
    step: float
    lengths: Array
    speeds: Array
    reaches: Array
    """None in a pipe that waves cross in under half a step. It is a rigid column."""

    @property
    def adjustments(self) -> Array:
        """How much faster waves run than they should, as a share."""
        elastic = self.reaches > 0
        shares = np.where(elastic, self.lengths / self.speeds / self.step / self.reaches.clip(1) - 1, 0)
        return np.where(np.abs(shares) < 1e-12, 0, shares)

    @property
    def mean_adjustment(self) -> float:
        return float(np.average(np.abs(self.adjustments), weights=self.lengths))

    @property
    def rigid_share(self) -> float:
        return float(np.average(self.reaches == 0, weights=self.lengths))


def _wave_speeds(plan: Plan, case: WaterHammer) -> Array:
    speeds = []
    for name, pipe in plan.pipes.items():
        source = pipe if pipe.wave_speed or pipe.wall else case.network
        if source.wall and pipe.diameter:
            speeds.append(source.wall.wave_speed(pipe.diameter, plan.density, case.fluid.bulk_modulus))
        elif source.wave_speed:
            speeds.append(source.wave_speed)
        else:
            problem = "is missing. Give it or a wall, here or for all pipes in [network]"
            raise CaseError(problem, f"pipe.{name}.wave_speed")
    return np.array(speeds)


def _default_step(crossings: Array) -> float:
    """At least 200 reaches and 40 to the mean pipe, and two in the shortest if that takes under 1000.

    Of the steps a little below that, the one that fits the pipes best.
    """
    total, count = crossings.sum(), len(crossings)
    longest = min(total / max(200, 40 * count), max(crossings.min() / 2, total / max(1000, 40 * count)))
    shortest = np.sort(crossings)[:3, None]
    exact = (shortest / (np.ceil(shortest / longest - 1e-9) + np.arange(40))).ravel()
    steps = np.sort(np.append(np.linspace(0.75, 1, 200) * longest, exact[exact > 0.75 * longest]))[::-1]

    def misfit(step: float) -> float:
        shares = crossings / step / np.round(crossings / step).clip(1) - 1
        return round(float(np.sqrt(np.average(shares**2, weights=crossings))), 9)

    return float(min(steps, key=misfit))


def divide(plan: Plan, case: WaterHammer) -> Grid:
    lengths, speeds = np.array([pipe.length for pipe in plan.pipes.values()]), _wave_speeds(plan, case)
    crossings = lengths / speeds
    asked = [
        time / pipe.reaches for time, pipe in zip(crossings, plan.pipes.values(), strict=True) if pipe.reaches
    ]
    asked += [case.time.step] if case.time.step else []
    step = (
        float(min(asked)) if asked else _default_step(crossings[(lengths >= SHORT) | (lengths.max() < SHORT)])
    )
    reaches = np.floor(crossings / step + 0.5)
    if reaches.sum() > MAX_REACHES:
        problem = f"a step of {step:.3g} s needs {reaches.sum():.3g} reaches; the limit is {MAX_REACHES:.0e}"
        raise CaseError(problem, "time.step" if step == case.time.step else "pipe")
    if case.time.end / step > MAX_STEPS:
        raise CaseError(f"needs {case.time.end / step:.3g} steps; the limit is {MAX_STEPS:.0e}", "time.end")
    return Grid(step, lengths, speeds, reaches.astype(np.int64))
