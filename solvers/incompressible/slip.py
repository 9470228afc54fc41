"""The normal of slip walls that no axis is normal to."""

import numpy as np
import ufl
from dolfinx import fem

from solvers.fem.domain import Patches
from solvers.fem.jit import Expr
from solvers.fem.surface import Surface
from solvers.incompressible.motion import Motion, padded

_KINK = np.radians(20)
"""A node is a true corner if a facet's normal is further than this from the node's own."""


class SmoothNormal:
    """Flow that had to follow both sides of each kink in a faceted curve would stick (Babuška's paradox)."""

    def __init__(self, motion: Motion, patches: Patches) -> None:
        surface = Surface(motion.domain, motion.space, patches)
        normals = surface.nodal_normals()
        cosines = np.einsum("fnx,fqx->fnq", normals[surface.nodes], surface.normals).max(axis=2)
        normals[surface.nodes[cosines < np.cos(_KINK)]] = 0
        function = fem.Function(motion.space)
        self.nodal = function.x.array.reshape(motion.unknown.values.shape)
        self.nodal[surface.local, : normals.shape[1]] = surface.mine(normals)
        direction = padded(function) + 1e-9 * motion.normal
        self.expression: Expr = direction / ufl.sqrt(ufl.dot(direction, direction))
