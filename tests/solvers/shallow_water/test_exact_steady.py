"""Steady flows whose exact solution is known."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

from tests.helpers import order, polygon, run
from tests.solvers.shallow_water.rivers import (
    G,
    centres,
    conjugate,
    depth_of_energy,
    inflow,
    outflow,
    strip,
    water,
)


def bump(x):
    return np.maximum(0, 0.2 - 0.05 * (x - 10) ** 2)


def over_bump(flow, level, cells=200):
    boundary = {"left": inflow(flow), "right": outflow(level=level)}
    result = run(water(strip(25, 1, cells), "max(0, 0.2 - 0.05 * (x - 10)^2)", boundary=boundary))
    assert result.warnings == []
    return centres(result)[0], result.fields["depth"]


def over_crest(flow, x):
    """Critical at the crest."""
    return depth_of_energy(flow, 0.2 + 1.5 * (flow**2 / G) ** (1 / 3) - bump(x), supercritical=x > 10)


def from_outlet(flow, level, x):
    return depth_of_energy(flow, level + flow**2 / (2 * G * level**2) - bump(x))


def test_subcritical_flow_over_a_bump():
    x, depth = over_bump(4.42, 2)
    assert depth == approx([from_outlet(4.42, 2, each) for each in x], rel=3e-3)
    assert depth[x < 7] == approx(2, rel=3e-4)


def test_flow_that_turns_supercritical_on_a_bump():
    x, depth = over_bump(1.53, 0.66)
    assert np.abs(depth - [over_crest(1.53, each) for each in x]).mean() < 6e-4


def test_flow_over_a_bump_with_a_jump():
    x, depth = over_bump(0.18, 0.33, cells=400)
    jump = brentq(lambda x: conjugate(0.18, over_crest(0.18, x)) - from_outlet(0.18, 0.33, x), 11.2, 12)
    exact = np.array([over_crest(0.18, each) if each < jump else from_outlet(0.18, 0.33, each) for each in x])
    assert depth[abs(x - jump) > 0.15] == approx(exact[abs(x - jump) > 0.15], abs=2e-3)
    assert np.sum(depth - exact) * 25 / 400 == approx(0, abs=0.2 * 25 / 400)  # Its place, within a cell.


def test_a_macdonald_channel_with_a_jump(tmp_path):
    """MacDonald's method: choose the depths, and find the bed on which friction makes them steady."""
    flow, manning, jump = 2, 0.0218, 50.1

    def fast(x):
        return 0.5 + 0.1 * x / jump

    def slow(x):
        return conjugate(flow, fast(jump)) + 0.3 * (1 - np.exp(-(x - jump) / 20))

    def bed_slope(depth):
        def slope(x, _):
            rise = (depth(x + 1e-5) - depth(x - 1e-5)) / 2e-5
            return (flow**2 / (G * depth(x) ** 3) - 1) * rise - manning**2 * flow**2 / depth(x) ** (10 / 3)

        return slope

    beds = [
        solve_ivp(bed_slope(depth), (jump, end), [0], dense_output=True, rtol=1e-10, atol=1e-12).sol
        for depth, end in ((fast, -1), (slow, 101))
    ]
    pixels = np.arange(2000) / 20 + 0.025
    heights = " ".join(str(beds[int(x > jump)](x)[0]) for x in pixels)
    header = "ncols 2000\nnrows 1\nxllcorner 0\nyllcorner 0\ndx 0.05\ndy 1\n"
    (tmp_path / "bed.asc").write_text(header + heights)
    boundary = {"left": inflow(flow, depth=0.5), "right": outflow(level=beds[1](100)[0] + slow(100))}
    result = run(water(strip(100, 1, 200), str(tmp_path / "bed.asc"), manning, boundary=boundary))
    x, depth = centres(result)[0], result.fields["depth"]
    exact = np.where(x < jump, fast(x), slow(x))
    assert depth[abs(x - jump) > 1.5] == approx(exact[abs(x - jump) > 1.5], rel=2e-3)
    assert np.sum(depth - exact) == approx(0, abs=0.3)
    assert result.warnings == []


