"""The turbine and fan stages of Lewis (2001), Tables 2 and 3: the first row's wakes sweep the second.

The paper gives flow angles, so each blade is cambered to give them in flow without friction. The
boundary layers here are laminar and coarse. They separate early, so the work falls short of the design's.
"""

from math import cos, radians

import numpy as np
from scipy.optimize import brentq

import fluvia
from fluvia import Output, Report, Time, pictures
from lowmethods.vortex import surface
from lowmethods.vortex.cloud import Body, Flow, Fluid, Solver, VortexCloud

OUT, END = "results/blade-stages", 9
STAGES = {  # Flow and work coefficients, pitch, inlet angle, and each row's relative angles.
    "turbine": (0.6, 1.1, 0.8, -4.764, {"stator": (-4.764, 60.255), "rotor": (4.764, -60.255)}),
    "fan": (0.4, 0.26, 1.0, 42.77, {"rotor": (-57.59, -42.77), "stator": (57.59, 42.77)}),
}


def designed(inlet, outlet, pitch):
    def blade(metal):
        return {"profile": "c4", "camber": inlet - metal, "stagger": (inlet + metal) / 2, "pitch": pitch}

    def miss(metal):
        case = surface.SurfaceVorticity(
            body={"blade": surface.Body(**blade(metal))},
            flow=Flow(speed=1, angle=inlet),
            report={"angle": Report(of="outlet_angle")},
        )
        return fluvia.run(case, quiet=True).quantities["angle"] - outlet

    return blade(brentq(miss, outlet, outlet + 15 * np.sign(outlet - inlet), xtol=0.01))


def stage(name, flow, pitch, inlet, rows):
    bodies, x, window = {}, 0, (END / 2, END)
    for row, angles in rows.items():
        blade = designed(*angles, pitch)
        bodies[row] = Body(**blade, position=(x, 0), speed=(row == "rotor") / flow)
        x += cos(radians(blade["stagger"])) + 0.3
    reports = {row: Report(of="force.y", on=row, time="mean", window=window) for row in rows}
    reports["rise"] = Report(of="total_pressure_rise", time="mean", window=window)
    case = VortexCloud(
        title=f"Lewis's {name} stage",
        body=bodies,
        flow=Flow(speed=1 / cos(radians(inlet)), angle=inlet),
        fluid=Fluid(viscosity=1e-4),
        solver=Solver(spacing=0.016),
        time=Time(end=END),
        output=Output(every=0.07),
        report=reports,
    )
    return fluvia.run(case, out=f"{OUT}/{name}", overwrite=True, quiet=True)


fluvia.say("stage     work  design  efficiency  rms swing of the second row's force  part at blade passing")
for name, (flow, design, pitch, inlet, rows) in STAGES.items():
    result = stage(name, flow, pitch, inlet, rows)
    found, history, second = result.quantities, result.history, list(rows)[1]
    work = -found["rotor"] / (flow * pitch)
    late = history["time"] > END / 2
    swing = history[second][late] / found[second] - 1
    passing = 2**0.5 * abs(np.mean(swing * np.exp(2j * np.pi * history["time"][late] / (flow * pitch))))
    fluvia.say(
        f"{name:8}{abs(work) * flow**2:6.3f}{design:8.3f}{(found['rise'] / work) ** np.sign(work):12.3f}"
        f"{swing.std():37.1%}{passing:23.1%}"
    )
    with pictures.chart(f"{OUT}/{name}-forces.png", "time", "force along y", f"The {name}") as axes:
        for row in rows:
            axes.plot(history["time"], history[row], label=row)
        axes.legend()
fluvia.say("\n".join([*result.warnings, f"The animations are in {OUT}"]))
