"""Populations of bubbles, on arrays. Importing this does not start the compiler."""

from lowmethods.bubbles.case import Conditions, Vessel
from lowmethods.bubbles.tables import Bubbles, Films, Liquid

__all__ = ["Bubbles", "Conditions", "Films", "Liquid", "Vessel"]
