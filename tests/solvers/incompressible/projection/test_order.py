"""The projection scheme's order, on the exact flow of Ethier and Steinman (1994)."""

import numpy as np
import pytest

from tests.helpers import order, run
from tests.solvers.incompressible.projection.flows import beltrami, cube, evaluated, rms


@pytest.mark.parametrize(
    "kind", ["hexahedra", "tetrahedra", pytest.param("twisted hexahedra", marks=pytest.mark.slow)]
)
def test_the_error_is_of_second_order_in_cell_size_and_step(kind, tmp_path):
    velocities, pressures = [], []
    for count in (8, 16):
        case = beltrami(cube(tmp_path, kind, count), viscosity=0.1, end=0.4, step=0.4 / count)
        fields = run(case).fields
        exact = evaluated(case["initial"]["velocity"], fields.points, 0.4)
        velocities.append(rms(fields["velocity"] - exact) / rms(exact))
        pressures.append(np.std(fields["pressure"] + (exact**2).sum(axis=1) / 2))
    assert order(velocities) > 1.85
    assert velocities[-1] < 0.02
    # Equal-order elements lose an order of the pressure in the cells along the boundary.
    assert order(pressures) > 1.4


@pytest.mark.parametrize("kind", ["hexahedra", pytest.param("tetrahedra", marks=pytest.mark.slow)])
def test_on_one_mesh_the_error_is_of_second_order_in_the_step(kind, tmp_path):
    geometry = cube(tmp_path, kind, 8)
    coarse, middle, fine = (
        run(beltrami(geometry, viscosity=0.2, end=0.4, step=0.4 / steps)).fields["velocity"]
        for steps in (32, 64, 128)
    )
    assert order([rms(coarse - middle), rms(middle - fine)]) == pytest.approx(2, abs=0.2)
