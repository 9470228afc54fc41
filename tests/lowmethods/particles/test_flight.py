"""Particles in flows that fill all space."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_ivp
from scipy.linalg import expm
from scipy.optimize import brentq
from scipy.special import gamma

from tests.helpers import order, run


def stokes(response, flow, end=1, **keys):
    """A fluid without density gives Stokes's drag, and here this response time."""
    return {
        "model": "particles",
        "fluid": {"density": 0, "viscosity": 1},
        "flow": {"velocity": flow},
        "physics": {"gravity": [0, 0]},
        "particles": {"p": {"diameter": 1e-3, "density": 18e6 * response, "position": [1, 0]} | keys},
        "time": {"end": end},
    }


def in_air(**keys):
    return {
        "model": "particles",
        "fluid": {"density": 1.2, "viscosity": 1.8e-5},
        "flow": {"velocity": [0, 0]},
        "particles": {"p": {"density": 2400, "position": [0, 0]} | keys},
        "time": {"end": 1},
    }


@pytest.mark.parametrize("response", [10, 0.3, 1e-9])
def test_relaxation_is_exact_at_any_step(response):
    case = stokes(response, [2, 0], velocity=[0, 1])
    cloud = run(case, {"physics.gravity": [0, -3], "time.step": 0.25}).fields
    final, lag = np.array([2, -3 * response]), np.array([-2, 1 + 3 * response])
    assert cloud["velocity"][0, :2] == approx(final + lag * np.exp(-1 / response), abs=1e-12)
    assert cloud.points[0, :2] == approx(
        np.array([1, 0]) + final - lag * response * np.expm1(-1 / response), abs=1e-11
    )


def spiral(response, end):
    """In the complex plane, response z'' + z' = i z."""
    return (expm(np.array([[0, 1], [1j / response, -1 / response]]) * end) @ [1, 1j])[0]


@pytest.mark.parametrize(
    "response", [0.05, *(pytest.param(each, marks=pytest.mark.slow) for each in (1, 0.003, 1e-7))]
)
def test_the_spiral_in_a_rigid_vortex_is_of_second_order_however_stiff(response):
    # The constant changes as the step passes the response time, so only the bound holds at every step.
    steps, errors = np.array([0.04, 0.01, 0.0025, 0.00125]), []
    for step in steps:
        x, y, _ = run(stokes(response, ["-y", "x"], 3), {"time.step": step}).fields.points[0]
        errors.append(abs(x + 1j * y - spiral(response, 3)))
    assert (errors < 1.5 * steps**2).all()
    if not steps[-1] / 5 < response < 5 * steps[-2]:
        assert order(errors) == approx(2, abs=0.15)


@pytest.mark.slow
def test_default_steps_follow_twenty_turns_of_a_spiral():
    x, y, _ = run(stokes(0.01, ["-y", "x"], 40 * np.pi)).fields.points[0]
    assert abs(x + 1j * y) == approx(abs(spiral(0.01, 40 * np.pi)), rel=2e-3)


def schiller_naumann(diameter, flow):
    def rates(time, state):
        slip = flow(time, *state[:2]) - state[2:]
        reynolds = 1.2 * np.linalg.norm(slip) * diameter / 1.8e-5
        factor = max(1 + 0.15 * reynolds**0.687, 0.44 * reynolds / 24)
        return [
            *state[2:],
            *(18 * 1.8e-5 / (2400 * diameter**2) * factor * slip + [0, -9.81 * (1 - 1.2 / 2400)]),
        ]

    return rates


@pytest.mark.parametrize("diameter", [2e-5, 3e-4, 5e-3])
def test_a_thrown_bead_in_a_swinging_shear_flow_agrees_with_an_ode_solver(diameter):
    rates = schiller_naumann(diameter, lambda t, x, y: np.array([3 * y + np.sin(9 * t), np.cos(x)]))
    exact = solve_ivp(rates, (0, 1), [0, 0, 20, 10], "LSODA", rtol=1e-10, atol=1e-12).y[:, -1]
    case = in_air(diameter=diameter, velocity=[20, 10]) | {"flow": {"velocity": ["3*y + sin(9*t)", "cos(x)"]}}
    cloud = run(case).fields
    assert np.linalg.norm(cloud.points[0, :2] - exact[:2]) < 1e-3 * np.linalg.norm(exact[:2])
    assert np.linalg.norm(cloud["velocity"][0, :2] - exact[2:]) < 1e-3 * np.linalg.norm(exact[2:])


