"""Seeded networks with every device in any arrangement."""

import numpy as np
from pytest import approx

from fluvia import CaseError
from tests.helpers import run
from tests.lowmethods.pipes.rigs import network, pipe, reservoir, swing


def random_network(seed, operated):
    random = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    def pick(*options):
        return options[random.integers(len(options))]

    def node():
        throttle = pick({}, {"throttle": {"diameter": between(0.02, 0.5), "inflow_loss": between(0.1, 100)}})
        return pick(
            {},
            {"demand": between(1e-4, 0.02)},
            reservoir(between(20, 80)),
            {"type": "air-pocket", "volume": between(1e-7, 1)},
            {"type": "air-valve", "inlet_diameter": between(0.003, 0.3)},
            {"type": "surge-tank", "area": between(0.5, 10), "top": between(50, 100)} | throttle,
            {"type": "air-vessel", "air_volume": between(0.001, 5)} | throttle,
            {"type": "leak", "area": between(1e-5, 0.01)},
        )

    count = random.integers(2, 8)
    nodes = {"0": reservoir(50)} | {str(index): node() for index in range(1, count)}
    pairs = [(random.integers(index), index) for index in range(1, count)] + [random.choice(count, 2, False)]
    links = {"pipe": {}, "pump": {}, "valve": {}}
    for index, (start, end) in enumerate([*pairs, (count - 1, None)]):
        ends = {"from": str(start)} | ({} if end is None else {"to": str(end)})
        shuts = {"opening": [[0, 1], [between(1e-3, 1), 0]]} if operated else {}
        trips = {"trip": 0, "inertia": between(1e-3, 10), "rpm": 1450} if operated else {}
        line = ("pipe", pipe(str(start), str(end), between(0.1 if index else 50, 300), between(0.05, 0.6)))
        valve = ("valve", ends | {"kv": between(10, 1000)} | shuts)
        others = [("valve", ends | {"type": "check", "kv": 500})]
        others += [("valve", ends | {"type": "relief", "kv": 200, "set_pressure": between(1e4, 1e6)})]
        others += [("pump", ends | {"curve": [[between(0.01, 0.3), between(10, 60)]]} | trips)]
        kind, link = valve if end is None else pick(line, line, line, valve, *others) if index else line
        links[kind][f"link-{index}"] = link
    return network(2, "unsteady", True, 0.004, node=nodes, **links)


def results(operated):
    found = []
    for seed in range(60):
        try:
            found.append(run(random_network(seed, operated)))
        except CaseError as refusal:
            assert refusal.key.startswith(("node.", "pipe."))
    assert len(found) > 45
    return found


def test_left_alone_none_drifts_and_each_takes_in_what_it_gives_out():
    for result in results(operated=False):
        assert swing(result) < 1e-5
        balance = run(result.case, {"report.net": {"of": "flow_rate"}, "time.end": 0.1}).quantities
        assert balance["net"] == approx(0, abs=1e-8)


def test_operated_each_runs_to_its_end_above_vapour_pressure():
    for result in results(operated=True):
        empty = any("runs empty" in warning for warning in result.warnings)
        assert empty or result.tables["pipes"]["lowest_pressure"].min() > 2340 - 101325 - 1e-3
