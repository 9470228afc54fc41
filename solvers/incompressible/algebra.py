"""The operations that laws are written in. They take UFL expressions, or NumPy stacks of 3 x 3 tensors.

So one statement of a law gives both the field equations and the developed flow at an inlet.
"""

from typing import Any

import numpy as np

__all__ = ["Expr", "dot", "exp", "identity_like", "inverse", "positive", "trace"]

type Expr = Any


def _ufl() -> Any:
    import ufl

    return ufl


def identity_like(tensor: Expr) -> Expr:
    return np.eye(3) if isinstance(tensor, np.ndarray) else _ufl().Identity(3)


def dot(left: Expr, right: Expr) -> Expr:
    return left @ right if isinstance(left, np.ndarray) else left * right


def trace(tensor: Expr) -> Expr:
    if isinstance(tensor, np.ndarray):
        return np.trace(tensor, axis1=-2, axis2=-1)[..., None, None]
    return _ufl().tr(tensor)


def inverse(tensor: Expr) -> Expr:
    return np.linalg.inv(tensor) if isinstance(tensor, np.ndarray) else _ufl().inv(tensor)


def exp(scalar: Expr) -> Expr:
    return np.exp(scalar) if isinstance(scalar, np.ndarray) else _ufl().exp(scalar)


def positive(scalar: Expr) -> Expr:
    """The scalar, or NaN where it is negative, so that Newton's method backs away from there."""
    return scalar**0.5 * scalar**0.5
