"""The dam break in ANUGA, in the mode that the arguments name. It runs in an environment of its own."""

import sys
import time

import anuga
import numpy as np

algorithm, mode, active_set, answer = sys.argv[1:]
domain = anuga.rectangular_cross_domain(200, 50, len1=100.0, len2=25.0)
domain.set_flow_algorithm(algorithm)
domain.set_store(False)
domain.set_quantity("elevation", 0.0)
domain.set_quantity("friction", 0.0)
domain.set_quantity("stage", lambda x, y: np.where(x < 50, 2.0, 1.0), location="centroids")
domain.set_boundary(dict.fromkeys(domain.get_boundary_tags(), anuga.Reflective_boundary(domain)))
domain.set_compute_mode(mode)
domain.set_use_active_set(active_set == "active set")

start = time.perf_counter()
for _ in domain.evolve(yieldstep=5.0, finaltime=5.0):
    pass
seconds = time.perf_counter() - start
depth = domain.quantities["stage"].centroid_values
np.savez(answer, x=domain.centroid_coordinates[:, 0], depth=depth, seconds=seconds)
