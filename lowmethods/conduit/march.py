"""Many explicit steps in one call. Each is as long as its waves allow."""

from math import inf
from typing import NamedTuple

from fluvia.arrays import Array
from fluvia.kernels import called, inlined, kernel
from lowmethods.conduit.grids import accept_points, inner_points, is_sound
from lowmethods.conduit.junctions import join
from lowmethods.conduit.ledger import note
from lowmethods.conduit.network import VOLUMES, Network
from lowmethods.conduit.volumes import accept_cells, balance, inner_fluxes
from lowmethods.lines.taps import Wiring, read

COURANT = 0.85


class Timetable(NamedTuple):
    """The settings that vary, which are linear between these times."""

    times: Array
    rows: Array
    settings: Array


@called
def _set(network: Network, table: Timetable, row: int, start: float, end: float) -> None:
    """Each setting becomes its mean over a time that starts after this row's, or its value at an instant."""
    for column, setting in enumerate(table.settings):
        total = 0.0
        for index in range(row, len(table.times) - 1):
            early, late = table.times[index], table.times[index + 1]
            low, high = max(start, early), min(end, late)
            first, change = (
                table.rows[index, column],
                table.rows[index + 1, column] - table.rows[index, column],
            )
            value = first + change * ((low + high) / 2 - early) / (late - early)
            total += value * ((high - low) / (end - start) if end > start else 1.0)
            if late >= end:
                break
        network.settings[setting] = total


@inlined
def _attempt(network: Network, step: float) -> tuple[float, int]:
    """The greatest Courant number per second, and a pipe for which the step is too long, or -1."""
    rate, worst = 0.0, 0
    for link in range(len(network.pipes)):
        own = (
            inner_fluxes(network, link, step)
            if network.scheme == VOLUMES
            else inner_points(network, link, step)
        )
        if own > rate:
            rate, worst = own, link
    rate = max(rate, join(network, step))
    if rate * step > 1:
        return rate, worst
    for link in range(len(network.pipes)):
        if not (balance(network, link, step) if network.scheme == VOLUMES else is_sound(network, link, step)):
            return 2 * COURANT / step, link
    return rate, -1


@kernel
def march(
    network: Network,
    wiring: Wiring,
    table: Timetable,
    until: float,
    longest: float,
    times: Array,
    samples: Array,
) -> tuple[int, int]:
    """Gives the number of steps taken, and the pipe in which no step is short enough, or -1."""
    clock, count, row = network.clock[0], 0, 0
    first_step = clock.step
    while count < len(times) and clock.time < until:
        left = until - clock.time
        step = left if left <= clock.step * (1 + 1e-9) else min(clock.step, left / 2)
        end = until if step == left else clock.time + step
        # A new timetable is due when this one runs out, or is too coarse for the steps.
        if end > table.times[-1] or (count and len(table.settings) and clock.step < first_step / 4):
            break
        _set(network, table, row, clock.time, end)
        rate, failed = _attempt(network, step)
        if failed >= 0:
            clock.step = max(COURANT / rate if rate < inf else 0.0, step / 100)
            if clock.step < 1e-10 * longest or clock.time + clock.step == clock.time:
                return count, failed
            continue
        for pipe in network.pipes:
            if network.scheme == VOLUMES:
                accept_cells(pipe, network.points, network.trial, step)
            else:
                accept_points(pipe, network.points, network.trial)
        clock.time, clock.step = end, min(COURANT / rate, 1.2 * clock.step, longest)
        while table.times[row + 1] < end:
            row += 1
        _set(network, table, row, end, end)
        note(network, step)
        times[count] = end
        read(wiring, samples[count])
        count += 1
    return count, -1
