"""Fluxes through inner faces: HLL between hydrostatic reconstructions, with upwind tangential momentum.

Each side's momentum flux leaves out its own hydrostatic pressure, so still water gives exactly zero.
Four faces are taken at once.
"""

from fluvia.arrays import Array
from fluvia.kernels import inlined, kernel
from fluvia.lanes import (
    Four,
    Lanes,
    largest,
    load_columns,
    lower,
    picked,
    root,
    size,
    store_columns,
    upper,
    where_positive,
)
from solvers.fv.grid import Grid
from solvers.fv.limiter import towards
from solvers.shallow_water.state import Water

_TINY = 1e-100


@inlined
def _hll(
    gravity: float, left: Lanes, left_u: Lanes, right: Lanes, right_u: Lanes
) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """From two depths and normal velocities: the flow, the left side's momentum flux, the top speed, and
    the flow that HLL would exchange each way on top of the upwind one.
    """
    left_c, right_c = root(left * gravity), root(right * gravity)
    left_u = where_positive(left, left_u, right_u - right_c * 2.0)
    right_u = where_positive(right, right_u, left_u + left_c * 2.0)
    # The middle state of two rarefactions (Toro 2001).
    u, c = (left_u + right_u) * 0.5 + left_c - right_c, (left_c + right_c) * 0.5 + (left_u - right_u) * 0.25
    slow, fast = lower(lower(left_u - left_c, u - c), 0.0), upper(upper(right_u + right_c, u + c), 0.0)
    left_q, right_q, weight = left * left_u, right * right_u, slow / (fast - slow + _TINY)
    jump = left_q * left_u - right_q * right_u + (left - right) * (left + right) * (gravity / 2)
    flow = left_q + weight * (left_q - right_q + fast * (right - left))
    push, backwards = (
        left_q * left_u + weight * (jump + fast * (right_q - left_q)),
        weight * (right_q - fast * right),
    )
    return flow, push, upper(fast, slow * -1.0), upper(backwards + lower(flow, 0.0), 0.0)


@inlined
def _at_step(
    gravity: float, depth: Lanes, over: Lanes, speed: Lanes, beyond: Lanes, drop: Lanes, cliff: Lanes
) -> tuple[Lanes, Lanes, Lanes]:
    """For one side of a step in the bed: the depth that passes, its gain in speed, and the step's push.

    A cliff that blocks most of the depth is a wall, and what flows onto it speeds up without loss, as far
    as the water `beyond` has, up to critical flow. Otherwise a levee would pass half of what a weir does.
    What flows off it enters the deep water as a jet, at that water's level.
    Water above a step down that the lower water does not reach is pulled over it (Chen and Noelle 2017),
    or films would crawl down slopes.
    """
    blocked = upper(depth - over * 2.0, 0.0) / (depth + _TINY)
    critical, share = (
        root(over * (2 / 3 * gravity) + speed * speed * (1 / 3)),
        lower(blocked * 4.0, 1.0) * cliff,
    )
    onto = upper(lower(beyond, critical) - upper(speed, 0.0), 0.0) * share
    off = lower(upper(beyond, critical * -1.0) - lower(speed, 0.0), 0.0) * share
    over = upper(over - onto * (onto * 0.5 + upper(speed, 0.0)) * (1 / gravity), 0.0)
    held = speed - over * (speed + onto + off) / (depth + _TINY)
    wall = cliff * blocked * blocked * held * (root(depth * gravity) + upper(held, 0.0))
    return over, onto + off, depth * (wall - upper(drop, 0.0) * gravity)


@inlined
def _four(array: Array, at: Four) -> Four:
    return array[at[0]], array[at[1]], array[at[2]], array[at[3]]


