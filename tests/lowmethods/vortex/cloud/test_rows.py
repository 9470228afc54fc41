from cmath import phase, rect
from math import cos, degrees, pi, radians, sin, tan

import numpy as np
import pytest
from pytest import approx

from tests.helpers import run
from tests.lowmethods.vortex.cloud.flows import BLADE, cloud, means, stage

NAMES = ("force.x", "force.y", "torque", "relative_outlet_angle", "loss_coefficient", "lift_coefficient")
LEVEL = {"of": "pressure", "space": "mean"}


def cascade(end=3.5, speed=0, **more):
    inlet = rect(1, radians(30)) + 1j * speed
    flow = {"speed": abs(inlet), "angle": degrees(phase(inlet))}
    return cloud({"blade": BLADE | {"speed": speed} | more}, end, 0.01, 0.04, flow=flow)


@pytest.fixture(scope="module")
def early():
    return means(cascade(1), 0.5, *NAMES, level=LEVEL).quantities


def test_a_cascade_feels_the_momentum_that_the_flow_loses():
    found = means(cascade(), 2.8, "force.x", "force.y", "outlet_angle", "total_pressure_rise").quantities
    through, swirl = cos(radians(30)), sin(radians(30))
    left = through * tan(radians(found["outlet_angle"]))
    assert found["force.y"] == approx(2 * 0.8 * through * (swirl - left), rel=0.03)
    assert found["force.x"] == approx(-0.8 * (found["total_pressure_rise"] + swirl**2 - left**2), rel=0.03)


def test_a_moving_row_feels_what_a_fixed_one_does_in_the_same_relative_flow(early):
    assert means(cascade(1, speed=-3), 0.5, *NAMES, level=LEVEL).quantities == approx(early, rel=0.02)


def test_blades_in_stable_flow_act_alike_however_many_make_a_period(early):
    second = {"of": "force.y", "on": "blade.2"}
    found = means(cascade(1, per_period=2), 0.5, *NAMES, level=LEVEL, second=second).quantities
    assert found == approx(early | {"second": early["force.y"]}, rel=0.02)


@pytest.mark.slow
def test_unequal_rows_in_relative_motion_each_turn_the_flow_by_their_force():
    reports = {
        f"{row} {of}": {"of": of, "on": row}
        for row in ("stator", "rotor")
        for of in ("force.y", "outlet_angle")
    }
    case = stage(3.4, flow={"speed": 1 / cos(radians(40)), "angle": 40})
    found = means(case, 2.6, **reports).quantities
    between, last = (tan(radians(found[f"{row} outlet_angle"])) for row in ("stator", "rotor"))
    assert 2 * found["stator force.y"] == approx(2 * 1.6 * (tan(radians(40)) - between), rel=0.04)
    assert 3 * found["rotor force.y"] == approx(2 * 1.6 * (between - last), rel=0.04)


def rotor(end, viscosity, size=1):
    blade = {"profile": "naca0012", "stagger": -30, "radii": [0.6 * size, size]}
    wheel = {"blades": 8, "rpm": 30 / pi / size**2, "flow_rate": pi}
    return cloud({"blade": blade}, end * size**2, viscosity, 0.025 * size, rotor=wheel)


@pytest.mark.slow
def test_a_rotors_torque_is_eulers():
    result = means(rotor(3.5, 0.001), 2.8, "torque", "outlet_angle", "total_pressure_rise")
    swirl = 0.5 * tan(radians(result.quantities["outlet_angle"]))
    assert -8 * result.quantities["torque"] == approx(2 * pi * swirl, rel=0.04)
    assert 0 < result.quantities["total_pressure_rise"] < 2 * swirl
    assert sum(result.summary["balance"].values()) == approx(0, abs=1e-12)


def test_rotors_of_any_size_are_similar():
    small, large = (
        means(rotor(0.8, 0.001, size), 0.1 * size**2, "torque", level=LEVEL).quantities for size in (0.01, 3)
    )
    assert small["torque"] == approx(large["torque"], rel=0.02)
    assert small["level"] * 0.01**2 == approx(large["level"] * 3**2, rel=0.02)


def test_a_thick_rotor_starts_with_the_relative_eddy_of_the_inviscid_model():
    case = rotor(1e-6, 1e-9)
    case["body"]["blade"]["profile"], points = "naca0030", [[0.8, 0.15], [0.5, 0.1], [1.1, 0]]
    ideal = {"model": "surface-vorticity", "rotor": case["rotor"]}
    ideal["body"] = {"blade": case["body"]["blade"] | {"circulation": 0}}
    found, wanted = ([each.sample(f"velocity.{x}", points) for x in "xy"] for each in (run(case), run(ideal)))
    assert np.array(found) == approx(np.array(wanted), abs=0.003)
