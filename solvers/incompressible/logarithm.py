"""Functions of the log-conformation, in closed forms that need no eigenvectors (Knechtges et al. 2014)."""

import ufl

from solvers.fem.jit import Expr


def _even(square: Expr, series: list[float], closed: Expr) -> Expr:
    """An even function of the root of `square`: its series near zero, where the closed form is 0 / 0."""
    small = square < 0.01
    polynomial = 0
    for coefficient in reversed(series):
        polynomial = coefficient + square * polynomial
    return ufl.conditional(small, polynomial, closed(ufl.sqrt(ufl.conditional(small, 1, square))))


def _expm1(power: Expr) -> Expr:
    return 2 * ufl.exp(power / 2) * ufl.sinh(power / 2)


def _traceless(along: Expr, across: Expr) -> Expr:
    return ufl.as_matrix([[along, across, 0], [across, -along, 0], [0, 0, 0]])


class PlaneLogarithm:
    """A logarithm with z as a principal axis. In the plane its eigenvalues are mean ± gap."""

    def __init__(self, logarithm: Expr) -> None:
        self._normal = logarithm[2, 2]
        self._mean = (logarithm[0, 0] + logarithm[1, 1]) / 2
        self._along, self._across = (logarithm[0, 0] - logarithm[1, 1]) / 2, logarithm[0, 1]
        self._gap_squared = self._along * self._along + self._across * self._across

    def stretch(self, sign: int = 1) -> Expr:
        """C - I, or with a sign of -1 the same of C's inverse."""
        square, mean = self._gap_squared, sign * self._mean
        sinhc = _even(square, [1, 1 / 6, 1 / 120, 1 / 5040, 1 / 362880], lambda gap: ufl.sinh(gap) / gap)
        coshm1 = _even(
            square, [0, 1 / 2, 1 / 24, 1 / 720, 1 / 40320, 1 / 3628800], lambda gap: ufl.cosh(gap) - 1
        )
        isotropic = _expm1(mean) + ufl.exp(mean) * coshm1
        diagonal = ufl.as_matrix([[isotropic, 0, 0], [0, isotropic, 0], [0, 0, _expm1(sign * self._normal)]])
        return diagonal + sign * ufl.exp(mean) * sinhc * _traceless(self._along, self._across)

    def straining(self, strain_rate: Expr) -> Expr:
        """Half the logarithm's growth: the rate of strain, with its part off the axes times gap coth(gap)."""
        series = [1 / 3, -1 / 45, 2 / 945, -1 / 4725, 2 / 93555]
        gain = _even(self._gap_squared, series, lambda gap: (gap / ufl.tanh(gap) - 1) / (gap * gap))
        off_axes = (
            self._across * (strain_rate[0, 0] - strain_rate[1, 1]) / 2 - self._along * strain_rate[0, 1]
        )
        return strain_rate + gain * off_axes * _traceless(self._across, -self._along)
