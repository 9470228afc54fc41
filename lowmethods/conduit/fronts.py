"""Where a pipe fills.

A cell that is treated as a mean of the water before and behind a filling bore pushes back less and less as
it fills, and at last stops its water at the speed of sound: the pipe rings. Here the bore is placed within
its cell, and a cell that fills joins the full column at the column's own flow and head.
"""

from math import sqrt

from fluvia.arrays import Array
from fluvia.kernels import called, inlined
from lowmethods.conduit.faces import face_depth, set_face, side
from lowmethods.conduit.geometry import DRY, Row, celerity, depth_of, wetted
from lowmethods.conduit.network import MANHOLE, Network
from lowmethods.conduit.slopes import steady_rise

SLUG = 5
"""Fewer full cells than this are swept up by a column that reaches them."""


@inlined
def _is_cell(pipe: Row, index: int) -> bool:
    return bool(pipe.first < index < pipe.last)


@inlined
def _open_way(pipe: Row, points: Array, index: int) -> int:
    """For a partly full cell with the pipe full on just one side, 1 or -1 towards the other. Otherwise 0."""
    if points[index].depth >= pipe.height:
        return 0
    return int(points[index - 1].depth >= pipe.height) - int(points[index + 1].depth >= pipe.height)


@inlined
def _behind_bore(pipe: Row, head: float, closing: float, area: float, thrust: float) -> tuple[float, float]:
    """The jump in velocity across a bore between a column and open water, and the thrust behind it."""
    impedance = pipe.area * pipe.wave_speed
    drive = max(wetted(pipe, head)[2] + impedance * closing - thrust, 0.0)
    full_area = pipe.area + pipe.slot * max(head - pipe.height, 0.0)
    inertia = area * full_area / (full_area - area)
    jump = 2 * drive / (impedance + sqrt(impedance * impedance + 4 * inertia * drive))
    return jump, thrust + inertia * jump * jump


@inlined
def _meet_column(
    pipe: Row, cell: Row, trial: Array, index: int, way: int, share: float, depth: float
) -> bool:
    """Sets the face between a bore's cell and the full `cell`, unless the two waters make no filling bore."""
    column, open_velocity = trial[index - way], trial[index].open_velocity
    area, _, thrust = wetted(pipe, depth)
    full_area, _, velocity, speed, _ = side(pipe, cell, column, way, 0.0)
    head = face_depth(column, way, 0.0) + way * share * column.depth_slope
    jump, behind = _behind_bore(pipe, head, way * (velocity - open_velocity), area, thrust)
    if behind <= wetted(pipe, pipe.height)[2]:
        return False
    common = open_velocity + way * jump
    gain = way * (velocity - common)
    flow = common * full_area * speed / (speed - gain)
    set_face(trial, index - way, way, flow, flow * common + full_area * speed * gain)
    return True


