"""The A-type quench of de Kruiff (1986): cold gas from a slit makes a throat in a shaft of hot gas.

The gases are those of his Table 6.2.2, at equal mass flow rates. The plane shaft has the round one's area
for each metre of wall, so its half width is a quarter of the diameter.
"""

import fluvia
from fluvia import Output, Report, Time, pictures
from lowmethods.vortex.layer import MixingLayer, Quench, Stream

OUT = "results/quench"
HALF_WIDTH, SLIT = 0.1, 0.01


def quench(angle):
    return MixingLayer(
        title=f"Quench with a slit at {angle} degrees",
        geometry=Quench(half_width=HALF_WIDTH, slit=SLIT, angle=angle, length=0.2),
        stream={"hot": Stream(velocity=5, density=3), "cold": Stream(velocity=12.5, density=12)},
        time=Time(end=0.2),
        output=Output(every=0.005),
        report={
            "throat": Report(of="throat", scale=1 / HALF_WIDTH),
            "recirculation": Report(of="recirculation_length", scale=1 / SLIT),
            "hot_at_wall": Report(of="hot_fraction", along=((0, 0.1), (0.2, 0.1)), space="mean"),
        },
    )


runs = {}
fluvia.say(f"{'angle':>6}{'throat / shaft':>16}{'recirculation / slit':>22}{'hot gas at the wall':>21}")
for angle in (30, 60):
    runs[angle] = result = fluvia.run(quench(angle), out=f"{OUT}/angle-{angle}", overwrite=True, quiet=True)
    throat, recirculation, hot = result.quantities.values()
    fluvia.say(f"{angle:6}{throat:16.2f}{recirculation:22.1f}{hot:21.2f}")
for warning in dict.fromkeys(each for result in runs.values() for each in result.warnings):
    fluvia.say(f"warning: {warning}")
with pictures.chart(f"{OUT}/wall.png", "distance from the slit [m]", "share of hot gas at the wall") as axes:
    for angle, result in runs.items():
        stations = result.tables["stations"]
        axes.plot(stations["x"], stations["wall_hot_fraction"], label=f"{angle} degrees")
fluvia.say(f"The chart, and each quench's vortices and animation, are in {OUT}")
