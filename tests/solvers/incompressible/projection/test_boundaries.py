"""Each kind of boundary under the projection scheme, with the flows and forces on it."""

import numpy as np
import pytest
from pytest import approx

from tests.helpers import OUTFLOW, WALL, annulus, polygon, run
from tests.solvers.incompressible.projection.flows import evaluated, projected, rms

SLIP = {"type": "slip"}


def totals(of, *names):
    return {name: {"of": of, "on": name} for name in names}


@pytest.mark.parametrize("measure", [{"mean_velocity": 1}, {"flow_rate": 1}, {"velocity": ["6*y*(1-y)", 0]}])
def test_a_channel_has_poiseuilles_pressure_drop_and_wall_force(measure):
    case = projected(end=0.4, fluid={"density": 2, "viscosity": 3})
    case["boundary"] |= {"left": {"type": "inflow"} | measure, "right": OUTFLOW | {"pressure": "1 bar"}}
    case["report"] |= totals("force.x", "top") | {"exit": {"of": "pressure", "at": [2, 0.3]}}
    case["report"]["spin"] = {"of": "vorticity", "at": [1, 0.25]}
    assert run(case).quantities == approx({"drop": 72, "top": 36, "exit": 1e5, "spin": -3}, rel=5e-3)


@pytest.mark.slow
def test_a_pipe_of_tetrahedra_follows_hagen_and_poiseuille():
    found = run(
        projected(
            end=0.25,
            geometry={"shape": "pipe", "radius": 0.5, "length": 1, "size": 0.06},
            boundary={"inlet": OUTFLOW | {"pressure": 32}, "outlet": OUTFLOW, "wall": WALL},
            time={"end": 0.3, "step": 0.004},
            report=totals("flow_rate", "outlet") | totals("force.x", "wall"),
        )
    ).quantities
    assert found == approx({"outlet": np.pi / 4, "wall": 8 * np.pi}, rel=0.015)


@pytest.mark.parametrize("drive", ["pressure", "force"])
def test_a_fast_developed_flow_enters_through_an_outflow_undisturbed(drive):
    case = projected(end=3, fluid={"density": 1, "viscosity": 0.01}, initial={"velocity": ["6*y*(1-y)", 0]})
    case["boundary"]["left"] = OUTFLOW | {"pressure": 0.24 * (drive == "pressure")}
    case["physics"] = {"body_force": [0.12 * (drive == "force"), 0]}
    fields = run(case).fields
    assert fields["velocity"] == approx(evaluated(["6*y*(1-y)", 0, 0], fields.points, 0), abs=1e-4)


def test_what_a_forced_jet_brings_in_leaves_at_every_step():
    forcing = {"amplitude": 0.15, "frequency": 0.5}
    inlet = {"type": "inflow", "flow_rate": 1, "forcing": forcing}
    history = run(
        projected(
            end=2,
            geometry={"shape": "jet", "diameter": 1, "length": 3, "radius": 1.5, "size": 0.15},
            fluid={"density": 1, "viscosity": 1e-4},
            boundary={"inlet": inlet, "plate": WALL, "default": OUTFLOW},
            report=totals("flow_rate", "inlet", "side", "outlet", "plate"),
        )
    ).history
    assert history["inlet"] == approx(-1 - 0.15 * np.sin(np.pi * history["time"]))
    assert history["side"] + history["outlet"] == approx(-history["inlet"], rel=1e-4)
    assert not history["plate"].any()


def test_a_vortex_leaves_through_an_outflow_and_nothing_comes_back():
    # Taylor's vortex, which swirls at up to 1.7 times the stream's speed, so that fluid enters behind it.
    bell = "20 * exp(-((x - 1)**2 + (y - 1)**2) / 0.04)"
    velocity = [f"1 - (y - 1) * {bell}", f"(x - 1) * {bell}"]
    result = run(
        projected(
            end=3,
            geometry={"shape": "rectangle", "extent": [2, 2], "cells": [64, 64]},
            fluid={"density": 1, "viscosity": 1e-6},
            boundary={"left": {"type": "inflow", "velocity": [1, 0]}, "right": OUTFLOW, "default": SLIP},
            initial={"velocity": velocity},
            report={
                "fastest": {"of": "speed", "space": "max"},
                "back": {"of": "velocity.x", "on": "right", "space": "min", "time": "min"},
                "upstream": {"of": "velocity.y", "at": [0.4, 1]},
            },
        )
    )
    history, swirl = result.history, 20 * np.sqrt(0.02 / np.e)
    assert np.interp(0.5, history["time"], history["fastest"]) == approx(1 + swirl, rel=0.05)
    assert result.quantities["back"] < 0
    assert history["fastest"].max() < 1.1 * (1 + swirl)
    assert np.abs(history["upstream"]).max() < 0.01 * swirl
    assert np.abs(result.fields["velocity"] - [1, 0, 0]).max() < 0.01 * swirl


def test_a_stream_that_speeds_up_between_oblique_slip_walls_is_exact(tmp_path):
    along, across = np.array([0.8, 0.6]), np.array([-0.6, 0.8])
    corners = [(0, 0), 2 * along, 2 * along + across, across]
    result = run(
        projected(
            geometry=polygon(tmp_path, corners, ["low", "out", "high", "in"], 0.2),
            boundary={"in": {"type": "inflow", "mean_velocity": "1 + 3*t"}, "out": OUTFLOW, "default": SLIP},
            report={"push": {"of": "pressure", "on": "in", "space": "mean"}} | totals("force.y", "high"),
        )
    )
    assert result.fields["velocity"][:, :2] - 4 * along == approx(0, abs=1e-4)
    assert result.history["push"] == approx(6, rel=1e-3)
    assert result.quantities["high"] == approx(6 * across[1], rel=1e-3)


def test_half_a_channel_ends_at_its_plane_of_symmetry():
    case = projected(end=2)
    case["boundary"]["top"] = {"type": "symmetry"}
    case["report"] |= totals("force.x", "top", "bottom")
    assert run(case).quantities == approx({"drop": 6, "top": 0, "bottom": 6}, rel=2e-3, abs=1e-9)


def test_a_turning_cylinder_feels_couettes_torque(tmp_path):
    case = projected(
        geometry=annulus(tmp_path, 0.1),
        boundary={"inner": WALL | {"velocity": ["-y", "x"]}, "outer": WALL},
        time={"end": 1, "step": 0.02},
        report=totals("torque", "inner", "outer"),
    )
    assert run(case).quantities == approx({"inner": -16 * np.pi / 3, "outer": 16 * np.pi / 3}, rel=0.01)


def test_fluid_turns_as_a_solid_inside_curved_slip(tmp_path):
    case = projected(
        geometry=annulus(tmp_path, 0.1),
        boundary={"inner": WALL | {"velocity": ["-y", "x"]}, "outer": SLIP},
        initial={"velocity": ["-y", "x"]},
        time={"end": 1, "step": 0.02},
        report={},
    )
    fields = run(case).fields
    assert rms(fields["velocity"] - evaluated(["-y", "x", 0], fields.points, 0)) < 0.01


def test_water_rests_under_its_weight():
    case = projected(fluid={"density": 1000, "viscosity": 1e-3}, boundary={"default": WALL})
    case["physics"] = {"body_force": [0, -9810]}
    case["report"] = {"load": {"of": "force.y", "on": "default"}, "speed": {"of": "speed", "space": "max"}}
    assert run(case).quantities == approx({"load": -2 * 9810, "speed": 0})
