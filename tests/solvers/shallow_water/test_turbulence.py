"""Eddies and tracers."""

import numpy as np
import pytest
from pytest import approx
from scipy.integrate import solve_bvp
from scipy.special import erf

from tests.helpers import annulus, order, polygon, run
from tests.solvers.shallow_water.rivers import UNIFORM, G, centres, inflow, outflow, river, strip, water


def test_a_shear_wave_decays_by_the_eddy_viscosity():
    case = water(strip(100, 1, 20, 40), end=1, initial={"depth": 0.1, "velocity": ["0.01 * cos(pi * y)", 0]})
    result = run(case, {"physics.eddy_viscosity": 0.1})
    assert result.sample("velocity.x", [[50, 0.25]]) == approx(
        0.01 * 0.5**0.5 * np.exp(-0.1 * np.pi**2), rel=3e-3
    )


def test_rigid_rotation_feels_no_stress(tmp_path):
    initial = {"depth": f"1 + 0.25 * (x^2 + y^2) / {2 * G}", "velocity": ["-0.5 * y", "0.5 * x"]}
    result = run(water(annulus(tmp_path, 0.1), end=3, initial=initial, physics={"eddy_viscosity": 0.1}))
    assert result.sample("velocity.y", [[1.1, 0], [1.9, 0]]) == approx([0.55, 0.95], rel=0.015)


def test_wall_friction_spreads_across_the_channel_by_the_eddy_viscosity():
    """Developed flow obeys g S - bed friction + viscosity u'' = 0, with the wall's stress at each bank."""
    bed, wall = G * 0.03**2 / 2 ** (4 / 3), G * 0.06**2 / 2 ** (1 / 3)
    y = np.linspace(0, 10, 101)
    exact = solve_bvp(
        lambda _, u: [u[1], (bed * u[0] ** 2 - G * 0.001) / 0.5],
        lambda bank, middle: [0.5 * bank[1] - wall * bank[0] ** 2, middle[1]],
        y,
        np.ones((2, 101)),
    ).sol
    boundary = {
        "left": inflow(4 * np.trapezoid(exact(y)[0], y)),
        "default": {"type": "wall", "manning": 0.06},
    }
    result = run(river(geometry=strip(1000, 20, 25, 80), boundary=boundary, physics={"eddy_viscosity": 0.5}))
    assert result.sample("velocity.x", [[800, 0], [800, 3], [800, 10]]) == approx(
        exact([0, 3, 10])[0], rel=4e-3
    )


def test_turbulence_decays_downstream_as_it_does_behind_a_grid():
    boundary = {"left": inflow(2, turbulent_energy=0.01, dissipation=1e-3), "right": outflow(level=2)}
    result = run(water(strip(50, 1, 200), boundary=boundary, physics={"turbulence": "k-epsilon"}))
    assert result.sample("turbulent_energy", [[40, 0.5]]) == approx(
        0.01 * (1 + 0.92 * 4) ** (-1 / 0.92), rel=0.01
    )


def test_turbulence_grows_from_rest_to_the_equilibrium_of_uniform_flow():
    case = river(geometry=strip(1000, 20, 20), physics={"turbulence": "k-epsilon"}, initial={"depth": 0})
    fields = run(case, {"time.end": 8000}).fields
    assert fields["eddy_viscosity"] == approx((G * 2 * 0.001) ** 0.5 * 2 / 3.6**2, rel=2e-3)
    assert fields["dissipation"] == approx(G * 0.001 * UNIFORM / 2, rel=2e-3)


@pytest.mark.slow
def test_uniform_shear_makes_turbulence_grow_as_the_models_own_equations_say():
    """Far from the bed's influence, production over dissipation tends to (C2 - 1) / (C1 - 1)."""
    report = {name: {"of": name, "at": [5e4, 500]} for name in ("turbulent_energy", "dissipation")}
    initial = {"depth": 10, "velocity": ["0.01 * (y - 300)", 0]}
    case = water(strip(1e5, 1000, 50, 50), 0, 1e-5, 3000, initial=initial, report=report)
    k, epsilon = run(case, {"physics.turbulence": "k-epsilon"}).quantities.values()
    assert 0.09 * (0.01 * k / epsilon) ** 2 == approx(0.92 / 0.44, rel=0.03)


@pytest.mark.parametrize("triangles", [None, "diagonal"])
def test_a_cloud_of_tracer_travels_with_second_order(triangles):
    errors = []
    for count in (100, 200):
        initial = {"depth": 2, "velocity": [UNIFORM / 2, 0], "scalar": {"dye": "tanh((x - 300) / 50)"}}
        geometry = strip(1000, 20, count, count // 50, triangles=triangles)
        case = river(geometry=geometry, initial=initial, scalar={"dye": {}}, time={"end": 200})
        result = run(case, {"boundary.left.scalar.dye": -1})
        errors.append(
            np.abs(result.fields["dye"] - np.tanh((centres(result)[0] - 300 - 100 * UNIFORM) / 50)).mean()
        )
    assert order(errors) > 1.8


def test_tracers_are_conserved_and_bounded_through_wetting_and_drying(tmp_path):
    geometry = polygon(tmp_path, [(0, 0), (10, 0), (10, 5), (0, 5)], "abcd", 0.25)
    names = {"sharp": {}, "b": {}, "c": {}, "one": {}, "spread": {"diffusivity": 0.05}}
    initial = {"level": "where(x < 3, 1, 0)", "scalar": dict.fromkeys(names, "y > 2") | {"one": 1}}
    report = {name: {"of": f"{name}.amount"} for name in ("sharp", "spread")}
    report |= {
        f"{way} {name}": {"of": name, "space": way, "time": way} for way in ("min", "max") for name in names
    }
    case = water(
        geometry, "0.05 * x + 0.3 * sin(2 * x) * cos(2 * y)", 0.01, 10, scalar=names, initial=initial
    )
    result = run(case | {"report": report})
    for name in ("sharp", "spread"):
        assert result.history[name] == approx(result.history[name][0], rel=1e-12)
        assert -1e-10 < result.quantities[f"min {name}"] < result.quantities[f"max {name}"] < 1 + 1e-10
    assert result.quantities["min one"] == result.quantities["max one"] == 1


def test_rain_dilutes_a_tracer_and_a_source_adds_to_it():
    scalars = {"salt": {}, "age": {"source": 1}}
    case = water(strip(10, 10, 2, 2), end=100, scalar=scalars, initial={"depth": 0.1, "scalar": {"salt": 1}})
    fields = run(case, {"physics.rain": 1e-3}).fields
    assert fields["salt"] == approx(0.5)
    assert fields["age"] == approx(75, rel=0.02)


def test_two_streams_mix_by_diffusion_on_skewed_cells(tmp_path):
    geometry = polygon(tmp_path, [(0, 0), (30, 0), (30, 10), (0, 10)], ["a", "right", "b", "left"], 10 / 24)
    boundary = {"left": inflow(10, scalar={"dye": "y > 5"}), "right": outflow(level=1)}
    case = water(geometry, boundary=boundary, scalar={"dye": {"diffusivity": 0.02, "schmidt": 0.5}})
    result = run(case, {"physics.eddy_viscosity": 0.015})
    y = np.linspace(2, 8, 13)
    assert result.sample("dye", np.column_stack([20 + 0 * y, y])) == approx(
        (1 + erf((y - 5) / 2)) / 2, abs=0.025
    )
