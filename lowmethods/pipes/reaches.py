"""A step along the characteristics of one pipe.

The grid is staggered: the sections give the mid-points half a step later, and these give the sections. Along
a characteristic, H = C - B Q downstream and H = C + B Q upstream, with friction by the trapezoidal rule.
"""

from fluvia.arrays import Array
from fluvia.kernels import called, inlined
from lowmethods.pipes.friction import look_up
from lowmethods.pipes.junctions import cavity
from lowmethods.pipes.records import Points, Row

_FLOOR = 1e-100
"""Added to each change, so that fading terms never become subnormal numbers, which are slow."""
GROUP = 4
"""Terms of the memory are updated so many at a time."""


@inlined
def _leave(pipe: Row, points: Points, table: Array, first: int, count: int) -> None:
    """C and B of the characteristics that leave some points, in the first four rows of the work array."""
    head, flow, gap, drag = points.head[first:], points.flow[first:], points.gap[first:], points.drag[first:]
    impedance, quadratic, per_area, work = pipe.impedance, pipe.quadratic, pipe.per_area, points.work
    linear_scale, square_scale, linear, square = pipe.linear_scale / 2, pipe.square_scale, work[4], work[5]
    for i in range(count):  # Beside a cavity, the faster side picks the law's row for both.
        a, b = look_up(table, (abs(flow[i]) + abs(gap[i])) * per_area)
        linear[i], square[i] = a * linear_scale, quadratic + b * square_scale
    for side in range(2):
        sign, heads, impedances = 1.0 - 2 * side, work[2 * side], work[2 * side + 1]
        for i in range(count):
            leaving = flow[i] + sign * gap[i]
            heads[i] = head[i] + sign * ((impedance - linear[i]) * leaving - drag[i])
            impedances[i] = impedance + linear[i] + square[i] * abs(leaving)


@inlined
def _meet(pipe: Row, points: Points, first: int, count: int, changes: Array, step: float) -> None:
    """Where those characteristics meet, free gas takes up the difference of the two flows (Wylie 1984)."""
    head, flow, gap, volume = (
        points.head[first:],
        points.flow[first:],
        points.gap[first:],
        points.volume[first:],
    )
    faded, vapour, work = points.faded[first:], points.vapour[first:], points.work
    down, down_impedance, up, up_impedance = work[0], work[1], work[2, 1:], work[3, 1:]
    instant, gas = pipe.instant, pipe.gas
    for i in range(count):
        down[i] -= faded[i] - instant * (flow[i] - gap[i])
        down_impedance[i] = 1 / (down_impedance[i] + instant)
    for i in range(count):
        up[i] += faded[i] - instant * (flow[i] + gap[i])
        up_impedance[i] = 1 / (up_impedance[i] + instant)
    for i in range(count):
        head[i] = (down[i] * down_impedance[i] + up[i] * up_impedance[i]) / (
            down_impedance[i] + up_impedance[i]
        )
    if gas > 0:
        for i in range(count):
            compliance = step * (down_impedance[i] + up_impedance[i])
            grown = cavity(volume[i], head[i] - vapour[i], compliance, gas)
            head[i] += (grown - volume[i]) / compliance
            volume[i] = grown
    for i in range(count):
        arriving, leaving = (down[i] - head[i]) * down_impedance[i], (head[i] - up[i]) * up_impedance[i]
        changes[i], gap[i] = (arriving + leaving) / 2, (leaving - arriving) / 2
    for i in range(count):
        flow[i], changes[i] = changes[i], changes[i] - flow[i] + _FLOOR


@inlined
def _remember(pipe: Row, points: Points, first: int, count: int, changes: Array) -> None:
    drag, faded, instant = points.drag[first:], points.faded[first:], pipe.instant
    for i in range(count):
        drag[i], faded[i] = faded[i] + instant * changes[i], 0.0
    length = 2 * pipe.count + 1
    for term in range(0, pipe.terms, GROUP):
        gains, decays = points.gains[pipe.first_term + term :], points.decays[pipe.first_term + term :]
        gain_0, gain_1, gain_2, gain_3 = gains[0], gains[1], gains[2], gains[3]
        decay_0, decay_1, decay_2, decay_3 = decays[0], decays[1], decays[2], decays[3]
        rows = points.memory[pipe.memory + term * length + first - pipe.first :]
        y_0, y_1, y_2, y_3 = rows, rows[length:], rows[2 * length :], rows[3 * length :]
        for i in range(count):
            change = changes[i]
            new_0, new_1 = decay_0 * (y_0[i] + gain_0 * change), decay_1 * (y_1[i] + gain_1 * change)
            new_2, new_3 = decay_2 * (y_2[i] + gain_2 * change), decay_3 * (y_3[i] + gain_3 * change)
            y_0[i], y_1[i], y_2[i], y_3[i] = new_0, new_1, new_2, new_3
            faded[i] += (new_0 + new_1) + (new_2 + new_3)