@pytest.mark.slow
def test_an_oblique_jump_on_triangles(tmp_path):
    turn, speed = np.radians(8.95), 8.57
    froude = speed / G**0.5
    angle = brentq(lambda a: np.tan(a) / np.tan(a - turn) - conjugate(speed * np.sin(a), 1), 1.01 / froude, 1)
    corners = [(0, 0), (10, 0), (40, 30 * np.tan(turn)), (40, 30), (0, 30)]
    geometry = polygon(tmp_path, corners, ["a", "wedge", "right", "b", "left"], 0.8)
    boundary = {"left": {"type": "inflow", "mean_velocity": speed, "depth": 1}, "right": outflow()}
    result = run(water(geometry, boundary=boundary))
    assert result.sample("depth", [[32, 8], [20, 20]]) == approx(
        [conjugate(speed * np.sin(angle), 1), 1], rel=3e-3
    )
    assert result.sample("speed", [[32, 8]]) == approx(speed * np.cos(angle) / np.cos(angle - turn), rel=2e-3)
    y = np.linspace(8, 20, 200)
    across = result.sample("depth", np.column_stack([35 + 0 * y, y]))
    assert y[np.argmax(across < 1.25)] == approx(25 * np.tan(angle), abs=0.2)
    assert across.max() < 1.52


@pytest.mark.parametrize("triangles", [None, "diagonal"])
def test_a_smooth_steady_flow_is_second_order(triangles):
    errors = []
    for count in (40, 80):
        boundary = {"left": inflow(4.42 * 2), "right": outflow(level=2)}
        geometry = strip(25, 2, count, count // 10, triangles=triangles)
        result = run(water(geometry, "0.2 * exp(-(x - 12)^2 / 6)", boundary=boundary))
        energy = 2 + 4.42**2 / (8 * G) - result.fields["bed"]
        errors.append(
            np.abs(result.fields["depth"] - [depth_of_energy(4.42, each) for each in energy]).mean()
        )
    assert order(errors) > 1.8
    assert errors[-1] < 2e-4


def test_a_backwater_curve():
    def slope(_, depth):
        return (0.001 - 0.03**2 * 4 / depth ** (10 / 3)) / (1 - 4 / (G * depth**3))

    exact = solve_ivp(slope, (2000, 0), [3], dense_output=True, rtol=1e-10).sol
    boundary = {"left": inflow(20), "right": outflow(level=3)}
    result = run(water(strip(2000, 10, 50), "2 - 0.001 * x", 0.03, boundary=boundary))
    assert result.fields["depth"] == approx(exact(centres(result)[0])[0], rel=2e-4)


@pytest.mark.parametrize("triangles", [None, "crossed"])
def test_rain_runs_off_a_slope_as_a_film_far_thinner_than_the_steps_between_cells(triangles):
    case = water(
        strip(100, 10, 20, 2, triangles=triangles), "0.1 * (100 - x)", 0.03, physics={"rain": "36 mm/h"}
    )
    result = run(case, {"boundary.right": outflow(slope=0.1)})
    x = np.array([30, 50, 80])
    kinematic = (1e-5 * x * 0.03 / 0.1**0.5) ** 0.6
    assert result.sample("depth", np.column_stack([x, 0 * x + 4])) == approx(kinematic, rel=0.01)
    assert result.summary["balance"]["outflow [m3/s]"] == approx(0.01, rel=1e-5)


def test_a_film_is_not_held_back_by_a_curved_bed():
    case = water(strip(100, 5, 25), "0.1 * (100 - x) + 0.4 * sin(x / 7)", 0.03, physics={"rain": "36 mm/h"})
    result = run(case, {"boundary.right": outflow()})
    x = centres(result)[0]
    kinematic = (1e-5 * x * 0.03 / (0.1 - 0.4 / 7 * np.cos(x / 7)) ** 0.5) ** 0.6
    assert result.fields["depth"][x < 95].sum() == approx(kinematic[x < 95].sum(), rel=0.03)
