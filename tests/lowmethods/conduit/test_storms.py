"""Brief inflows, pools in steep pipes, and the warnings where the model or a scheme falls short."""

import numpy as np
import pytest
from pytest import approx

from fluvia import SolverError
from tests.helpers import run
from tests.lowmethods.conduit.sewers import BOX, DEAD_END, OUTFALL, SCHEMES, G, level, pipe, reservoir, single

OUTFLOW = {"flow": {"of": "flow_rate", "at": "lower"}}


def warned(result, words):
    return any(words in warning for warning in result.warnings)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_an_expression_that_peaks_between_steps_gives_all_its_water(scheme):
    inlet = {"elevation": 0.2, "inflow": "0.1 + 0.2 * exp(-((t - 1012) / 3)^2)"}
    case = single(inlet, level(0.5), "backwater", 7000, scheme, reaches=10)
    inflow = run(case, {"time.step": 60}).summary["balance"]["inflow"]
    assert inflow - 700 == approx(0.2 * 3 * np.pi**0.5, rel=1e-3)


def test_an_expression_that_pours_briefly_into_a_dry_pipe_is_not_stepped_over():
    case = single({"elevation": 1, "inflow": "max(0, 1 - abs(t - 102) / 2)"}, OUTFALL, 0, 1000, reaches=10)
    assert run(case).summary["balance"]["inflow"] == approx(2)


def test_long_implicit_steps_keep_the_volume_and_the_peak_of_a_hydrograph():
    inlet = {"elevation": 0.2, "inflow": [[100, 0.1], [110, 0.6], [400, 0.1]]}
    case = single(inlet, level(0.5), "backwater", 700, report=OUTFLOW)
    result = run(case, {"solver.scheme": "implicit", "time.step": 60})
    assert result.summary["balance"]["inflow"] == approx(70 + 75)
    assert result.history["flow"].max() == approx(run(case).history["flow"].max(), rel=0.02)


def test_a_pool_that_rises_past_the_crown_at_a_junction_gives_no_water_hammer():
    case = {
        "model": "conduit",
        "node": {
            "upper": {"elevation": 3.4, "inflow": 0.08},
            "joint": {"area": 0},
            "lower": level([[0, 0.4], [200, 0.9]]),
        },
        "pipe": {
            "steep": pipe("upper", "joint", length=56, section={"diameter": 0.9}, reaches=8),
            "small": pipe("joint", "lower", length=50, section={"diameter": 0.3}, reaches=15),
        },
        "time": {"end": 300},
        "report": {"peak": {"of": "head", "at": "joint", "time": "max"}},
    }
    friction = (0.013 * 0.08 / (np.pi * 0.15**2)) ** 2 * 50 / 0.075 ** (4 / 3)
    assert run(case).quantities["peak"] == approx(0.9 + friction, abs=0.1)


def test_slugs_that_slam_into_a_dead_end_stay_below_joukowskys_rise_for_a_free_fall():
    case = {
        "model": "conduit",
        "node": {
            "lake": reservoir([[0, 0.2], [18.2, 5.53], [40, 5.53], [50, 0.1]], entrance_loss=0.5),
            "end": DEAD_END | {"elevation": 0.4},
            "river": OUTFALL | {"elevation": -1},
        },
        "pipe": {
            "stub": pipe("lake", "end", length=42.42, section={"diameter": 0.4}, reaches=11),
            "spill": pipe("lake", "river", length=37.98, section=BOX | {"height": 0.4}, reaches=8),
        },
        "initial": {"head": 0.2},
        "time": {"end": 70},
        "report": {"peak": {"of": "head", "space": "max", "time": "max"}},
    }
    peak = run(case, {"pipe.spill.to_offset": 0.5}).quantities["peak"]
    assert peak < 300 * (2 * G * 5.53) ** 0.5 / G


def test_a_steep_pipe_fills_calmly_with_the_default_reaches_and_warns_with_few():
    tide = reservoir([[0, 1.2], [600, 2.2]])
    case = single({"elevation": 3.6, "inflow": 0.5}, tide, "backwater", 400, report=OUTFLOW, length=60)
    case["pipe"]["main"] |= {"wave_speed": 100, "reaches": 6}
    assert warned(run(case), "sloshes")
    # A long pipe elsewhere takes most of the network's 200 reaches.
    case["node"]["far"] = {"elevation": 3}
    case["pipe"]["long"] = pipe("far", "lower", length=2000, from_offset=1, to_offset=3, reaches=2)
    del case["pipe"]["main"]["reaches"]
    result = run(case)
    stored = np.pi / 4 / 0.06 / 600
    assert result.history["flow"][result.history["time"] > 100] == approx(0.5 - stored, rel=0.07)
    assert not warned(result, "sloshes")


@pytest.mark.parametrize("depth", [1.5, 2, 3, 5])
def test_a_steep_culvert_passes_what_its_square_inlet_allows_or_warns(depth):
    """The drowned inlet of the Federal Highway Administration's HDS-5, in round concrete."""
    allowed = np.pi / 4 / 1.811 * ((depth - 0.67 + 0.03 / 2) / 0.0398) ** 0.5
    pond = reservoir(depth + 0.9, elevation=0.9, entrance_loss=0.5)
    result = run(single(pond, OUTFALL, "backwater", None, report=OUTFLOW, length=30))
    assert warned(result, "inlet control") == (result.quantities["flow"] > 1.05 * allowed)


@pytest.mark.parametrize("loss", [0, 1])
def test_a_tank_warns_if_it_gives_more_than_its_head_can_drive(loss):
    tank, box = (
        {"elevation": 4, "inflow": 2, "loss_coefficient": loss},
        {"shape": "rectangle", "width": 1, "height": 1.2},
    )
    report = {"depth": {"of": "depth", "at": "upper"}}
    result = run(single(tank, OUTFALL, "backwater", None, report=report, section=box))
    least = 1.5 * (2**2 / G) ** (1 / 3)
    assert warned(result, "velocity head") == (result.quantities["depth"] < 0.999 * least) == (loss == 0)


@pytest.mark.parametrize(("rise", "is_steep"), [(10, True), (300, False)])
def test_lax_wendroff_warns_of_a_front_that_it_would_overshoot(rise, is_steep):
    inlet = {"elevation": 0.2, "inflow": [[0, 0.1], [rise, 0.6], [600, 0.1]]}
    assert warned(run(single(inlet, level(0.5), "backwater", 400, "lax-wendroff")), "too steep") == is_steep


def test_a_scheme_that_loses_a_tenth_of_the_water_stops():
    inlet = {"elevation": 0.2, "inflow": [[0, 0.1], [100, 1.5]]}
    with pytest.raises(SolverError, match="a tenth of the water"):
        run(single(inlet, level(0.5), "backwater", 3000, "characteristics", length=2000, reaches=2))
