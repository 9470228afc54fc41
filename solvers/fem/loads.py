"""What passes through a boundary, such as force or heat, taken from the residual.

Where a value is fixed, the residual is the reaction that holds it. That is far more accurate than the
gradient at the wall, and the loads on all boundaries balance exactly.
"""

from collections.abc import Callable, Sequence

import numpy as np
import ufl

from fluvia.arrays import Array
from solvers.fem import jit
from solvers.fem.domain import Domain, Patches
from solvers.fem.jit import Expr, Form
from solvers.fem.system import assembled
from solvers.fem.unknown import Unknown


class Loads:
    """The loads on one unknown's equation, whose boundary term is minus the flux times the test function.

    `fixed` has, for each component, the patches that fix it. `natural` has the other patches with the
    flux that the equation gives them, where that is not zero. `raw` is the flux from the gradients.
    """

    def __init__(
        self,
        domain: Domain,
        unknown: Unknown,
        residual: Callable[[], Array],
        raw: Expr,
        fixed: Sequence[Patches],
        natural: Sequence[tuple[Patches, Expr]],
    ) -> None:
        self._domain, self._unknown, self._residual = domain, unknown, residual
        self._raw, self._fixed, self._natural = raw, fixed, natural
        self._space = unknown.function.function_space

    def _form(self, flux: Expr, patches: Patches) -> Form:
        (ds,) = self._domain.ds([patches])
        return jit.form(self._domain.comm, ufl.inner(flux, ufl.TestFunction(self._space)) * ds)

    def nodal(self, on: Patches, component: int) -> Callable[[], Array]:
        """A function that gives the flux through the patches, as shares of this rank's own nodes."""
        domain, fixed, size = self._domain, self._fixed[component], self._unknown.values.shape[1]

        def own(values: Array) -> Array:
            return values[component : self._unknown.owned : size]

        terms: list[tuple[Array | float, Callable[[], Array]]] = []

        def add(weight: Array | float, form: Form) -> None:
            terms.append((weight, lambda: assembled(form)))

        for patches, flux in self._natural:
            if patches & on:
                add(1.0, self._form(flux, patches & on))
        if on & fixed:
            here, anywhere = (domain.facet_count(self._space, part) for part in (on & fixed, fixed))
            share = (here / np.maximum(anywhere, 1))[: self._unknown.owned // size]
            terms.append((share, self._residual))
            if domain.largest(share % 1) > 0:
                # A node that two boundaries hold gives each its raw flux, and they share what is left.
                add(1.0, self._form(self._raw, on & fixed))
                add(-share, self._form(self._raw, fixed))
        nothing = np.zeros(self._unknown.owned // size)
        return lambda: sum((weight * own(values()) for weight, values in terms), nothing)
