"""The uncertainty that `converge` states, beside the true error, on cases with known answers."""

import numpy as np
from scipy.linalg import expm
from scipy.optimize import brentq

import fluvia

G = 9.81


def stoker(high=2, low=1):
    """The depth behind the bore of a dam break on a wet bed."""
    return brentq(
        lambda h: 2 * (np.sqrt(G * high) - np.sqrt(G * h)) - (h - low) * np.sqrt(G / 2 * (1 / h + 1 / low)),
        low,
        high,
    )


def bundled(name, changes=None):
    return fluvia.load(fluvia.bundled_case(name), changes)


# Steady rain at a tenth of the conductivity, over a water table 1 m down, in Gardner's soil with alpha = 5.
RAIN = {
    "model": "infiltration",
    "geometry": {"shape": "column", "depth": 1, "size": 0.05},
    "soil": {
        "law": "exponential",
        "saturated_moisture": 0.4,
        "residual_moisture": 0,
        "conductivity": 1e-5,
        "alpha": 5,
    },
    "boundary": {
        "top": {"type": "rain", "rate": 1e-6},
        "bottom": {"type": "head", "pressure_head": 0},
        "default": {"type": "wall"},
    },
    "report": {"water": {"of": "volume"}},
}
SPIRAL = {
    "model": "particles",
    "fluid": {"density": 0, "viscosity": 1},
    "flow": {"velocity": ["-y", "x"]},
    "physics": {"gravity": [0, 0]},
    "particles": {"bead": {"diameter": 1e-3, "density": 18e6, "position": [1, 0]}},
    "time": {"end": 3, "step": 0.05},
    "report": {"x": {"of": "bead.position.x", "space": "max"}},
}
CIRCLE = {
    "model": "surface-vorticity",
    "body": {"circle": {"profile": "circle", "chord": 2, "panels": 40}},
    "flow": {"speed": 1},
    "report": {"speed": {"of": "speed", "at": [0, 1.5]}},
}
DAM = {"geometry.cells": [50, 1], "report.fan": {"of": "depth", "at": [32, 12]}}
KNOWN = {
    "Cavity": (bundled("cavity", {"geometry.cells": [16, 16]}), {"u_min": -0.3885698, "vortex": -0.1189366}),
    "Cylinder, Re 20": (
        bundled("cylinder-steady", {"geometry.size": 0.008}),
        {"drag": 5.57953523, "lift": 0.01061895},
    ),
    "Beltrami flow": (
        bundled("beltrami", {"geometry.cells": [6, 6, 6], "time.step": 0.05}),
        {"centre": -np.pi / 4 * np.exp(-0.1 * np.pi**2 / 4)},
    ),
    "Dam break": (
        bundled("dam-break", DAM),
        {"plateau": stoker(), "fan": (2 * np.sqrt(2 * G) + 18 / 5) ** 2 / (9 * G)},
    ),
    "Rain on soil": (RAIN, {"water": 0.4 * (0.1 + 0.9 * (1 - np.exp(-5)) / 5)}),
    "Bead in a vortex": (SPIRAL, {"x": (expm(np.array([[0, 1], [1j, -1]]) * 3) @ [1, 1j])[0].real}),
    "Circle in a stream": (CIRCLE, {"speed": 1 + 1 / 1.5**2}),
}


def compared(name):
    """For each report with a known answer: its estimate, and the true error of its finest value."""
    case, answers = KNOWN[name]
    reports = fluvia.converge(case, coarser=0, quiet=True).summary["reports"]
    return {
        each: (reports[each], abs(reports[each]["values"][-1] - exact)) for each, exact in answers.items()
    }


if __name__ == "__main__":
    fluvia.say("case                report    verdict         order     error  uncertainty   ratio")
    for name in KNOWN:
        for report, (found, error) in compared(name).items():
            order, stated = f"{found['order']:.2f}" if found["order"] else "", found["uncertainty"]
            words = f"{name:20}{report:10}{found['verdict']:16}{order:>5}"
            fluvia.say(f"{words}{error:10.1e}{stated:13.1e}{stated / error:8.1f}")
