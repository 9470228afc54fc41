import numpy as np
import pytest

import fluvia
from fluvia.errors import CaseError
from tests.helpers import cli, python, run, saved, summary
from tests.lowmethods.vortex.cloud.flows import BLADE, cloud, cylinder, stage

REPORTS = {"drag": {"of": "force.x"}, "peak": {"of": "pressure", "space": "max", "time": "mean"}}
RADIAL = cloud(
    {"blade": {"profile": "c4", "radii": [1, 2]}}, 1, 0.01, rotor={"blades": 8, "rpm": 10, "flow_rate": 9}
)


def test_a_seed_repeats_a_run_and_another_does_not():
    first, again, other = (
        run(cylinder(report=REPORTS), {"solver.seed": seed}).quantities for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.slow
def test_a_run_that_goes_on_from_its_checkpoint_on_two_ranks_is_the_same(tmp_path):
    case = stage(0.4, report=REPORTS, output={"every": 0.2, "pictures": False}, solver={"spacing": 0.025})
    whole = run(case)
    run(case, {"time.end": 0.2}, out=tmp_path / "out")
    done = cli("run", saved(case, tmp_path), "--out", tmp_path / "out", "--resume", ranks=2)
    assert done.returncode == 0, done.stderr
    assert whole.summary["size"]["unknowns"] > 2500  # Enough for the ranks to share.
    assert summary(tmp_path / "out")["quantities"] == whole.quantities


def test_the_table_of_the_surface_adds_up_to_the_mean_force():
    result = run(cylinder(1, report={"drag": {"of": "force.x", "time": "mean", "window": [0.5, 1]}}))
    table = result.tables["surface"]
    normals = 2 * (table["x"] + 1j * table["y"])
    stress = -table["pressure"] * normals.real + table["shear_stress"] * np.abs(normals.imag)
    assert np.pi * stress.mean() == pytest.approx(result.quantities["drag"], rel=0.02)


def test_the_chosen_step_follows_refine_and_the_size_of_a_study():
    case = fluvia.load(cylinder(0.05))  # In a step, 1 m/s passes one cell.
    cases = case, fluvia.load(case, {"time.refine": 8}), case.rescaled(0.5)
    assert [run(each).summary["size"]["steps"] for each in cases] == [1, 8, 2]


def test_a_study_refines_panels_that_were_at_their_least_number():
    case = fluvia.load(stage(0.01), {"solver.spacing": 0.05, "body.rotor.chord": 0.5})
    coarse, fine = (run(each).summary["size"]["cells"] for each in (case, case.rescaled(0.5)))
    assert fine == 2 * coarse


def test_the_case_imports_without_the_compiler():
    code = "import sys, lowmethods.vortex.cloud; assert not {'numba', 'dolfinx'} & set(sys.modules)"
    assert python("-c", code).returncode == 0


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (stage(), {"body.rotor.position": [0.9, 0.4]}, "body.rotor: would collide with 'stator'"),
        (stage(), {"body.rotor.position": [0, 0.27], "body.rotor.speed": 0}, "body.rotor: overlaps"),
        (stage(), {"body.rotor.pitch": 0.7777}, "body.rotor.pitch: shares no short period"),
        (stage(), {"body.stator.per_period": 1}, "body.rotor.pitch: does not fit the period"),
        (stage(), {"body.stator.per_period": 80}, "body: has 200 blades"),
        (stage(), {"body.rod": {"profile": "circle"}}, "body.rod.pitch: is missing"),
        (cloud({"a": BLADE | {"pitch": 0.08}}, 1, 0.1), {}, "body.a: overlaps its neighbour"),
        (cylinder(), {"body.rod.speed": 1}, "body.rod.speed: needs a `pitch`"),
        (cylinder(), {"solver.spacing": 1e-5}, "solver.spacing: gives .* panels"),
        (cylinder(), {"solver.spacing": 0.3}, "solver.spacing: must be at most"),
        (cylinder(1e9), {}, "time.end: needs .* steps"),
        (cylinder() | {"time": None}, {}, "time: is missing"),
        (RADIAL, {"body.blade.per_period": 3}, "per_period: must divide"),
        (RADIAL, {"body.blade.speed": 3}, "speed: has no meaning in a rotor"),
        (RADIAL, {"report.a": {"of": "lift_coefficient"}}, "report.a.of: has no meaning in a rotor"),
        (cylinder(), {"report.a": {"of": "outlet_angle"}}, "report.a.of: needs a pitch"),
        (cylinder(), {"report.a": {"of": "speed", "at": [0, 0]}}, "report.a.at: is inside a body"),
        (cylinder(), {"report.a": {"of": "torque", "on": "road"}}, "did you mean 'rod'"),
        (stage(), {"report.a": {"of": "speed", "at": [1.5, 0.3]}}, "in the path of moving blades"),
        (stage(), {"report.a": {"of": "loss_coefficient"}}, "report.a.on: must name one row"),
        (stage(), {"body.rotor.speed": 0, "report.a": {"of": "drag_coefficient"}}, "must name one row"),
    ],
)
def test_bad_input_is_refused_by_its_key(case, changes, message):
    with pytest.raises(CaseError, match=message):
        fluvia.run(fluvia.load(case, changes), quiet=True)


@pytest.mark.parametrize(
    ("case", "changes", "message"),
    [
        (cylinder(0.01), {"time.step": 0.5}, "`time.step` is too long"),
        (cylinder(0.01), {"body.rod.panels": 12}, "give it more `panels`"),
        (cylinder(0.01), {"report.a": {"of": "speed", "at": [9, 0]}}, "a wake is coarse"),
        (stage(0.01), {"report.a": {"of": "outlet_angle"}}, "before the start has washed out"),
        (stage(0.01), {"body.rotor.position": [6, 0]}, "smoothed between 'stator' and 'rotor'"),
        (stage(0.01), {"body.rotor.position": [1.02, 0]}, "the gap between 'stator' and 'rotor'"),
    ],
)
def test_what_is_not_resolved_gets_a_warning(case, changes, message):
    assert any(message in warning for warning in run(case, changes).warnings)


def test_a_run_by_the_default_density_has_a_note_and_resumes_from_its_resolved_case(tmp_path):
    case = cylinder(0.1, fluid={"viscosity": 0.01}, report={"drag": {"of": "force.x"}})
    case["output"] = {"pictures": False}
    assert "1 kg/m^3 is taken for 'drag'" in run(case, out=tmp_path).summary["notes"][0]
    resolved = fluvia.load(tmp_path / "case.toml")
    assert resolved.fluid.density == 1
    for again, end, noted in ((case, 0.2, True), (resolved, 0.3, False)):
        result = run(again, {"time.end": end}, out=tmp_path, resume=True)
        assert result.history["time"][-1] == end
        assert any("fluid.density" in each for each in result.summary["notes"]) == noted
