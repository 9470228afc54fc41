"""The bundled cases, as they are written."""

import pytest

from fluvia import registry
from tests.helpers import run


# The shedding takes minutes, so `make validate` has it.
@pytest.mark.parametrize("name", [name for name in registry.bundled_cases() if name != "cylinder-shedding"])
def test_a_bundled_case_meets_its_expectations(name):
    result = run(registry.bundled_case(name))
    assert result.case.expect
    assert result.missed == []
    assert result.warnings == []
