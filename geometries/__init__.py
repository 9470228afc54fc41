"""Shapes and users' mesh files, as meshes with named boundaries. No physics."""

from geometries.channels import Contraction, ZChannel
from geometries.cylinders import ConfinedCylinder, CylinderInChannel
from geometries.files import MeshFile
from geometries.geometry import AnyGeometry, Geometry
from geometries.grids import Box, Column, Rectangle
from geometries.jet import Jet
from geometries.mesh import Mesh
from geometries.pipe import Pipe
from geometries.pleat import Pleat
from geometries.ribbons import Bend, Channel
from geometries.surveys import Survey
from geometries.vessels import BubbleColumn, Crucible

__all__ = [
    "AnyGeometry",
    "Bend",
    "Box",
    "BubbleColumn",
    "Channel",
    "Column",
    "ConfinedCylinder",
    "Contraction",
    "Crucible",
    "CylinderInChannel",
    "Geometry",
    "Jet",
    "Mesh",
    "MeshFile",
    "Pipe",
    "Pleat",
    "Rectangle",
    "Survey",
    "ZChannel",
]
