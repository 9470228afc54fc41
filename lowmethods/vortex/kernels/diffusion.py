"""Two ways to model viscosity. Either spreads a vortex by 4 nu t in the mean square of its radius."""

import numpy as np

from lowmethods.vortex.kernels.vortices import Vortices


def random_walk(vortices: Vortices, viscosity: float, span: float, random: np.random.Generator) -> Vortices:
    """Chorin's (1973) Gaussian steps. The viscosity is kinematic."""
    steps = random.standard_normal(2 * len(vortices)).view(complex)
    return vortices.at(vortices.positions + np.sqrt(2 * viscosity * span) * steps)


def aged(vortices: Vortices, viscosity: float, span: float) -> Vortices:
    """Gaussian cores grow as Lamb's vortex does."""
    return Vortices(
        vortices.positions, vortices.circulations, np.sqrt(vortices.radii**2 + 4 * viscosity * span)
    )
