"""The velocity field and its derivatives. Vectors have three components and tensors nine, even in 2D."""

import ufl
from dolfinx import fem

from solvers.fem.domain import Domain
from solvers.fem.jit import Expr
from solvers.fem.system import Unknown


def padded(vector: Expr) -> Expr:
    return ufl.as_vector([vector[axis] if axis < vector.ufl_shape[0] else 0 for axis in range(3)])


class Motion:
    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        self.space = domain.space(domain.degree, (domain.dimension,))
        self.unknown = Unknown(fem.Function(self.space))
        self.test = ufl.TestFunction(self.space)
        self.velocity, self.normal = padded(self.unknown.function), padded(domain.normal)
        self.gradient = self.gradient_of(self.unknown.function)
        self.strain_rate, self.spin = ufl.sym(self.gradient), ufl.skew(self.gradient)
        self.outflow = ufl.dot(self.velocity, self.normal)
        self.inflow = ufl.max_value(-self.outflow, 0)

    def gradient_of(self, vector: Expr) -> Expr:
        """Row i, column j: the derivative of component i along axis j."""
        slopes, size = ufl.grad(vector), self.domain.dimension
        return ufl.as_matrix([[slopes[i, j] if max(i, j) < size else 0 for j in range(3)] for i in range(3)])

    def carried(self, field: Expr) -> Expr:
        """The rate at which a field changes for fluid that moves through it."""
        return ufl.dot(ufl.grad(field), self.unknown.function)
