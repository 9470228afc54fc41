"""Pipes joined at manholes: volumes, steady states, floods, and the run folder."""

import numpy as np
import pytest
from pytest import approx

from fluvia import SolverError
from tests.helpers import cli, python, run, saved, summary
from tests.lowmethods.conduit.sewers import BOX, OUTFALL, SCHEMES, G, final, level, pipe, reservoir, single

STORM = [[0, 0.1], [60, 4], [120, 0.1]]


def town(initial="backwater", end=300, inflow=STORM, **tables):
    """A loop, a drop, a pipe that is drawn against its flow, and an overflow that is dry at first."""
    return {
        "model": "conduit",
        "node": {
            "north": {"elevation": 0.9, "inflow": inflow, "ground": 3},
            "east": {"elevation": 1.2, "inflow": 0.05, "loss_coefficient": 1.5},
            "middle": {"elevation": 0.5, "area": 0},
            "south": {"elevation": 0.3, "area": 4},
            "works": level(0.3),
            "river": OUTFALL,
        },
        "pipe": {
            "a": pipe("north", "middle", reaches=20),
            "b": pipe("middle", "east", from_offset=0.4, section={"diameter": 0.4}, reaches=20),
            "c": pipe("middle", "south", section=BOX | {"height": 0.5}, reaches=20),
            "d": pipe("north", "south", length=300, section={"diameter": 0.5}, reaches=30),
            "e": pipe("south", "works", section={"diameter": 0.6}, reaches=20),
            "spill": pipe("south", "river", from_offset=0.8, length=40, reaches=5),
        },
        "initial": {"depth": initial},
        "time": {"end": end},
        "report": {
            "volume": {"of": "volume"},
            "gone": {"of": "passed_volume"},
            "head": {"of": "head", "at": "south"},
        },
    } | tables


@pytest.mark.parametrize("initial", ["backwater", 0])
def test_a_network_that_fills_and_floods_keeps_its_water(initial):
    result = run(town(initial))
    total, balance = result.history["volume"] + result.history["gone"], result.summary["balance"]
    assert total == approx(total[0], abs=1e-9)
    assert result.tables["nodes"]["passed_volume"][:2] == approx([balance["flooded"] - 264, -15])
    assert balance["flooded"] > 1 and result.tables["nodes"]["highest_head"][0] == approx(3)
    assert any("spilled" in warning for warning in result.warnings)


def test_the_steady_start_of_a_looped_network_is_where_a_run_from_dry_ends():
    steady, settled = (
        run(town(*keys, inflow=0.1)).tables["nodes"] for keys in (("backwater", 1e-3), (0, 6000))
    )
    assert steady["final_head"] == approx(settled["final_head"], abs=5e-3)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_plain_junction_in_a_pipe_changes_nothing(scheme):
    inlet = {"elevation": 0.4, "inflow": "0.2 + 0.2 * sin(t / 60)^2"}
    whole = single(inlet, level(0.5), "backwater", 300, scheme, length=400, reaches=80)
    halves = whole | {
        "node": whole["node"] | {"joint": {"elevation": 0.2, "area": 0}},
        "pipe": {"one": pipe("upper", "joint"), "two": pipe("lower", "joint")},
        "route": ["upper", "lower"],
    }
    x, depths, _ = final(run(halves))
    assert depths == approx(np.interp(x, *final(run(whole))[:2]), abs=2e-3)


def test_a_shaft_empties_over_a_weir_as_the_inverse_square_of_time():
    shaft = {"elevation": 4, "area": 200, "loss_coefficient": 1, "initial_head": 4.9}
    case = single(shaft, OUTFALL, 0, 300, report={"depth": {"of": "depth", "at": "upper"}}, section=BOX)
    exact = (0.9**-0.5 + G**0.5 * (2 / 3) ** 1.5 * 300 / 400) ** -2
    assert run(case).quantities["depth"] == approx(exact, rel=5e-3)


def test_no_more_is_drawn_off_than_there_is():
    result = run(single({"elevation": 1}, {"inflow": -1}, 0.2, 600))
    balance = result.summary["balance"]
    assert balance["outflow"] + balance["final_volume"] == approx(balance["initial_volume"])
    assert balance["final_volume"] >= 0 and "ran dry" in result.warnings[0]