@inlined
def _show_node(network: Network, link: int, way: int, depth: float, velocity: float) -> None:
    """Shows the open water to the node that lies this way, in place of the mean in the bore's cell."""
    pipe, end = network.pipes[link], network.ends[network.pipe_ends[link, (1 + way) // 2]]
    end.area, width, end.thrust = wetted(pipe, depth)
    end.depth, end.bed, end.celerity, end.velocity = (
        depth,
        0.0,
        celerity(pipe, end.area, width),
        way * velocity,
    )


@inlined
def _open_water(pipe: Row, points: Array, trial: Array, index: int, way: int) -> tuple[float, float, float]:
    """A cell's depth and velocity without its bore, and the rise of that depth across it."""
    beyond = points[index + way]
    if beyond.depth <= DRY * pipe.height:
        return 0.0, 0.0, 0.0
    if _is_cell(pipe, index + way):
        new = trial[index + way]
        return new.mid_depth - way * new.depth_slope, new.mid_velocity, way * new.depth_slope
    rise = way * steady_rise(pipe, beyond)
    return beyond.depth - rise / 2, beyond.velocity, rise


@called
def _place_bore(network: Network, link: int, index: int, way: int) -> bool:
    pipe, points, trial = network.pipes[link], network.points, network.trial
    new, in_pipe = trial[index], _is_cell(pipe, index - way)
    depth, new.open_velocity, rise = _open_water(pipe, points, trial, index, way)
    new.open_area = wetted(pipe, depth)[0]
    if not 0 < new.open_area < pipe.area or points[index - way].choked:
        return False
    share = (points[index].area - new.open_area) / (pipe.area - new.open_area)
    depth += rise * (max(share, 0.0) * in_pipe - 0.5)
    # A surface that climbs much of the way to the crown within a cell meets it without a bore.
    if share < -0.02 or not DRY * pipe.height < depth < (pipe.height + 2 * points[index + way].depth) / 3:
        return False
    if not in_pipe:
        _show_node(network, link, -way, depth, new.open_velocity)
    elif not _meet_column(pipe, points[index - way], trial, index, way, max(share, 0.0), depth):
        return False
    if _is_cell(pipe, index + way):
        area, _, velocity, _, _ = side(pipe, points[index + way], trial[index + way], -way, 0.0)
        set_face(trial, index + way, -way, area * velocity, area * velocity * velocity)
    else:
        _show_node(network, link, way, points[index + way].depth, new.open_velocity)
    return True


@called
def place_bores(network: Network, link: int) -> None:
    """Replaces the fluxes round each cell that holds a filling bore. The water beyond does not feel it."""
    pipe, points = network.pipes[link], network.points
    for index in range(pipe.first + 1, pipe.last):
        way = _open_way(pipe, points, index)
        has_room = way and (not _is_cell(pipe, index + way) or points[index + 2 * way].depth < pipe.height)
        network.trial[index].bore = way if has_room and _place_bore(network, link, index, way) else 0


@inlined
def _hand_on(network: Network, link: int, index: int, way: int, area: float, step: float) -> None:
    """Leaves a cell with this area, and gives the rest to its neighbour, or to the node."""
    pipe, trial = network.pipes[link], network.trial
    new, beyond = trial[index], trial[index + way]
    excess, velocity = new.area - area, new.flow / new.area
    if new.bore == way:  # The water beyond a bore gains momentum at the bore's speed.
        velocity = (trial[index - way].flow - new.open_area * new.open_velocity) / (pipe.area - new.open_area)
    if _is_cell(pipe, index + way):
        excess = max(excess, -beyond.area / 2)
        beyond.area, beyond.flow = beyond.area + excess, beyond.flow + excess * velocity
    else:
        excess, node = max(excess, 0.0), network.ends[network.pipe_ends[link, (1 + way) // 2]].node
        beyond.flow += way * excess * pipe.reach / step
        if network.nodes[node].kind == MANHOLE:
            network.trial_waters[node].volume += excess * pipe.reach
        else:
            network.trial_waters[node].outflow += excess * pipe.reach / step
    trial[index + min(way, 0)].flux += way * excess * pipe.reach / step
    new.area, new.flow = new.area - excess, new.flow - excess * velocity


@inlined
def _column(pipe: Row, trial: Array, index: int, way: int) -> float:
    """How many closed cells follow this one. A full mouth after them counts as half."""
    other = index + way
    while _is_cell(pipe, other) and trial[other].closed:
        other += way
    return abs(other - index) - 1 + 0.5 * (not _is_cell(pipe, other) and trial[other].depth >= pipe.height)


@called
def _join(network: Network, link: int, index: int, way: int, length: int, step: float) -> None:
    """Adds a cell to the column of this length behind it, at the column's head. They share their momentum."""
    pipe, trial = network.pipes[link], network.trial
    new, column = trial[index], trial[index - way]
    head, run = (depth_of(pipe, column.area), 1.0) if length else (column.depth, 0.5)
    friction = pipe.full_drag * column.flow * abs(column.flow) / (pipe.gravity * pipe.area) * pipe.reach
    _hand_on(
        network,
        link,
        index,
        way,
        wetted(pipe, max(head + way * run * (pipe.drop - friction), pipe.height))[0],
        step,
    )
    change = 0.0 if new.bore == way else (new.flow - column.flow) / (length + 1)
    new.flow = column.flow + change
    for count in range(length):
        trial[index - way * (count + 1)].flow += change


@inlined
def _close(network: Network, link: int, index: int, step: float) -> None:
    """Deals with a cell that has just filled."""
    pipe, trial = network.pipes[link], network.trial
    behind, ahead = _column(pipe, trial, index, -1), _column(pipe, trial, index, 1)
    trial[index].closed = True
    if behind == ahead == 0:
        _hand_on(network, link, index, -1, (trial[index].area + pipe.area) / 2, step)
        _hand_on(network, link, index, 1, pipe.area, step)
    elif min(behind, ahead) < SLUG:  # Between longer columns, it is water hammer.
        way = 1 if behind >= ahead else -1
        for count in range(int(min(behind, ahead)) + 1):
            _join(network, link, index + way * count, way, int(max(behind, ahead)) + count, step)


@called
def close_cells(network: Network, link: int, step: float) -> None:
    """Amends the new state of the cells that hold a bore, or have just filled."""
    pipe, points, trial = network.pipes[link], network.points, network.trial
    for index in range(pipe.first + 1, pipe.last):
        new, way = trial[index], int(trial[index].bore)
        if way:
            share = max((new.area - new.open_area) / (pipe.area - new.open_area), 0.0)
            new.flow = share * trial[index - way].flow + (1 - share) * new.open_area * new.open_velocity
    for index in range(pipe.first + 1, pipe.last):
        trial[index].closed = points[index].depth >= pipe.height and trial[index].area >= pipe.area
    index = pipe.first + 1
    while index < pipe.last:
        if trial[index].area >= pipe.area and not trial[index].closed:
            _close(network, link, index, step)
            index = max(index - SLUG - 1, pipe.first)
        index += 1
