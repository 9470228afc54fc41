"""Small conduit cases, and the hydraulics of their sections."""

import numpy as np
from scipy.optimize import brentq

G = 9.81
BOX, ROUND = {"shape": "rectangle", "width": 1, "height": 1}, {"diameter": 1}
OUTFALL, DEAD_END = {"type": "outfall"}, {"area": 0}
SCHEMES = ["finite-volume", "characteristics", "lax-wendroff", "implicit"]


def reservoir(head, **keys):
    return {"type": "reservoir", "head": head, "entrance_loss": 0} | keys


def level(head, **keys):
    return {"type": "level", "head": head} | keys


def pipe(start, end, **keys):
    usual = {"length": 200, "section": ROUND, "wave_speed": 300, "manning": 0.013, "reaches": 40}
    return {"from": start, "to": end} | usual | keys


def single(upper, lower, initial, end, scheme="finite-volume", report=None, **keys):
    return {
        "model": "conduit",
        "solver": {"scheme": scheme},
        "node": {"upper": upper, "lower": lower},
        "pipe": {"main": pipe("upper", "lower", **keys)},
        "initial": initial if isinstance(initial, dict) else {"depth": initial},
        "report": report or {},
    } | ({"time": {"end": end}} if end else {})


def on_main(of, at, **keys):
    return {"of": of, "on": "main", "at": at} | keys


def final(result):
    """Distances, depths and velocities along the envelope's route."""
    table = result.tables["envelope"]
    return table["chainage"], table["final_head"] - table["elevation"], table["final_velocity"]


def segment(depth):
    """The area, surface width and hydraulic radius in a round pipe of 1 m."""
    angle = 2 * np.arccos(1 - 2 * depth)
    area = (angle - np.sin(angle)) / 8
    return area, np.sin(angle / 2), area / (angle / 2)


def manning_flow(depth, slope):
    area, _, radius = segment(depth)
    return area * radius ** (2 / 3) * slope**0.5 / 0.013


def critical_depth(flow):
    return brentq(lambda depth: G * segment(depth)[0] ** 3 / segment(depth)[1] - flow**2, 1e-3, 0.999)
