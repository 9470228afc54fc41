"""CoolProp complains on stderr of its objects that are alive when Python ends."""

import pytest

from tests.helpers import python

SCRIPT = """
import sys, fluvia
results = [fluvia.run(fluvia.bundled_case(name), out=name, quiet=True) for name in sys.argv[1:]]
"""
OTHERS = ("feedwater-break", "pipeline-blow-off", "vacuum-ejector", "control-stage")


@pytest.mark.parametrize("names", [("crack-leak",), pytest.param(OTHERS, marks=pytest.mark.slow)])
def test_a_run_with_a_real_fluid_ends_in_silence(names, tmp_path):
    done = python("-c", SCRIPT, *names, cwd=tmp_path)
    assert (done.returncode, done.stderr) == (0, "")