@kernel
def inner_fluxes(grid: Grid, water: Water, faces: Array, traits: Array) -> None:
    """Replaces the values at both sides of the faces by fluxes. `traits` is from `relief.face_traits`."""
    gravity, opposite, last = water.gravity, grid.opposite.reshape(-1), len(faces) - 1
    normals, lengths = grid.normals.reshape(-1, 2), grid.areas.reshape(-1)
    for first in range(0, len(faces), 4):
        index = first, min(first + 1, last), min(first + 2, last), min(first + 3, last)
        one = _four(faces, index)
        other = _four(opposite, one)
        left_level, left, left_x, left_y = load_columns(water.sides, one)
        right_level, right, right_x, right_y = load_columns(water.sides, other)
        wet = upper(left, right) - water.dry
        stir = size(left_x) + size(left_y) + size(right_x) + size(right_y)
        stir = stir + size(left_level - right_level) + size(left - right)
        if largest(lower(wet, stir)) <= 0:  # Dry ground and still water pass nothing.
            zero = lower(size(wet), 0.0)
            speed = where_positive(wet, root(left * gravity) * picked(lengths, one), 0.0)
            store_columns(water.sides, one, zero, zero, zero, speed)
            store_columns(water.sides, other, zero, zero, zero, speed)
            continue
        x, y, length = picked(normals[:, 0], one), picked(normals[:, 1], one), picked(lengths, one)
        left_u, right_u = left_x * x + left_y * y, right_x * x + right_y * y

        # Where two reconstructions of a curved bed cross, they make a dam that would hold thin water back.
        # That part of the jump in level is taken as a slope, the more the thinner the water.
        fall = left_level - right_level
        step = left - right - fall
        dam = towards(picked(traits[:, 0], index), step) - step
        slope = towards(fall * lower(size(dam) / (upper(left, right) + _TINY), 2.0), dam)
        fall = fall - slope
        left_over, right_over = upper(lower(left, right + fall), 0.0), upper(lower(right, left - fall), 0.0)

        left_gain = right_gain = left_push = right_push = lower(size(wet), 0.0)
        stepped = upper(
            upper(left - left_over * 2.0, right - right_over * 2.0), upper(fall - left, fall * -1.0 - right)
        )
        if largest(stepped) > 0:
            cliff, most = picked(traits[:, 1], index), picked(traits[:, 2], index)
            left_drop, right_drop = lower(fall - left, most), lower(fall * -1.0 - right, most)
            left_over, left_gain, left_push = _at_step(
                gravity, left, left_over, left_u, right_u, left_drop, cliff
            )
            right_over, right_gain, right_push = _at_step(
                gravity, right, right_over, right_u * -1.0, left_u * -1.0, right_drop, cliff
            )

        flow, push, speed, mixing = _hll(
            gravity, left_over, left_u + left_gain, right_over, right_u - right_gain
        )
        left_push = left_push + push - flow * upper(left_gain, 0.0) - left_over * slope * (gravity / 2)
        weight = (left_over - right_over) * (left_over + right_over) + right_over * slope
        right_push = right_push + push + flow * upper(right_gain, 0.0) + weight * (gravity / 2)
        speed = upper(speed, upper(size(left_u), size(right_u)) + root(upper(left, right) * gravity))

        # A standing jump would break up into jets unless fast flow mixes. Slow flow keeps its shear layers
        # sharp, but on triangles over an uneven bed it needs a little, or still water starts to stir.
        left_t, right_t = left_y * x - left_x * y, right_y * x - right_x * y
        fastest = upper(left_x * left_x + left_y * left_y, right_x * right_x + right_y * right_y)
        share = fastest / (upper(left, right) * gravity + _TINY) * 4.0 - 1.0
        mixing = mixing * lower(upper(share, picked(traits[:, 3], index) * 0.1), 1.0)
        shear = flow * where_positive(flow, left_t, right_t) + mixing * (left_t - right_t)
        length = where_positive(wet, length, 0.0)
        flow, speed, x, y = flow * length, speed * length, x * length, y * length
        store_columns(water.sides, one, flow, left_push * x - shear * y, left_push * y + shear * x, speed)
        store_columns(
            water.sides,
            other,
            flow * -1.0,
            shear * y - right_push * x,
            (right_push * y + shear * x) * -1.0,
            speed,
        )
