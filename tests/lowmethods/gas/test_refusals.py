"""Bad input to the gas models is refused by its key."""

import pytest

from fluvia import CaseError
from tests.lowmethods.gas.cases import solved


@pytest.mark.parametrize(
    ("case", "key", "value", "words"),
    [
        ("pipeline-blow-off", "fluid.name", "methan", "unknown fluid"),
        ("crack-leak", "fluid.name", "lava", "unknown fluid"),
        ("feedwater-break", "fluid.name", "lava", "unknown fluid"),
        ("control-stage", "fluid.name", "lava", "unknown fluid"),
        ("pipeline-blow-off", "section.temperature", 20, "outside"),
        ("pipeline-blow-off", "section.temperature", 120, "liquid"),
        ("pipeline-blow-off", "stack.back_pressure", 3e6, "below section.pressure"),
        ("crack-leak", "supply.temperature", 600, "no liquid"),
        ("crack-leak", "crack.back_pressure", 7e6, "below supply.pressure"),
        ("feedwater-break", "vessel.temperature", 200, "outside"),
        ("feedwater-break", "opening.back_pressure", 8e6, "below vessel.pressure"),
        ("vacuum-ejector", "discharge.pressure", 2e5, "below primary.pressure"),
        ("control-stage", "inlet.temperature", 400, "liquid"),
        ("control-stage", "operation.wheel_pressure", 2e7, "below inlet.pressure"),
    ],
)
def test_bad_input_is_refused_by_its_key(case, key, value, words):
    with pytest.raises(CaseError, match=words) as refusal:
        solved(case, "", {key: value})
    assert refusal.value.key == key
