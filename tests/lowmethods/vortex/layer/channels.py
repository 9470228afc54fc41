"""Small cases of both shapes."""

import fluvia
from fluvia.parallel import Serial


def plate(**tables):
    return {
        "model": "mixing-layer",
        "geometry": {"shape": "splitter-plate", "width": 1},
        "stream": {"upper": {"velocity": 0.5}, "lower": {"velocity": 1.5}},
        "time": {"end": 1},
    } | tables


def quench(angle=45, slit=0.2, **tables):
    return {
        "model": "mixing-layer",
        "geometry": {"shape": "quench", "half_width": 1, "slit": slit, "angle": angle, "length": 1.5},
        "stream": {"hot": {"velocity": 1}, "cold": {"velocity": 2}},
        "solver": {"core": slit / 4},
        "time": {"end": 1},
    } | tables


def started(case, changes=None):
    return fluvia.load(case, changes).start(Serial())


def advanced(simulation, until):
    while simulation.time < until:
        simulation.advance(until)
    return simulation
