"""The first instants after a pipe on a vessel of hot liquid breaks."""

from lowmethods.gas.core.boiling import Supply
from lowmethods.gas.core.fluids import Boiling
from lowmethods.gas.pipe_break.case import Opening, Pipe, PipeBreak

__all__ = ["Boiling", "Opening", "Pipe", "PipeBreak", "Supply"]
