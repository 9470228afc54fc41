"""The closure in RTHYM-MOC, in feet, inches and gallons a minute. It runs in an environment of its own."""

import sys
import time

import rthym_moc as moc


def made(kind, **keys):
    element = kind()
    for key, value in keys.items():
        setattr(element, key, value)
    return element


flow = 0.036483 / 6.30902e-5
start_head = 100 / 0.3048
loss = 4.727 * 4000 * (flow / 448.831 / 130) ** 1.852
solver = moc.MOCSolver()
solver.add_node(made(moc.NodeInput, id="tank", type="PressureBoundary", elevation=0, head=start_head))
solver.add_node(made(moc.NodeInput, id="end", type="Junction", elevation=0, head=start_head - loss, demand=0))
keys = {"from_node": "tank", "to_node": "end", "length": 4000, "diameter": 12, "roughness": 130}
solver.add_pipe(made(moc.PipeInput, id="main", flow_gpm=flow, **keys))

start = time.perf_counter()
results = solver.run(total_time=int(sys.argv[1]) / 1000, dt=1e-3, usf_tau=1e-3, k_bru=0)
print(time.perf_counter() - start, results["node_head"]["end"][1989] * 0.3048)
