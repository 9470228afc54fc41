"""Warnings for what the model leaves out, or a scheme does badly."""

from collections.abc import Iterator

import numpy as np

from fluvia.arrays import Array
from lowmethods.conduit.case import Conduit
from lowmethods.conduit.network import LEVEL, VOLUMES, Network
from lowmethods.conduit.results import balance


def _named(names: list[str], chosen: Array) -> str:
    found = [repr(names[index]) for index in np.flatnonzero(chosen)]
    return ", ".join(found[:5]) + (f" and {len(found) - 5} more" if len(found) > 5 else "")


def _of_pipes(network: Network, names: list[str]) -> Iterator[str]:
    pipes, pockets = network.pipes, network.ledgers["pocket"]
    if found := _named(names, np.abs(pipes["drop"]) > 0.15 * pipes["reach"]):
        yield f"the slope of {found} is over 15%, but pressures are those of a gentle slope"
    if found := _named(names, np.isfinite(pockets)):
        yield (
            f"a free surface in {found} was cut off from the air, first at t = {pockets.min():.4g} s. "
            "The slot keeps it at atmospheric pressure, as vents would. Without them, air is trapped or the "
            "pressure falls below that, and the water hammer when such a pocket closes is not to be trusted"
        )
    surcharge = np.maximum.reduceat(network.points["highest"], pipes["first"]) - pipes["height"]
    if found := _named(names, surcharge * pipes["slot"] > 0.02 * pipes["area"]):
        yield f"the slot of {found} held over 2% of the pipe's own volume; raise wave_speed"


def _of_nodes(network: Network, names: list[str]) -> Iterator[str]:
    waters = network.waters
    if found := _named(names, waters["flooded"] > 0):
        yield f"water spilled over the ground at {found}, and does not return"
    if found := _named(names, waters["unmet"] > 1e-9 * np.abs(waters["passed"])):
        yield f"{found} ran dry, and gave less water than was to be drawn off"
    if found := _named(
        names, (network.nodes["kind"] == LEVEL) & (waters["choked"] > 0.01 * network.clock["time"])
    ):
        yield (
            f"a level alone does not set the rapid inflow at {found}, so critical flow was assumed; "
            "use a reservoir or a manhole's inflow"
        )


def _of_scheme(network: Network, names: list[str], scheme: str) -> Iterator[str]:
    points, pipes, volumes = network.points, network.pipes, balance(network)
    lowest = np.minimum.reduceat(points["lowest"], pipes["first"])
    if found := _named(names, (network.ledgers["most_full"] > 0) & (lowest < pipes["height"])):
        yield f"the scheme {scheme!r} rings where {found} fills or empties; try the default one"
    if found := _named(names, np.isfinite(network.ledgers["rapid"])):
        yield f"the flow in {found} was rapid, which only the default scheme can follow"
    if abs(volumes["error"]) > 1e-3 * (volumes["initial_volume"] + volumes["inflow"]):
        verb = "gained" if volumes["error"] > 0 else "lost"
        yield f"the scheme {scheme!r} {verb} over 0.1% of the water; add reaches, or use the default scheme"


def warnings(case: Conduit, network: Network) -> list[str]:
    found = [*_of_pipes(network, list(case.pipe)), *_of_nodes(network, list(case.node))]
    if case.time and network.scheme != VOLUMES:
        found += _of_scheme(network, list(case.pipe), case.scheme)
    return found
