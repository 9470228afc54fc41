"""Small networks."""

import numpy as np

G = 9.81
SHUT = [[0, 1], [1e-9, 0]]


def area(diameter):
    return np.pi * diameter**2 / 4


def reservoir(head, **keys):
    return {"type": "reservoir", "head": head} | keys


def pipe(start, end, length=1000, diameter=0.5, wave_speed=1000, **keys):
    return {"from": start, "to": end, "length": length, "diameter": diameter, "wave_speed": wave_speed} | keys


def network(end, friction="none", cavitation=False, step=None, **tables):
    return {
        "model": "water-hammer",
        "physics": {"friction": friction, "cavitation": cavitation},
        "time": {"end": end} | ({"step": step} if step else {}),
    } | tables


def single(end=8, velocity=0.5, head=100, node=None, line=None, **options):
    """A reservoir, a pipe, and a valve to the atmosphere that shuts at once."""
    main = pipe("tank", "end", **(line or {}))
    tables = {
        "node": {"tank": reservoir(head), "end": node or {}},
        "pipe": {"main": main},
        "valve": {"gate": {"from": "end", "flow_rate": velocity * area(main["diameter"]), "opening": SHUT}},
        "report": {"head": {"of": "head", "at": "end"}},
    }
    return network(end, **(tables | options))


def at(result, name, time):
    return np.interp(time, result.history["time"], result.history[name])


def swing(result):
    nodes = result.tables["nodes"]
    return (nodes["highest_head"] - nodes["lowest_head"]).max()
