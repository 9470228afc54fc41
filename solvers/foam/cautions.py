"""What a user should know before trusting a finished run."""

from collections.abc import Iterator

from fluvia.arrays import Array
from lowmethods.bubbles.cautions import about_the_range
from solvers.foam.case import Foam
from solvers.foam.columns import BUBBLES, FOAM_GAS
from solvers.foam.results import Results


def at_the_end(case: Foam, results: Results, new: Array, slopped: float) -> Iterator[str]:
    """`slopped` is the time at which liquid first left, or 0."""
    if slopped:
        share = results.lost() / (results.lost() + results.volumes()["liquid"])
        yield (
            f"the vessel slops over: from t = {slopped:.3g} s on, {share:.1%} of the liquid has gone "
            "over the rim"
        )
    size, area = case.vessel.cell_size(), case.vessel.area()
    for part, where in ((BUBBLES, " in the liquid"), (FOAM_GAS, " in the foam")):
        if (volumes := results.population(part)).sum() > 1e-3 * area * case.liquid.level:
            yield from about_the_range(volumes / volumes.sum(), new, where)
    if size < (height := results.foam_height()) < 5 * size:
        yield (
            f"the foam is only {height / size:.1f} cells deep, so its height is rough; give a smaller "
            "geometry.size"
        )
