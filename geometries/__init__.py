"""Shapes and users' mesh files, as meshes with named boundaries. No physics."""

from geometries.channels import Contraction, ZChannel
from geometries.cylinders import ConfinedCylinder, CylinderInChannel
from geometries.files import MeshFile
from geometries.geometry import AnyGeometry, Geometry
from geometries.mesh import Mesh
from geometries.rectangle import Rectangle

__all__ = [
    "AnyGeometry",
    "ConfinedCylinder",
    "Contraction",
    "CylinderInChannel",
    "Geometry",
    "Mesh",
    "MeshFile",
    "Rectangle",
    "ZChannel",
]
