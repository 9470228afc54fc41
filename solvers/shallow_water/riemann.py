"""Fluxes through inner faces: HLL between hydrostatic reconstructions, with upwind tangential momentum.

Each side's momentum flux leaves out its own hydrostatic pressure, so still water gives exactly zero.
"""

from math import sqrt

from fluvia.arrays import Array
from fluvia.kernels import inlined, kernel
from solvers.fv.cells import Grid
from solvers.fv.lanes import lanes, load, parts, store
from solvers.shallow_water.state import Water


@inlined
def _between(a: float, b: float, value: float) -> float:
    return min(max(value, min(a, b)), max(a, b))


@inlined
def hll(gravity: float, left: float, left_u: float, right: float, right_u: float) -> tuple[float, float, float]:
    """From two depths and normal velocities: the flow, the left side's momentum flux, and the top speed."""
    left_c, right_c = sqrt(gravity * left), sqrt(gravity * right)
    left_u, right_u = left_u if left > 0 else right_u - 2 * right_c, right_u if right > 0 else left_u + 2 * left_c
    # The middle state of two rarefactions (Toro 2001).
    u, c = (left_u + right_u) / 2 + left_c - right_c, (left_c + right_c) / 2 + (left_u - right_u) / 4
    slow, fast = min(min(left_u - left_c, u - c), 0.0), max(max(right_u + right_c, u + c), 0.0)
    left_q, right_q, weight = left * left_u, right * right_u, slow / (fast - slow + 1e-300)
    jump = left_q * left_u - right_q * right_u + gravity / 2 * (left - right) * (left + right)
    flow = left_q + weight * (left_q - right_q + fast * (right - left))
    return flow, left_q * left_u + weight * (jump + fast * (right_q - left_q)), max(-slow, fast)


@inlined
def reflected(gravity: float, depth: float, speed: float) -> float:
    """The pressure force over the hydrostatic one on a wall that water runs against."""
    return depth * speed * (sqrt(gravity * depth) + max(speed, 0.0))


@inlined
def _from_step(gravity: float, depth: float, passing: float, speed: float, fall: float) -> float:
    """A step up that blocks most of the depth is a wall. Water above a step down that the lower water does
    not reach is pulled over it (Chen and Noelle 2017), or films would crawl down slopes.
    """
    if 2 * passing < depth:
        return (1 - 2 * passing / depth) ** 2 * reflected(gravity, depth, speed)
    return -gravity * depth * max(fall - depth, 0.0)


@kernel
def inner_fluxes(grid: Grid, water: Water, faces: Array, bed_rises: Array) -> None:
    """Replaces the values at both sides of the faces by fluxes. `bed_rises` is from centre to centre."""
    gravity, opposite = water.gravity, grid.opposite.reshape(-1)
    normals, lengths = grid.normals.reshape(-1, 2), grid.areas.reshape(-1)
    for index in range(len(faces)):
        one = faces[index]
        other = opposite[one]
        left_level, left, left_x, left_y = parts(load(water.sides, one))
        right_level, right, right_x, right_y = parts(load(water.sides, other))
        if max(left, right) <= water.dry:
            store(water.sides, one, lanes(0.0, 0.0, 0.0, 0.0))
            store(water.sides, other, lanes(0.0, 0.0, 0.0, 0.0))
            continue
        x, y, length = normals[one, 0], normals[one, 1], lengths[one]
        left_u, right_u = left_x * x + left_y * y, right_x * x + right_y * y

        # Where two reconstructions of a curved bed cross, they make a dam that would hold thin water back.
        # That part of the jump in level is taken as a slope.
        fall = left_level - right_level
        step = left - right - fall
        slope = _between(0.0, fall, _between(0.0, bed_rises[index], step) - step)
        fall -= slope
        left_over, right_over = max(min(left, right + fall), 0.0), max(min(right, left - fall), 0.0)

        flow, push, speed = hll(gravity, left_over, left_u, right_over, right_u)
        left_push = push - gravity / 2 * left_over * slope
        right_push = push + gravity / 2 * ((left_over - right_over) * (left_over + right_over) + right_over * slope)
        if left_over < left or right_over < right or abs(fall) > max(left, right) or min(left, right) == 0:
            left_push += _from_step(gravity, left, left_over, left_u, fall)
            right_push += _from_step(gravity, right, right_over, -right_u, -fall)
            speed = max(speed, max(abs(left_u), abs(right_u)) + sqrt(gravity * max(left, right)))
        shear = flow * (left_y * x - left_x * y if flow > 0 else right_y * x - right_x * y)
        store(water.sides, one, lanes(flow, left_push * x - shear * y, left_push * y + shear * x, speed) * length)
        store(water.sides, other, lanes(flow, right_push * x - shear * y, right_push * y + shear * x, -speed) * -length)
