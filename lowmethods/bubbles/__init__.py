"""Populations of bubbles, on arrays. Importing this does not start the compiler."""

from lowmethods.bubbles.case import BubbleVessel, Vessel
from lowmethods.bubbles.tables import Bubbles, Froth, Liquid

__all__ = ["BubbleVessel", "Bubbles", "Froth", "Liquid", "Vessel"]
