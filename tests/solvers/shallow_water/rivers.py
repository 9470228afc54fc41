"""Small shallow-water cases, and exact solutions for them."""

import numpy as np
from scipy.optimize import brentq

G = 9.81
SLIP = {"type": "slip"}


def strip(length, width, along, across=1, **keys):
    return {"shape": "rectangle", "extent": [length, width], "cells": [along, across], **keys}


def inflow(flow_rate, **keys):
    return {"type": "inflow", "flow_rate": flow_rate, **keys}


def outflow(**keys):
    return {"type": "outflow", **keys}


def water(geometry, elevation=0, manning=0, end=None, boundary=None, **tables):
    return {
        "model": "shallow-water",
        "geometry": geometry,
        "bed": {"elevation": elevation, "manning": manning},
        "boundary": {"default": SLIP} | (boundary or {}),
        **({"time": {"end": end}} if end else {}),
        **tables,
    }


def river(**tables):
    """Uniform flow, 2 m deep and 20 m wide, on a slope of 0.001 with n = 0.03."""
    boundary = {"left": inflow(20 * UNIFORM), "right": outflow(level=2)} | tables.pop("boundary", {})
    geometry = tables.pop("geometry", strip(1000, 20, 50, 2))
    return water(geometry, "1 - 0.001 * x", 0.03, boundary=boundary, **tables)


UNIFORM = 2 ** (5 / 3) * 0.001**0.5 / 0.03
"""The river's flow per width, by Manning's formula."""


def centres(result):
    return result.fields.centres[:, :2].T


def depth_of_energy(flow, energy, supercritical=False):
    critical = (flow**2 / G) ** (1 / 3)
    if energy <= 1.5 * critical * (1 + 1e-12):
        return critical
    ends = (1e-9, critical) if supercritical else (critical, energy)
    return brentq(lambda depth: depth + flow**2 / (2 * G * depth**2) - energy, *ends)


def conjugate(flow, depth):
    return depth / 2 * (np.sqrt(1 + 8 * flow**2 / (G * depth**3)) - 1)
