"""Values that a case gives, on the mesh."""

from collections.abc import Sequence

import numpy as np

from fluvia.arrays import Array
from fluvia.errors import CaseError
from fluvia.parallel import Comm, together
from fluvia.varying import Varying


def values_at(comm: Comm, components: Sequence[Varying], places: Array, size: int, time: float = 0) -> Array:
    """A row for each place. A plane vector may be given with a third component of 0."""
    if len(components) < size or any(each.source != 0 for each in components[size:]):
        raise CaseError(f"needs {size} components here, not {len(components)}")
    with together(comm):
        return np.column_stack([each(places, time) for each in components[:size]])
