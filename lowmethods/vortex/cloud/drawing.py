"""The part of the plane that the pictures show."""

from math import exp

import numpy as np

from fluvia.pictures import CloudMap
from lowmethods.vortex.cloud.case import VortexCloud
from lowmethods.vortex.cloud.layout import arrange


def cloud_map(case: VortexCloud) -> CloudMap:
    layout = arrange(case)
    plane, blades = layout.plane, [member.blade for member in layout.members]
    if plane.radial:
        edge = 1.4 * exp(layout.rows[0].back)
        return CloudMap("vortices", "vorticity", "vorticity [1/s]", (-edge, edge, -edge, edge))
    points, chord = (
        np.concatenate([each.corners(40) for each in blades]),
        max(abs(each.chord) for each in blades),
    )
    if plane.pitch:
        left, right = points.real.min() - 0.6 * chord, points.real.max() + 2 * chord
        bottom = points.imag.min() - 0.3 * chord
        top = bottom + max(1.1 * plane.pitch, 0.8 * (right - left))
    else:
        assert case.time
        travel = min(abs(plane.onset) * case.time.end, 5 * chord)
        points = np.append(points, points + travel * plane.onset / abs(plane.onset))
        left, right = points.real.min() - 0.5 * chord, points.real.max() + 0.5 * chord
        bottom, top = points.imag.min() - 0.7 * chord, points.imag.max() + 0.7 * chord
    return CloudMap("vortices", "vorticity", "vorticity [1/s]", (left, right, bottom, top), plane.pitch)
