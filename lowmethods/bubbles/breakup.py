"""Break-up in two, as rates at which gas passes from each class to the smaller ones."""

from collections.abc import Callable

import numpy as np

from fluvia.arrays import Array
from lowmethods.bubbles.classes import Classes
from lowmethods.bubbles.tables import Liquid

type Rate = Callable[[Array, Array], Array]
"""For a parent's diameter and a daughter's fraction f of its volume. A parent breaks at half the integral
over f from 0 to 1, as each event has two daughters."""


def luo_svendsen(liquid: Liquid, dissipation: Array | float, diameter: Array, fraction: Array) -> Array:
    """Luo and Svendsen's (1996) `Rate`, before the factor of the liquid's fraction."""
    from scipy.special import gamma, gammaincc

    kolmogorov = ((liquid.viscosity / liquid.density) ** 3 / dissipation) ** (1 / 4)
    least = np.minimum(11.4 * kolmogorov / diameter, 1)
    surface = fraction ** (2 / 3) + np.expm1(2 / 3 * np.log1p(-fraction))
    b = (
        12
        * surface
        * liquid.surface_tension
        / (2.05 * liquid.density * dissipation ** (2 / 3) * diameter ** (5 / 3))
    )
    # With t = b / size^(11/3), each term of the integral over the eddies' size is a gamma function.
    integral = sum(
        weight * gamma(a) * b**-a * (gammaincc(a, b) - gammaincc(a, b * least ** (-11 / 3)))
        for weight, a in ((1, 8 / 11), (2, 5 / 11), (1, 2 / 11))
    )
    return np.asarray(0.923 * (dissipation / diameter**2) ** (1 / 3) * 3 / 11 * np.maximum(integral, 0))


def transfers(classes: Classes, rate: Rate) -> Array:
    """By the parent's class and the daughter's."""
    # The rule crowds its points towards the small daughters, which form most easily.
    points, weights = np.polynomial.legendre.leggauss(max(48, 2 * classes.count))
    fractions, weights = (points + 1) ** 3 / 16, weights * 3 * (points + 1) ** 2 / 16
    events, table = rate(classes.diameters[:, None], fractions) * weights, np.zeros(classes.count**2)
    rows = classes.count * np.arange(classes.count)[:, None]
    for part in (fractions, 1 - fractions):
        lower, upper, share = classes.pivots(classes.volumes[:, None] * part)
        for target, weight in ((lower, 1 - share), (upper, share)):
            table += np.bincount((rows + target).ravel(), (events * part * weight).ravel(), len(table))
    return np.tril(table.reshape(classes.count, -1), -1)
