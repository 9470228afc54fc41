"""Figures 5 and 6 of Karadzic et al. (2018): the upstream valve shuts some time after the downstream one.

At 0.3 m/s the pipe stays full. At 2.12 m/s the column separates, unless the delay is L/a.
"""

from math import pi

import fluvia
from fluvia import Report, Time, parallel, pictures
from lowmethods.pipes import Junction, Physics, Pipe, Reservoir, Valve, WaterHammer

OUT = "results/two-valves"
LENGTH, BORE, WAVE_SPEED, HEAD = 55.37, 0.018, 1340, 40.8
CROSSING = LENGTH / WAVE_SPEED
DELAYS = [None, 0, 1, 1.5, 4]
PLACES = {"x/L = 1": LENGTH, "x/L = 0.5": LENGTH / 2, "x/L = 0": 0}


def closure(velocity, delay, friction):
    def shut(after):
        return f"where(t > {after * CROSSING + 1e-9}, 0, 1)"

    case = WaterHammer(
        physics=Physics(friction=friction),
        node={"tank": Reservoir(head=HEAD), "end": Junction()},
        pipe={"main": Pipe(from_="tank", to="end", length=LENGTH, diameter=BORE, wave_speed=WAVE_SPEED)},
        valve={
            "up": Valve(
                pipe="main", end="from", loss_coefficient=1e-3, opening=1 if delay is None else shut(delay)
            ),
            "down": Valve(from_="end", flow_rate=velocity * pi * BORE**2 / 4, opening=shut(0)),
        },
        time=Time(end=12 * CROSSING),
        report={name: Report(of="head", on="main", at=at) for name, at in PLACES.items()},
    )
    return fluvia.run(case, quiet=True)


def figure(number, velocity):
    drawing, rise = pictures.figure(11, 11), WAVE_SPEED * velocity / 9.81
    panels = drawing.subplots(len(DELAYS), 2, sharex=True, sharey=True)
    for delay, row in zip(DELAYS, panels, strict=True):
        when = "stays open" if delay is None else f"shuts at {delay} L/a"
        for friction, axes in zip(("none", "unsteady"), row, strict=True):
            result = closure(velocity, delay, friction)
            for name, style in zip(PLACES, ("-", "--", ":"), strict=True):
                axes.plot(
                    result.history["time"] / CROSSING, (result.history[name] - HEAD) / rise, style, label=name
                )
            axes.set_title(f"Upstream valve {when}; friction: {friction}", fontsize="medium")
            highest, lowest = (result.tables["pipes"][f"{each}_head"][0] for each in ("highest", "lowest"))
            fluvia.say(f"{velocity:5}{when:>18}{friction:>10}{highest:9.1f}{lowest:8.1f}")
    drawing.supxlabel("t a / L")
    drawing.supylabel("(H - H0) g / (a V0)")
    drawing.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=3)
    parallel.on_root(parallel.world(), lambda: pictures.save(drawing, f"{OUT}/figure-{number}.png"))


fluvia.say(f"{'m/s':>5}{'upstream valve':>18}{'friction':>10}{'highest':>9}{'lowest':>8}")
figure(5, 0.3)
figure(6, 2.12)
fluvia.say(f"The figures are in {OUT}")
