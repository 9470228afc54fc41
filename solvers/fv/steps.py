"""The length of a step, in models that find the allowed one as they go."""


def without_sliver(most: float, allowed: float) -> float:
    """A step towards a stop that is `most` ahead. Two equal ones are better than a whole one and a sliver."""
    return most if most <= allowed else min(allowed, most / 2)