def test_a_short_burst_into_a_dry_pipe_is_not_stepped_over():
    case = single({"elevation": 1, "inflow": [[500, 0], [500.1, 3], [500.2, 0]]}, OUTFALL, 0, 1000)
    assert run(case).summary["balance"]["inflow"] == approx(0.3)


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_the_papers_schemes_reach_the_full_pipe_and_say_that_they_ring(scheme):
    inlet, report = (
        {"elevation": 0.2, "area": 20, "inflow": 0.5},
        {"head": {"of": "head", "at": "upper", "time": "mean", "window": [1900, 2500]}},
    )
    result = run(
        single(
            inlet,
            level([[0, 0.6], [600, 1.5]]),
            "backwater",
            2500,
            scheme,
            report,
            wave_speed=100,
            reaches=20,
        )
    )
    friction = (0.013 * 0.5 / (np.pi / 4)) ** 2 * 200 / 0.25 ** (4 / 3)
    assert result.quantities["head"] == approx(1.5 + friction, abs=2e-3)
    assert any("rings" in warning for warning in result.warnings)


@pytest.mark.parametrize("scheme", SCHEMES[1:])
def test_the_papers_schemes_stop_or_warn_when_a_pipe_runs_dry(scheme):
    try:
        assert run(single({"elevation": 4}, OUTFALL, 0.3, 600, scheme)).warnings
    except SolverError as error:
        assert "use the default scheme" in str(error)


@pytest.mark.parametrize("scheme", ["finite-volume", "implicit"])
def test_a_resumed_run_is_the_unbroken_one(scheme, tmp_path):
    case = town(output={"every": 50, "pictures": False})
    if scheme == "implicit":
        case |= single(
            {"elevation": 0.2, "inflow": "0.3 + t / 1000"},
            level(0.6),
            "backwater",
            300,
            scheme,
            {"volume": {"of": "volume"}},
        )
    case["time"]["step"] = 5
    whole = run(case)
    run(case, {"time.end": 100}, out=tmp_path)
    resumed = run(case, out=tmp_path, resume=True)
    assert resumed.quantities == approx(whole.quantities, rel=1e-12) and resumed.warnings == whole.warnings
    assert final(resumed)[1] == approx(final(whole)[1], rel=1e-12)


def test_two_ranks_write_a_folder_whose_case_runs_again(tmp_path):
    case = single(
        {"elevation": 0.2, "inflow": STORM}, reservoir(0.5), "normal", 5, report={"volume": {"of": "volume"}}
    )
    del case["pipe"]["main"]["reaches"]
    assert cli("run", saved(case, tmp_path), "--out", tmp_path / "out", ranks=2).returncode == 0
    assert {"nodes.csv", "pipes.csv", "envelope.csv", "envelope.png"} <= {
        path.name for path in (tmp_path / "out").iterdir()
    }
    assert run(tmp_path / "out/case.toml").quantities == approx(
        summary(tmp_path / "out")["quantities"], rel=1e-12
    )


def test_the_case_imports_without_the_compiler():
    assert python("-c", "import sys, lowmethods.conduit; sys.exit('numba' in sys.modules)").returncode == 0


def test_the_whole_networks_flow_rate_is_what_leaves_it_and_the_table_keeps_signs():
    report = {"net": {"of": "flow_rate"}, "most": {"of": "flow_rate", "space": "max"}}
    result = run(single(level(0.8), {"elevation": 0.2, "inflow": 0.3}, "backwater", None, report=report))
    assert result.quantities == approx({"net": 0, "most": -0.3})
    pipes = result.tables["pipes"]
    assert [*pipes["lowest_flow_rate"], *pipes["highest_flow_rate"]] == approx([-0.3, -0.3])


def test_a_small_run_imports_no_more_than_it_needs():
    case = single({"elevation": 0.2, "inflow": 0.3}, OUTFALL, "backwater", 1)
    run(case)  # The compiler has imports of its own.
    done = python("-c", f"import fluvia, sys; fluvia.run({case}, quiet=True); print(*sys.modules)")
    assert "numba" in (loaded := set(done.stdout.split()))
    assert not loaded & {"scipy.sparse", "scipy.optimize", "pint", "matplotlib", "dolfinx", "mpi4py"}