def test_nonlinear_drag_is_of_second_order():
    rates = schiller_naumann(3e-4, lambda t, x, y: np.zeros(2))
    exact = solve_ivp(rates, (0, 1), [0, 0, 5, 0], rtol=1e-12, atol=1e-14).y[0, -1]
    errors = [
        abs(run(in_air(diameter=3e-4, velocity=[5, 0]), {"time.step": step}).fields.points[0, 0] - exact)
        for step in (0.004, 0.002)
    ]
    assert order(errors) == approx(2, abs=0.1)


@pytest.mark.parametrize("diameter", [1e-4, 1e-3, 1e-2])
def test_one_step_of_many_response_times_ends_at_the_terminal_speed(diameter):
    rates = schiller_naumann(diameter, lambda t, x, y: np.zeros(2))
    terminal = brentq(lambda v: rates(0, np.array([0, 0, 0, v]))[3], -100, 0)
    cloud = run(in_air(diameter=diameter), {"time": {"end": 1e5, "step": 1e5}}).fields
    assert cloud["velocity"][0, 1] == approx(terminal, rel=1e-3)
    assert cloud.points[0, 1] == approx(1e5 * terminal, rel=1e-3)


def test_a_jump_in_the_flow_is_found():
    cloud = run(stokes(1e-8, ["where(x < 1.3137, 1, 5)", 0])).fields
    assert cloud.points[0, 0] == approx(1.3137 + 5 * (1 - 0.3137), rel=1e-6)


def test_a_release_at_a_rate_carries_its_mass_flow():
    case = stokes(1, [1, 0], 2, rate=500, mass_flow=3, start=0.5, stop=1.5, slip=0.25)
    case["report"] = {
        "mass": {"of": "p.mass"},
        "age": {"of": "p.age", "space": "mean"},
        "slowest": {"of": "p.velocity.x", "space": "min"},
        "early": {"of": "p.speed", "space": "mean", "time": "max", "window": [0, 0.4]},
    }
    result = run(case)
    assert [result.quantities[name] for name in ("mass", "age")] == approx([3, 1])
    assert result.quantities["slowest"] == approx(1 - 0.25 * np.exp(-0.501))
    assert result.quantities["early"] is None
    assert any("has no particles" in each for each in result.warnings)


def sized(sizes, **keys):
    cloud = run(in_air(sizes=sizes, count=4000, **keys), {"time": {"end": 1e-9, "step": 1e-9}}).fields
    return cloud["diameter"], cloud["count"]


def test_a_log_normal_class_has_the_medians_of_hatch_and_choate():
    sizes = {"distribution": "log-normal", "by": "number", "median": "10 um", "geometric_deviation": 1.6}
    diameters, counts = sized(sizes)
    assert (counts == 1).all()
    assert [np.median(diameters), np.log(diameters).std()] == approx([1e-5, np.log(1.6)], rel=1e-3)
    diameters, counts = sized(sizes, mass=2.0)
    assert counts @ diameters**3 * 2400 * np.pi / 6 == approx(2)
    assert np.median(diameters) == approx(1e-5 * np.exp(3 * np.log(1.6) ** 2), rel=1e-3)


def test_a_rosin_rammler_class_has_its_sauter_diameter():
    diameters, counts = sized({"distribution": "rosin-rammler", "size": 1e-4, "exponent": 3})
    assert counts @ diameters**3 / (counts @ diameters**2) == approx(1e-4 / gamma(1 - 1 / 3), rel=3e-3)


def test_a_sieved_class_keeps_its_fractions_and_its_limits():
    table = {"distribution": "sieved", "by": "mass", "finer": [[1e-5, 0], [2e-5, 0.3], [8e-5, 1]]}
    assert (sized(table)[0] < 2e-5).mean() == approx(0.3, abs=1e-3)
    diameters, _ = sized(table | {"max": 4e-5})
    assert diameters.max() < 4e-5
    assert (diameters < 2e-5).mean() == approx(0.3 / 0.65, abs=1e-3)


@pytest.mark.parametrize(("quantity", "warns"), [("count", True), ("mass", False)])
def test_a_count_that_rests_on_a_few_parcels_is_warned_of(quantity, warns):
    case = in_air(sizes={"distribution": "rosin-rammler", "size": 1e-4, "exponent": 2}, count=1000, mass=1)
    result = run(case | {"report": {"total": {"of": f"p.{quantity}"}}}, {"time": {"end": 1e-6, "step": 1e-6}})
    assert any("means by number are rough" in each for each in result.warnings) == warns
