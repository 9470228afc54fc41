"""The volume of each part that leaves through each side.

All parts go with the mixture's flow. Besides, each pair that slips swaps equal volumes, each from the cell
that it leaves. So the fractions keep their sum, and no part leaves a cell that has none of it.
"""

from fluvia.arrays import Array
from fluvia.kernels import inlined, kernel
from lowmethods.bubbles.borders import RADIUS as BORDER_RADIUS
from solvers.foam.closures import TRACE, filled, wetness
from solvers.foam.columns import (
    AIR,
    BORDERS,
    BUBBLES,
    DISPERSION,
    DRAIN,
    FLOAT,
    FOAM_GAS,
    FOAM_SIZE,
    HINDRANCE,
    LIQUID,
    PARTS,
    RADIUS,
    RISE,
    Constants,
)
from solvers.foam.faces import INNER, OPEN, Faces


@inlined
def _suction(constants: Constants, derived: Array) -> float:
    """The liquid's speed along the borders, over the slope of their radius."""
    return float(derived[DRAIN] / (BORDER_RADIUS * derived[FOAM_SIZE]) ** 2 * constants.suction)


@kernel
def courant_rates(
    faces: Faces, constants: Constants, flows: Array, contents: Array, derived: Array, rates: Array
) -> float:
    """About what share of each part a cell could lose to flow and slip in unit time. Gives the greatest, with
    dispersion too.
    """
    fastest = 0.0
    for cell in range(len(rates)):
        own, here = contents[cell], derived[cell]
        foam, total, roof, spread = own[FOAM_GAS] + own[BORDERS], 0.0, 0.0, 0.0
        spreading = here[DISPERSION] * min(4 * own[LIQUID], 1.0)
        spreading = max(spreading, _suction(constants, here) * here[RADIUS] * foam)
        for k in range(len(faces.ways)):
            area, up = faces.areas[cell, k], faces.normals[cell, k, 1]
            total, roof = total + max(flows[cell, k], 0.0), roof + area * max(up, 0.0)
            if faces.kinds[cell, k] == INNER:
                sideways = _deflection(here) * own[FOAM_GAS] * (up == 0)
                spread += (spreading + sideways) * area / faces.distances[cell, k]
        inside = filled(own) + 1e-6
        passed = foam / inside * here[FLOAT]
        floating = (own[LIQUID] + own[BUBBLES]) / inside * here[FLOAT]
        floating += own[BORDERS] / inside * here[DRAIN]
        slips = passed + own[BUBBLES] / inside * here[RISE], passed + here[RISE], floating, floating, 0.0
        for part in range(PARTS):
            parting = constants.parting * (1 - own[AIR] if part == AIR else own[AIR])
            speed = parting + slips[part] * (1 - own[AIR])
            rates[cell, part] = (total + roof * speed) / faces.volumes[cell]
            fastest = max(fastest, rates[cell, part] + spread / faces.volumes[cell])
    return fastest


@inlined
def _swap(out: Array, one: int, other: int, volume: float) -> None:
    out[one] += volume
    out[other] -= volume


@inlined
def _slip(out: Array, below: Array, above: Array, lower: Array, upper: Array, area: float) -> None:
    """`below` and `above` are the contents at the side.

    `area` is negative if the flow that leaves is down.
    """
    speeds = 0.0, lower[RISE] * upper[HINDRANCE], lower[FLOAT], lower[FLOAT] - upper[DRAIN] * wetness(above)
    area /= max(filled(below), filled(above))
    for one in range(AIR):
        for other in range(one):
            speed = speeds[one] - speeds[other]
            both = below[one] * above[other] if speed > 0 else above[one] * below[other]
            _swap(out, one, other, area * speed * both)


@inlined
def _spread(
    constants: Constants, out: Array, own: Array, other: Array, here: Array, there: Array, shape: float
) -> None:
    """Eddies scatter the bubbles, and narrow borders suck liquid from wide ones."""
    shape /= max(filled(own), filled(other))
    mixing = 2 * here[DISPERSION] * there[DISPERSION] / (here[DISPERSION] + there[DISPERSION] + TRACE)
    _swap(
        out, BUBBLES, LIQUID, shape * mixing * (own[BUBBLES] * other[LIQUID] - other[BUBBLES] * own[LIQUID])
    )
    wet, dry, wide = (own, other, here) if here[RADIUS] > there[RADIUS] else (other, own, there)
    liquid = min(wet[BORDERS], (wet[BORDERS] + (wet[BORDERS] + wet[FOAM_GAS]) * wetness(dry)) / 2)
    speed = _suction(constants, wide) * (here[RADIUS] - there[RADIUS])
    _swap(out, BORDERS, FOAM_GAS, shape * speed * liquid * dry[FOAM_GAS])


@inlined
def _deflection(derived: Array) -> float:
    """Liquid that runs down through foam spreads sideways as in a packed bed, at a Peclet number of 10."""
    return float(derived[FLOAT] * derived[FOAM_SIZE] / 10)


