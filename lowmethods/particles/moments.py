"""Sums over the particles at the corners of their cells, from which their averages follow."""

from fluvia.arrays import Array
from fluvia.kernels import kernel
from lowmethods.particles.mapping import Grid, clamped, pull_back
from lowmethods.particles.nodal import corner_share
from lowmethods.particles.rows import CELL, CLASS, FLUID, POSITION, VELOCITY, WEIGHT
from lowmethods.particles.vectors import get

MOMENTS = 22
"""1, v, u, the upper triangle of v v, and u v; v is the particle's velocity and u the fluid's beside it."""


@kernel
def add_moments(grid: Grid, corners: Array, rows: Array, weights: Array, sums: Array, room: Array) -> None:
    """`sums` is by corner, average, class and moment, and there is one of `weights` for each average."""
    for row in rows:
        cell, kind, v, u = int(row[CELL]), int(row[CLASS]), get(row, VELOCITY), get(row, FLUID)
        room[0], at = 1.0, 7
        for i in range(3):
            room[1 + i], room[4 + i] = v[i], u[i]
            for j in range(3):
                room[13 + 3 * i + j] = u[i] * v[j]
            for j in range(i, 3):
                room[at] = v[i] * v[j]
                at += 1
        place = clamped(grid.simplex, pull_back(grid, cell, get(row, POSITION)))
        for average in range(len(weights)):
            for corner in range(corners.shape[1] if weights[average] else 0):
                share = weights[average] * row[WEIGHT] * corner_share(grid.simplex, corner, place)
                own = sums[corners[cell, corner], average, kind]
                for moment in range(MOMENTS):
                    own[moment] += share * room[moment]
