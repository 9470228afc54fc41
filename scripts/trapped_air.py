"""Both rigs of Bergant et al. (2018), with and without unsteady friction: their Figures 4 to 6.

In Montenegro a valve opens on 13 cm^3 of air at a dead end. In Adelaide one shuts, with 0.39 cm^3 mid-way.
"""

from math import pi

import numpy as np

import fluvia
from fluvia import Report, Time, pictures
from lowmethods.pipes import AirPocket, Fluid, Junction, Physics, Pipe, Reservoir, Valve, WaterHammer

OUT = "results/trapped-air"


def absolute_head(**place):
    return Report(of="absolute_pressure", scale=1 / (997 * 9.81), **place)


def montenegro(friction):
    return WaterHammer(
        fluid=Fluid(density=997, viscosity=0.9e-3),
        physics=Physics(friction=friction),
        node={
            "tank": Reservoir(head=52),
            "end": Junction(),
            "air": AirPocket(volume="13 cm^3", head=0, exponent=1.4),
        },
        pipe={
            "main": Pipe(from_="tank", to="end", length=54, diameter=0.018, wave_speed=1340, roughness=2e-5)
        },
        valve={"ball": Valve(from_="end", to="air", loss_coefficient=0.05, opening=[[0, 0], [1e-5, 1]])},
        time=Time(end=2),
        report={f"{third}-3": absolute_head(on="main", at=18 * third) for third in (3, 2, 1)},
    )


def adelaide(friction):
    half = {"length": 37.32 / 2, "diameter": 0.0221, "wave_speed": 1330, "reaches": 27}
    return WaterHammer(
        fluid=Fluid(density=997, viscosity=0.99e-3),
        physics=Physics(friction=friction),
        node={
            "tank": Reservoir(head=51),
            "air": AirPocket(volume="0.393 cm^3", head=-1.02, elevation=-1.02, exponent=1),
            "end": Junction(elevation=-2.03),
        },
        pipe={"upper": Pipe(from_="tank", to="air", **half), "lower": Pipe(from_="air", to="end", **half)},
        valve={
            "solenoid": Valve(from_="end", flow_rate=0.137 * pi * 0.0221**2 / 4, opening=[[0, 1], [0.004, 0]])
        },
        time=Time(end=4),
        report={"valve": absolute_head(at="end"), "middle": absolute_head(on="lower", at=1.34)},
    )


fluvia.say(f"{'rig':>11}{'friction':>14}{'highest [m]':>13}{'at [s]':>8}{'last swing [m]':>16}{'Hz':>6}")
for rig in (montenegro, adelaide):
    runs = {each: fluvia.run(rig(each), quiet=True).history for each in ("quasi-steady", "unsteady")}
    for place in rig("none").report:
        title = f"{rig.__name__.title()}, {place.replace('-', '/')}"
        with pictures.chart(
            f"{OUT}/{rig.__name__}-{place}.png", "time [s]", "absolute head [m]", title
        ) as axes:
            for friction, history in runs.items():
                axes.plot(history["time"], history[place], linewidth=0.8, label=friction)
    for friction, history in runs.items():
        times, heads = list(history.values())[:2]
        spectrum = np.abs(np.fft.rfft(heads - heads.mean(), 2**20))
        frequency, swing = spectrum.argmax() / (2**20 * times[1]), np.ptp(heads[times > times[-1] - 0.5])
        peak = f"{heads.max():13.1f}{times[heads.argmax()]:8.3f}"
        fluvia.say(f"{rig.__name__:>11}{friction:>14}{peak}{swing:16.1f}{frequency:6.2f}")
fluvia.say(f"The charts are in {OUT}")
