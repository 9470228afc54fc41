"""The growth of a plane mixing layer against its velocity ratio, beside the law from measurements.

The vorticity thickness of real layers grows at about 0.18 (U1 - U2) / (U1 + U2) (Brown and Roshko 1974).
"""

import numpy as np

import fluvia
from fluvia import Output, Report, Time, pictures
from lowmethods.vortex.layer import Forcing, MixingLayer, SplitterPlate, Stream

OUT = "results/mixing-layer"


def layer(ratio):
    """A layer that grows slowly is followed further, so that all end equally far from the walls."""
    length = 0.6 / ratio
    return MixingLayer(
        title=f"Velocity ratio {ratio}",
        geometry=SplitterPlate(width=1, length=length),
        stream={"upper": Stream(velocity=1 - ratio), "lower": Stream(velocity=1 + ratio)},
        forcing=Forcing(type="filtered", amplitude=0.01),
        time=Time(end=22),
        output=Output(every=0.6),
        report={"growth": Report(of="growth_rate", between=(0.4 * length, length))},
    )


ratios, growths = np.array([0.2, 0.4, 0.6]), []
fluvia.say(f"{'velocity ratio':>15}{'growth':>9}{'measured':>10}")
for ratio in ratios:
    result = fluvia.run(layer(ratio), out=f"{OUT}/ratio-{ratio}", overwrite=True, quiet=True)
    growths.append(result.quantities["growth"])
    fluvia.say(f"{ratio:15.1f}{growths[-1]:9.3f}{0.18 * ratio:10.3f}")
    for warning in result.warnings:
        fluvia.say(f"    warning: {warning}")
with pictures.chart(
    f"{OUT}/growth.png", "(U1 - U2) / (U1 + U2)", "growth of the vorticity thickness"
) as axes:
    axes.plot([0, 0.7], [0, 0.18 * 0.7], label="measured: 0.18 times the ratio")
    axes.plot(ratios, growths, "o", label="vortex sheet")
fluvia.say(f"The chart, and each layer's vortices and animation, are in {OUT}")
