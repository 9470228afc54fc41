"""The closure in TSNet, with the pipe in two halves. It runs in an environment of its own."""

import contextlib
import sys
import tempfile
import time
from pathlib import Path

import tsnet

NETWORK = """[JUNCTIONS]
near 0 0
end 0 0
out 0 36.483
[RESERVOIRS]
tank 100
[PIPES]
first tank near 609.6 304.8 130 0 Open
second near end 609.6 304.8 130 0 Open
[VALVES]
gate end out 304.8 TCV 0 0
[OPTIONS]
Units LPS
Headloss H-W
[END]
"""

with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    Path("line.inp").write_text(NETWORK)
    model = tsnet.network.TransientModel("line.inp")
    model.set_wavespeed(1219.2)
    model.set_time(int(sys.argv[1]) / 1000, 1e-3)
    model.valve_closure("gate", [0, 0, 0, 1])
    model = tsnet.simulation.Initializer(model, 0, "DD")
    start = time.perf_counter()
    model = tsnet.simulation.MOCSimulator(model, "no", "steady")
    seconds = time.perf_counter() - start
print(seconds, model.get_node("end").head[1990])