@inlined
def _extremes(pipe: Row, points: Points, first: int, count: int) -> None:
    head, highest, lowest = points.head[first:], points.highest[first:], points.lowest[first:]
    for i in range(count):
        highest[i] = head[i] if head[i] > highest[i] else highest[i]
        lowest[i] = head[i] if head[i] < lowest[i] else lowest[i]


@inlined
def cavities(pipe: Row, points: Points) -> float:
    """Their sum. The first point is an end, and has none."""
    volume, count = points.volume[pipe.first + 1 :], pipe.count
    sections = middles = 0.0
    for i in range(count):
        sections, middles = sections + volume[i], middles + volume[count + i]
    return sections + middles


@called
def step_inside(pipe: Row, points: Points, table: Array, step: float) -> None:
    """All points but the two ends, and the characteristics that reach those."""
    count, work = pipe.count, points.work
    sections, middles = pipe.first, pipe.first + count + 1
    for half in range(2):
        leaving, arriving = (middles, sections + 1) if half else (sections, middles)
        _leave(pipe, points, table, leaving, count + 1 - half)
        if half:
            start, end, instant = sections, sections + count, pipe.instant
            pipe.start_head = work[2, 0] + points.faded[start] - instant * points.flow[start]
            pipe.end_head = work[0, count - 1] - points.faded[end] + instant * points.flow[end]
            pipe.start_impedance, pipe.end_impedance = work[3, 0] + instant, work[1, count - 1] + instant
        _meet(pipe, points, arriving, count - half, work[4], step)
        if pipe.instant > 0:
            _remember(pipe, points, arriving, count - half, work[4])
        _extremes(pipe, points, arriving, count - half)


@inlined
def step_plainly(pipe: Row, points: Points) -> None:
    """The same with no gas and one friction factor, where nothing needs the mid-points."""
    first, count, impedance, quadratic = pipe.first, pipe.count, pipe.impedance, 2 * pipe.quadratic
    head, flow, heads, flows = points.head[first:], points.flow[first:], points.work[0], points.work[1]
    pipe.start_head, pipe.start_impedance = (
        head[1] - impedance * flow[1],
        impedance + quadratic * abs(flow[1]),
    )
    pipe.end_head = head[count - 1] + impedance * flow[count - 1]
    pipe.end_impedance = impedance + quadratic * abs(flow[count - 1])
    for i in range(count - 1):
        down, down_impedance = head[i] + impedance * flow[i], impedance + quadratic * abs(flow[i])
        up, up_impedance = head[i + 2] - impedance * flow[i + 2], impedance + quadratic * abs(flow[i + 2])
        new = (down - up) / (down_impedance + up_impedance)
        heads[i], flows[i] = down - down_impedance * new, new
    highest, lowest = points.highest[first:], points.lowest[first:]
    for i in range(count - 1):
        flow[i + 1] = flows[i]
    for i in range(count - 1):
        new = head[i + 1] = heads[i]
        highest[i + 1] = new if new > highest[i + 1] else highest[i + 1]
        lowest[i + 1] = new if new < lowest[i + 1] else lowest[i + 1]


@inlined
def close_end(pipe: Row, points: Points, point: int, head: float, flow: float) -> None:
    change = flow - points.flow[point] + _FLOOR
    points.head[point], points.flow[point] = head, flow
    points.highest[point], points.lowest[point] = (
        max(points.highest[point], head),
        min(points.lowest[point], head),
    )
    if pipe.instant > 0:
        points.drag[point], faded = points.faded[point] + pipe.instant * change, 0.0
        for term in range(pipe.terms):
            place, own = (
                pipe.memory + term * (2 * pipe.count + 1) + point - pipe.first,
                pipe.first_term + term,
            )
            points.memory[place] = points.decays[own] * (points.memory[place] + points.gains[own] * change)
            faded += points.memory[place]
        points.faded[point] = faded
