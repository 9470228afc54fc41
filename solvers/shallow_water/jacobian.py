"""The matrix of an implicit step towards the steady state.

The unknowns are depth and velocity. The matrix holds the rises to the sides fixed, so it couples only
neighbours and is as robust as a first-order scheme's. Iteration makes up for the rest.
"""

import numpy as np

from fluvia.arrays import Array
from solvers.shallow_water.state import WAVES
from solvers.shallow_water.system import System

_MOVES = np.array([[1.0, 1, 0, 0], [0, 0, 1, 0], [0, 0, 0, 1]])
"""How each unknown moves the level, the depth and the velocity."""


def _friction(system: System) -> Array:
    """The force of friction on each owned cell, over its velocity."""
    flow, owned = system.flow, slice(0, system.cells.owned)
    return np.asarray(
        flow.water.drag[owned] * flow.speed(owned) * flow.depth[owned] * flow.grid.volumes[owned]
    )


def _of_fluxes(system: System) -> Array:
    """By differences. A face's flux depends on two sides, so one side of every face is moved at once."""
    flow, cells = system.flow, system.cells
    water, owned = flow.water, slice(0, cells.owned)
    flow.reconstruct()
    values = water.sides.copy()
    flow.to_fluxes(0)
    fluxes = water.sides[owned, :, :WAVES].copy()
    first = cells.keys[:, None] <= cells.keys[flow.grid.neighbours]
    inner = (flow.grid.neighbours != np.arange(cells.local)[:, None])[owned]
    depth = np.maximum(flow.depth, water.dry)
    blocks = np.zeros((cells.owned, cells.ways + 1, 3, 3))
    for unknown, move in enumerate(_MOVES):
        size = 1e-6 * (np.sqrt(water.gravity * depth) if unknown else depth) + 1e-11 * np.abs(flow.level) * (
            not unknown
        )
        for moved in (first, ~first):
            water.sides[:] = values + (moved * size[:, None])[..., None] * move
            flow.to_fluxes(0)
            change = water.sides[owned, :, :WAVES] - fluxes
            blocks[:, 0, :, unknown] += np.einsum("cs,csi->ci", moved[owned] / size[owned, None], change)
            blocks[:, 1:, :, unknown] += (
                change * ((inner & ~moved[owned]) / size[flow.grid.neighbours[owned]])[..., None]
            )
    blocks[:, 0, 1:, 0] -= water.forces[owned] / depth[owned, None]
    water.forces[:] = 0
    return blocks


def _damp_jumps(system: System, blocks: Array) -> None:
    """Linearised, a standing jump is unstable and critical flow singular. Diffusion mends the matrix."""
    flow, cells = system.flow, system.cells
    owned, others = slice(0, cells.owned), flow.grid.neighbours
    froude = flow.speed() / np.sqrt(flow.water.gravity * np.maximum(flow.depth, flow.water.dry))
    change = np.abs(froude[others] - froude[:, None]) * (np.maximum(froude[others], froude[:, None]) > 1)
    strength = np.maximum(
        np.clip(change.max(axis=1) - 0.3, 0, 1) / 2, np.maximum(0.3 - np.abs(froude - 1), 0) / 2
    )
    cells.halo.update(strength)
    rates = np.maximum(strength[others], strength[:, None])[owned] * flow.water.sides[owned, :, WAVES]
    rates *= others[owned] != np.arange(cells.owned)[:, None]
    conserved = flow.depth[:, None, None] * np.eye(3)
    conserved[:, 0, 0], conserved[:, 1:, 0] = 1, flow.velocity
    blocks[:, 0] += rates.sum(axis=1)[:, None, None] * conserved[owned]
    blocks[:, 1:] -= rates[..., None, None] * conserved[others[owned]]


def matrix(system: System, inertia: Array) -> Array:
    """Blocks for `Coupled`. `inertia` is each cell's area over its step in pseudo-time."""
    flow, owned = system.flow, slice(0, system.cells.owned)
    if system.eddies:
        system.eddies.push()
        flow.water.forces[:] = 0
    blocks, velocity, wet = _of_fluxes(system), flow.velocity[owned], flow.wet(owned)
    own, friction, depth = blocks[:, 0], _friction(system), np.maximum(flow.depth[owned], flow.water.dry)
    direction = velocity / np.maximum(flow.speed(owned), 1e-100)[:, None]
    own[:, 1:, 1:] += friction[:, None, None] * (np.eye(2) + direction[:, :, None] * direction[:, None])
    own[:, 1:, 1:] += (inertia * depth)[:, None, None] * np.eye(2)
    own[:, 1:, 0] += (inertia - friction / (3 * depth))[:, None] * velocity
    own[:, 0, 0] += inertia
    _damp_jumps(system, blocks)
    if system.eddies:
        normals = flow.grid.normals[owned]
        stress = system.eddies.conductances()[..., None, None] * (
            np.eye(2) + normals[..., None] * normals[..., None, :]
        )
        own[:, 1:, 1:] += stress.sum(axis=1)
        blocks[:, 1:, 1:, 1:] -= stress
    blocks[~wet, :, 1:] = 0
    blocks[~wet, 0, 1:, 1:] = np.eye(2)
    return blocks