@inlined
def _trickle(out: Array, own: Array, other: Array, here: Array, there: Array, shape: float) -> None:
    spreading = min(_deflection(here) * own[FOAM_GAS], _deflection(there) * other[FOAM_GAS])
    _swap(out, LIQUID, FOAM_GAS, shape * spreading * (own[LIQUID] - other[LIQUID]))


@inlined
def _convect(constants: Constants, out: Array, side: Array, flow: float, up: float) -> None:
    """`side` is the contents upstream, and `up` the level part of the area, as in `_slip`.

    Free gas lies on top in its cell, so it goes up first. A draught lifts no spray, and nothing leaves the
    vessel before that is full.
    """
    first = 0.0
    if flow * up > 0:
        first = flow * min((1 + constants.parting * up / flow) * side[AIR] * min(4 * side[AIR], 1.0), 1.0)
    out[AIR] += first
    for part in range(PARTS):
        out[part] += side[part] * (flow - first)


@kernel
def fluxes(
    faces: Faces,
    constants: Constants,
    flows: Array,
    contents: Array,
    derived: Array,
    sides: Array,
    leaving: Array,
    drift: Array,
) -> None:
    """`drift` is the flow of the whole volume past the liquid.

    `sides` has a row for each side of each cell.
    """
    ways = len(faces.ways)
    for cell in range(len(flows)):
        for k in range(ways):
            out, flow, area = leaving[cell, k], flows[cell, k], faces.areas[cell, k]
            for part in range(PARTS):
                out[part] = 0.0
            mine, drift[cell, k] = sides[cell * ways + k], 0.0
            if faces.kinds[cell, k] == OPEN and flow > 0:
                _convect(constants, out, mine, flow, area)
            elif faces.kinds[cell, k] == OPEN:
                out[AIR] = flow
            if faces.kinds[cell, k] != INNER:
                continue
            other, theirs = faces.neighbours[cell, k], sides[faces.opposite[cell, k]]
            own, beyond, here, there = contents[cell], contents[other], derived[cell], derived[other]
            up = area * faces.normals[cell, k, 1]
            below, above, lower, upper = (
                (mine, theirs, here, there) if up > 0 else (theirs, mine, there, here)
            )
            _spread(constants, out, own, beyond, here, there, area / faces.distances[cell, k])
            if not up:
                _trickle(out, own, beyond, here, there, area / faces.distances[cell, k])
            else:
                _slip(out, below, above, lower, upper, up)
            liquid = max(mine[LIQUID] + mine[BORDERS], theirs[LIQUID] + theirs[BORDERS])
            drift[cell, k] = -(out[LIQUID] + out[BORDERS]) / (liquid + 1e-6)
            for part in range(AIR):
                _swap(out, AIR, part, up * constants.parting * below[AIR] * above[part])
            _convect(constants, out, mine if flow > 0 else theirs, flow, up)


@kernel
def emptying_rate(faces: Faces, contents: Array, leaving: Array, rates: Array, step: float) -> float:
    """The inverse of the longest step after which no part, and no class, is negative."""
    fastest = 0.0
    for cell in range(len(rates)):
        for part in range(PARTS):
            lost = 0.0
            for k in range(len(faces.ways)):
                lost += max(leaving[cell, k, part], 0.0)
            if part in (BUBBLES, FOAM_GAS):
                lost *= 1 + max(1 - rates[cell, part] * step, 0.0) ** 2
            fastest = max(fastest, lost / (faces.volumes[cell] * (contents[cell, part] + TRACE)))
    return fastest


@kernel
def carry(
    faces: Faces, leaving: Array, sides: Array, source: Array, new: Array, step: float, contents: Array
) -> None:
    """`source` is the gas that is blown into each cell in unit time, in bubbles with the shares `new`."""
    ways, count = len(faces.ways), len(new)
    for cell in range(len(leaving)):
        own, per_flow = contents[cell], step / faces.volumes[cell]
        # Where the liquid has gone, the gas makes no bubbles.
        blown = source[cell] * min((own[LIQUID] + own[BORDERS]) / 0.01, 1.0)
        for part, first in ((BUBBLES, PARTS), (FOAM_GAS, PARTS + count)):
            shares = own[first : first + count]
            for each in range(count):
                shares[each] = (
                    shares[each] * (own[part] + TRACE) + per_flow * blown * (part == BUBBLES) * new[each]
                )
            for k in range(ways):
                flow = leaving[cell, k, part]
                side = sides[cell * ways + k if flow > 0 else faces.opposite[cell, k] + 0]
                for each in range(count):
                    shares[each] -= per_flow * flow * side[first + each]
            total = 0.0
            for each in range(count):
                shares[each] = shares[each] if shares[each] > 1e-70 else 0.0
                total += shares[each]
            for each in range(count):
                shares[each] = shares[each] / total if total else new[each]
        own[BUBBLES] += per_flow * blown
        own[AIR] += per_flow * (source[cell] - blown)
        for part in range(PARTS):
            for k in range(ways):
                own[part] -= per_flow * leaving[cell, k, part]
            own[part] = 0.0 if own[part] < TRACE else own[part]
