"""The moisture behind a wetting front under steady rain, beside Sitkei's (2001) relation (3.1).

That relation is (W - W1) / (Ws - W1) = (Ks / v)^-n, with n from 0.08 to 0.1, for W1 of 0.1 and 0.2.
"""

import numpy as np

import fluvia
from fluvia import Report, Time, pictures
from geometries import Column
from solvers.porous.infiltration import FreeDrainage, Infiltration, Initial, Loam, Rain, SiltyLoam, Wall

OUT = "results/soil-infiltration"
RATIOS = np.array([5, 30, 200])


def behind_front(soil, start, ratio):
    """The share of the empty pores that has filled at the surface, once 1.5 m of rain have fallen."""
    rate = soil.conductivity / ratio
    case = Infiltration(
        geometry=Column(depth=12, size=0.1),
        soil=soil,
        boundary={"top": Rain(rate=rate), "bottom": FreeDrainage(), "default": Wall()},
        initial=Initial(moisture=start),
        time=Time(end=1.5 / rate, tolerance=3e-3),
        report={
            "surface": Report(of="moisture", on="top", space="mean"),
            "limit": Report(of="equilibrium_moisture"),
        },
    )
    found = fluvia.run(case, quiet=True).quantities
    return [(moisture - start) / (soil.saturated_moisture - start) for moisture in found.values()]


fluvia.say(f"{'soil':>11}{'W1':>5}{'Ks/v':>6}{'Fluvia':>8}{'K(W) = v':>10}{'(3.1)':>16}{'our n':>7}")
with pictures.chart(f"{OUT}/equilibrium.png", "Ks / v", "(W - W1) / (Ws - W1)") as axes:
    axes.fill_between(RATIOS, RATIOS**-0.1, RATIOS**-0.08, color="0.8", label="Sitkei's (3.1)")
    for soil in (SiltyLoam(), Loam()):
        for start in (0.1, 0.2):
            shares = np.array([behind_front(soil, start, ratio) for ratio in RATIOS])
            axes.loglog(RATIOS, shares[:, 0], "o-", label=f"{soil.law}, W1 = {start}")
            for ratio, (share, limit) in zip(RATIOS, shares, strict=True):
                paper, exponent = f"{ratio**-0.1:.3f} to {ratio**-0.08:.3f}", -np.log(share) / np.log(ratio)
                fluvia.say(
                    f"{soil.law:>11}{start:5}{ratio:6}{share:8.3f}{limit:10.3f}{paper:>16}{exponent:7.3f}"
                )
fluvia.say(f"The chart is in {OUT}")
