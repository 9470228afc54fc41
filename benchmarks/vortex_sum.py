"""The velocities of point vortices in a square, to 1e-6: Fluvia's fast sum beside pyfmmlib's."""

import sys

from timing import peer_python, race, ratio

PROGRAM = """
import sys, time, numpy as np
code, count, setting = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
random = np.random.default_rng(0)
z, strengths = random.random(2 * count).view(complex), random.normal(size=count)
if code == "pyfmmlib":
    from pyfmmlib._internal import lfmm2dparttarg  # Its public wrapper would add second derivatives.

    sources, none = np.asfortranarray([z.real, z.imag]), np.zeros((3, 1), complex)
    keys = {"ntarget": 0, "target": none[:2].real, "pottarg": none[0], "fldtarg": none[:2], "hesstarg": none}
    keys |= {"iffld": 1} | dict.fromkeys(["ifpot", "ifhess", "ifpottarg", "iffldtarg", "ifhesstarg"], 0)

    def velocities():
        field = lfmm2dparttarg(int(setting), sources, 1, strengths, 0, strengths, sources, **keys)[2]
        return (1j * field[0].real - field[1].real) / (2 * np.pi)
else:
    from lowmethods.vortex.kernels import Vortices, velocity

    def velocities():
        return velocity(Vortices.of(z, strengths), pitch=1 if code == "periodic" else None, tolerance=setting)

seconds = []
for _ in range(3):
    start, found = time.perf_counter(), velocities()
    seconds.append(time.perf_counter() - start)
exact = []
for i in range(100):
    apart = z[i] - np.delete(z, i)
    kernel = np.pi / np.tanh(np.pi * apart) if code == "periodic" else 1 / apart
    exact.append(np.conj(kernel @ np.delete(strengths, i) / (2j * np.pi)))
print(min(seconds), np.linalg.norm(found[:100] - exact) / np.linalg.norm(exact))
"""

peer = peer_python("pyfmmlib==2026.1")
settings = [(peer, "pyfmmlib", 10**5, precision) for precision in (1, 2)]
settings += [
    (sys.executable, *each, 1e-6) for each in (("free", 10**5), ("free", 10**6), ("periodic", 10**5))
]
runs = race([[python, "-c", PROGRAM, *rest] for python, *rest in settings], rounds=2)
print(f"{'':10}{'vortices':>11}{'setting':>9}{'error':>10}{'seconds':>9}{'GB':>6}")
times = []
for (_, code, count, setting), run in zip(settings, runs, strict=True):
    seconds, error = map(float, run.output.split()[-2:])
    times.append(seconds)
    print(f"{code:10}{count:11,}{setting:9g}{error:10.1e}{seconds:9.3f}{run.gigabytes:6.2f}")
ratio("A sum over 100,000 vortices", "pyfmmlib", min(times[:2]) / times[2])
print(f"Ten times the vortices take {times[3] / times[2]:.1f} times as long")
