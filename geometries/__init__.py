"""Shapes and users' mesh files, as meshes with named boundaries. No physics."""

from geometries.channels import Contraction, ZChannel
from geometries.cylinders import ConfinedCylinder, CylinderInChannel
from geometries.files import MeshFile
from geometries.geometry import AnyGeometry, Geometry
from geometries.grids import Box, Rectangle
from geometries.mesh import Mesh
from geometries.pipe import Pipe
from geometries.ribbons import Bend, Channel

__all__ = [
    "AnyGeometry",
    "Bend",
    "Box",
    "Channel",
    "ConfinedCylinder",
    "Contraction",
    "CylinderInChannel",
    "Geometry",
    "Mesh",
    "MeshFile",
    "Pipe",
    "Rectangle",
    "ZChannel",
]
