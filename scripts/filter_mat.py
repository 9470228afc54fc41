"""Lajos's (2001) Figures 4 to 7: the deposit's profile, the loading curves, and the inlet flow evening out.

The paper gives the sizes and the velocity. The packing, the dust's density and concentration, and the
unevenness are not in its text, so its curves can be compared in shape only.
"""

import numpy as np

import fluvia
from fluvia import Report, Time, parallel, pictures
from geometries import Box, Rectangle
from solvers.porous.filter import Dust, Filter, Inflow, Mat, Outflow, Slip

OUT = "results/filter-mat"
FIBRES = {"packing_density": 0.03, "fibre_diameter": "20 um"}
UNIFORM = Rectangle(extent=("10 mm", "20 mm"), cells=(200, 1)), Mat(**FIBRES)
UNEVEN = (
    Box(extent=("10 mm", "20 mm", "20 mm"), cells=(16, 16, 16)),
    Mat(**FIBRES, spread=0.6, correlation_length="3 mm"),
)


def loaded(geometry, mat, end, out=None):
    case = Filter(
        title="A fibre mat loads with 1 micron dust",
        geometry=geometry,
        mat=mat,
        dust=Dust(diameter="1 um", density=2000, concentration="1 g/m^3"),
        boundary={"left": Inflow(mean_velocity=0.1), "right": Outflow(), "default": Slip()},
        time=Time(end=end, tolerance=1e-3) if end else None,
        report={
            name: Report(of=name) for name in ("dust_per_area", "pressure_drop", "efficiency", "unevenness")
        },
    )
    return fluvia.run(case, out, overwrite=True, quiet=True)


depths = np.linspace(2.5e-5, 9.975e-3, 200)
with pictures.chart(f"{OUT}/figure-4.png", "depth in the mat [mm]", "deposit [kg/m3]") as axes:
    for end in (300, 600, 900, 1100):
        result = loaded(*UNIFORM, end)
        deposit = result.sample("deposit", np.column_stack([depths, 0 * depths + 0.01]))
        axes.semilogy(1e3 * depths, deposit, label=f"{1e3 * result.quantities['dust_per_area']:.1f} g/m2")

curves = {"uniform": loaded(*UNIFORM, 1250).history, "uneven": loaded(*UNEVEN, 1250, f"{OUT}/uneven").history}
for name, label in (("pressure_drop", "pressure drop [Pa]"), ("efficiency", "efficiency")):
    with pictures.chart(f"{OUT}/figure-5-{name}.png", "dust held [g/m2]", label) as axes:
        axes.set_yscale("log" if name == "pressure_drop" else "linear")
        for kind, history in curves.items():
            axes.plot(1e3 * history["dust_per_area"], history[name], label=kind)

across = np.stack(np.meshgrid(*[(np.arange(16) + 0.5) * 0.02 / 16] * 2), axis=-1).reshape(-1, 2)
drawing = pictures.figure(11, 6.5)
panels = drawing.subplots(2, 3, sharex=True, sharey=True)
fluvia.say(f"{'dust held [g/m2]':>17}{'drop [Pa]':>11}{'efficiency':>12}{'spread: inlet':>15}{'outlet':>8}")
for column, end in enumerate((0, 800, 1100)):
    result, spreads = loaded(*UNEVEN, end), []
    held, drop, efficiency, _ = result.quantities.values()
    for axes, face, x in zip(panels[:, column], ("inlet", "outlet"), (3.125e-4, 9.6875e-3), strict=True):
        speeds = result.sample("velocity.x", np.column_stack([np.full(len(across), x), across]))
        colours = axes.imshow(
            speeds.reshape(16, 16), extent=(0, 20, 0, 20), origin="lower", vmin=0, vmax=0.25
        )
        axes.set(title=f"{face}, {1e3 * held:.0f} g/m2", xlabel="y [mm]", ylabel="z [mm]")
        spreads.append(speeds.std() / speeds.mean())
    fluvia.say(f"{1e3 * held:17.1f}{drop:11.2f}{efficiency:12.3f}{spreads[0]:15.3f}{spreads[1]:8.3f}")
drawing.colorbar(colours, ax=panels, label="velocity [m/s]")
parallel.on_root(parallel.world(), lambda: pictures.save(drawing, f"{OUT}/figures-6-7.png"))
fluvia.say(f"The figures are in {OUT}")
