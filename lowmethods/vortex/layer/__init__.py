"""Two streams that meet in a channel: the plane mixing layer, and the quench."""

from lowmethods.vortex.layer.case import MixingLayer
from lowmethods.vortex.layer.keys import Average, Forcing, Physics, Solver, Stream
from lowmethods.vortex.layer.shapes import Quench, SplitterPlate

__all__ = ["Average", "Forcing", "MixingLayer", "Physics", "Quench", "Solver", "SplitterPlate", "Stream"]
