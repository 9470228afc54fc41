"""A valve shuts at once on a pipe of 1000 reaches: Fluvia beside RTHYM-MOC and TSNet.

The pipe is 4000 ft of 12 in, since RTHYM-MOC's rigid wall gives 4000 ft/s.
It carries 0.5 m/s from a head of 100 m.
"""

import sys

from timing import HERE, peer_python, race, ratio

PROGRAM = """
import sys, fluvia
steps, friction = int(sys.argv[1]), sys.argv[2]
main = {"from": "tank", "to": "end", "length": 1219.2, "diameter": 0.3048, "hazen_williams": 130}
case = {
    "model": "water-hammer",
    "physics": {"friction": friction, "cavitation": friction == "unsteady"},
    "node": {"tank": {"type": "reservoir", "head": 100}, "end": {}},
    "pipe": {"main": main | {"wave_speed": 1219.2, "reaches": 1000}},
    "valve": {"gate": {"from": "end", "flow_rate": 0.036483, "opening": [[0, 1], [1e-9, 0]]}},
    "time": {"end": steps / 1000},
    "report": {"head": {"of": "head", "at": "end"}},
}
result = fluvia.run(case, quiet=True)
print(result.summary["seconds"]["solve"], result.history["head"][1990])
"""
LONG, SHORT = 1_000_000, 2_000
# Just before the relief arrives, line packing has given back the friction loss, to first order in it.
PEAK = 100 + 1219.2 * 0.5 / 9.81

tsnet = peer_python("tsnet==0.3.1", "numpy<2.4", "six", "setuptools<81")
commands = {
    "RTHYM-MOC 0.4.1, steady friction": [
        peer_python("rthym-moc==0.4.1"),
        HERE / "water_hammer_rthym.py",
        LONG,
    ],
    "Fluvia, steady friction": [sys.executable, "-c", PROGRAM, LONG, "steady"],
    "TSNet 0.3.1, steady friction": [tsnet, HERE / "water_hammer_tsnet.py", SHORT],
    "Fluvia, cavities and unsteady friction": [sys.executable, "-c", PROGRAM, LONG // 10, "unsteady"],
}
runs, rates = race(list(commands.values()), rounds=3), []
print(f"{'':40}{'steps':>10}{'peak error [m]':>16}{'reaches/s':>11}{'process [s]':>13}{'GB':>6}")
for name, steps, run in zip(commands, (LONG, LONG, SHORT, LONG // 10), runs, strict=True):
    seconds, peak = map(float, run.output.split()[-2:])
    rates.append(1000 * steps / seconds)
    print(f"{name:40}{steps:10,}{peak - PEAK:16.3f}{rates[-1]:11.2e}{run.seconds:13.2f}{run.gigabytes:6.2f}")
whole = runs[0].seconds / runs[1].seconds
ratio("Water hammer, 1000 reaches: the steps", "RTHYM-MOC", rates[1] / rates[0], must=3, aim=10)
ratio("Water hammer: the whole process", "RTHYM-MOC", whole, must=3, aim=10)
ratio("Water hammer with cavities and unsteady friction: the steps", "TSNet", rates[3] / rates[2])
