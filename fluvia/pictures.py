"""Pictures of fields and histories. They need no screen and no GL driver."""

import io
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from fluvia import atomic, parallel
from fluvia.arrays import Array
from fluvia.fields import Fields, components
from fluvia.reports import Report
from fluvia.sheets import Table
from fluvia.slices import middle_plane

type View = tuple[float, float, float, float]
"""Least and greatest x, then least and greatest y."""

_TRIANGLES = {
    "Triangle": [[0, 1, 2]],
    "Quadrilateral": [[0, 1, 2], [0, 2, 3]],
    "Triangle_6": [[0, 3, 5], [3, 1, 4], [5, 4, 2], [3, 4, 5]],
    "Quadrilateral_9": [
        [0, 4, 8],
        [4, 1, 8],
        [1, 5, 8],
        [5, 2, 8],
        [2, 6, 8],
        [6, 3, 8],
        [3, 7, 8],
        [7, 0, 8],
    ],
}


@dataclass(frozen=True)
class FieldMap:
    """A field in colour, with the streamlines of another. A solid is cut half-way along z."""

    quantity: str
    """A scalar field, a component such as `stress.xx`, or a vector for its magnitude."""
    label: str
    streamlines: str | None = None
    centred: bool = False
    """Whether zero is the middle of the colour scale."""
    view: View | None = None
    arrows: str | None = None
    """A vector to draw as arrows. This and the next two are for values in cells."""
    where: tuple[str, float] | None = None
    """Colour only the cells in which a field is above a value."""
    ground: str | None = None
    """The field to show in grey elsewhere."""
    colours: str = "viridis"
    """Matplotlib's name for the scale, or `pale` for a background."""
    series: str | None = None
    """The series that has the field, if that is not the main one."""

    @property
    def file(self) -> str:
        return f"{self.quantity.replace('.', '_')}.png"


@dataclass(frozen=True)
class CloudMap:
    """Points in colour, among their walls. If more than two times are saved, there is an animation too."""

    name: str
    quantity: str
    label: str
    view: View | None = None
    pitch: float | None = None
    """The period in y, with which the points repeat to fill the view."""

    @property
    def file(self) -> str:
        return f"{self.name}.png"

    @property
    def animation(self) -> str:
        return f"{self.name}.gif"


@dataclass(frozen=True)
class SwarmMap:
    """Particles in the colours of their classes. `series` holds them, and `flow` the velocity behind them."""

    classes: tuple[str, ...]
    series: str
    flow: str | None
    view: View | None = None
    file = "particles.png"


@dataclass(frozen=True)
class Chart:
    """A plot of one of a run's tables."""

    file: str
    table: str
    plot: Callable[[Any, Table], None]
    """Draws the table on Matplotlib axes."""
    words: tuple[str, ...] = ()
    """The columns that hold text."""


type Picture = FieldMap | CloudMap | SwarmMap | Chart


def figure(width: float = 7, height: float = 4.5) -> Any:
    """An empty Matplotlib figure that is not tied to a window."""
    from matplotlib.figure import Figure

    return Figure(figsize=(width, height), dpi=130, layout="constrained")


def warm_up() -> None:
    """Load what a first chart needs, which takes most of a second."""
    drawing = figure(2, 2)
    drawing.subplots().set_xscale("log")
    drawing.savefig(io.BytesIO(), format="png")


def save(drawing: Any, path: Path | str) -> None:
    content = io.BytesIO()
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    drawing.savefig(content, format="png", bbox_inches="tight")
    atomic.write(Path(path), content.getvalue())
    drawing.clear()  # Its images would otherwise wait for the garbage collector.


@contextmanager
def chart(path: Path | str, horizontal: str, vertical: str, title: str = "") -> Iterator[Any]:
    """Matplotlib axes for a script to plot on. All ranks may enter the block; rank 0 saves the picture."""
    drawing = figure()
    axes = drawing.subplots()
    axes.set(xlabel=horizontal, ylabel=vertical, title=title)
    axes.grid(alpha=0.3)
    yield axes
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
    parallel.on_root(parallel.world(), lambda: save(drawing, path))


def scalar(fields: Fields, quantity: str) -> Array:
    if quantity in fields and fields[quantity].ndim == 2:
        return np.asarray(np.linalg.norm(fields[quantity], axis=1))
    name, index = components({name: values.shape[1:] for name, values in fields.items()}, 3)[quantity]
    return np.asarray(fields[name].T[index[::-1]])


def colour_range(values: Array, areas: Array, centred: bool) -> tuple[float, float]:
    """The whole range, unless a singular corner would then take all the colours."""
    low, high = np.quantile(values, [0.002, 0.998], weights=areas, method="inverted_cdf")
    if np.ptp(values) < 1.5 * (high - low):
        low, high = values.min(), values.max()
    if centred:
        low, high = -max(-low, high), max(-low, high)
    margin = max(1e-9 * max(-low, high), 1e-300) if high > low else max(abs(high), 1)
    return (low, high) if high - low > margin else (low - margin, high + margin)


def _stream_levels(stream: Array, on_boundary: Array) -> Array:
    """Even steps, and some more inside eddies that lie beyond the boundary's values, however weak."""
    low, high = stream.min(), stream.max()
    levels = [np.linspace(low, high, 18)[1:-1]]
    for edge, core in ((on_boundary.min(), low), (on_boundary.max(), high)):
        if 2e-5 * (high - low) < abs(core - edge) < 0.1 * (high - low):
            levels.append(edge + (core - edge) * np.array([0.03, 0.3, 0.7]))
    return np.unique(np.concatenate(levels))


def _without_seams(outline: Array, points: Array, stream: Array) -> Array:
    """A ring around a source is cut open where its stream function jumps. That is no wall."""
    middles = np.round(points[outline].mean(axis=1) / np.ptp(points, axis=0), 9)
    twins, levels = np.unique(middles, axis=0, return_inverse=True)[1], stream[outline].mean(axis=1)
    means = (np.bincount(twins, levels) / np.bincount(twins))[twins]
    return np.asarray(outline[np.abs(levels - means) < 0.1 * np.ptp(stream)])


def _aspect(view: View) -> float:
    return (view[3] - view[2]) / (view[1] - view[0])


def map_axes(view: View) -> tuple[Any, Any]:
    """A figure that suits the view's shape, and its axes."""
    aspect = _aspect(view)
    drawing = figure(9, 8.2 * max(aspect, 0.1) + 1.7) if aspect < 0.6 else figure(5 / min(aspect, 4) + 2, 5.8)
    return drawing, drawing.subplots()


def finish_map(axes: Any, colours: Any, label: str, view: View, title: str, **bar: Any) -> None:
    aspect = _aspect(view)
    location = "bottom" if aspect < 0.6 else "right"
    axes.figure.colorbar(colours, label=label, location=location, aspect=40, shrink=0.8, **bar)
    axes.set(xlim=view[:2], ylim=view[2:], xlabel="x [m]", ylabel="y [m]")
    axes.ticklabel_format(useOffset=False, scilimits=(-4, 8))
    axes.set_aspect("equal" if 0.03 < aspect < 30 else "auto")
    axes.set_title(title, parse_math=False)


def draw_map(picture: FieldMap, fields: Fields, title: str) -> Any:
    if fields.in_cells:
        from fluvia.cellmaps import draw_cells

        return draw_cells(picture, fields, title)
    from matplotlib.collections import LineCollection
    from matplotlib.colors import LinearSegmentedColormap
    from matplotlib.ticker import MaxNLocator
    from matplotlib.tri import Triangulation

    solid = fields.topology not in _TRIANGLES
    if solid:
        fields = middle_plane(fields)
        title = f"{title}, at z = {fields.points[0, 2]:.3g} m".lstrip(", ")
    points = fields.points[:, :2]
    triangles = fields.cells[:, _TRIANGLES[fields.topology]].reshape(-1, 3)
    signed = np.linalg.det(points[triangles[:, 1:]] - points[triangles[:, :1]])
    triangles[signed < 0] = triangles[signed < 0, ::-1]
    x, y = points.T
    mesh = Triangulation(x, y, triangles)
    cell, side = np.nonzero(mesh.neighbors < 0)
    outline = np.column_stack([triangles[cell, side], triangles[cell, (side + 1) % 3]])

    left, right, bottom, top = view = picture.view or (x.min(), x.max(), y.min(), y.max())
    seen = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
    values = scalar(fields, picture.quantity)
    centred = picture.centred and values.min() < 0
    areas = np.bincount(triangles.ravel(), np.abs(signed).repeat(3), len(x))
    levels = MaxNLocator(28).tick_values(*colour_range(values[seen], areas[seen], centred))
    below, above = values[seen].min() < levels[0], values[seen].max() > levels[-1]

    drawing, axes = map_axes(view)
    pale = LinearSegmentedColormap.from_list("pale", ["white", "0.6"])
    colours = axes.tricontourf(
        mesh,
        np.maximum(values, levels[0] + 1e-9 * np.ptp(levels)) if not below else values,
        levels,
        cmap="RdBu_r" if centred else pale if picture.colours == "pale" else picture.colours,
        extend=("neither", "min", "max", "both")[below + 2 * above],
    )
    if (stream := fields.get(picture.streamlines or "")) is not None and np.ptp(stream) > 0:
        lines = _stream_levels(stream, stream[outline])
        axes.tricontour(mesh, stream, lines, colors="white", linewidths=0.6, linestyles="solid")
        outline = _without_seams(outline, points, stream)
    if not solid:  # The triangles of a cut need not meet edge to edge.
        axes.add_collection(LineCollection(list(points[outline]), colors="black", linewidths=0.8))
    finish_map(axes, colours, picture.label, view, title)
    return drawing


def draw_chart(picture: Chart, table: Table, title: str) -> Any:
    drawing = figure(8.5, 4.8)
    axes = drawing.subplots()
    axes.grid(alpha=0.3)
    axes.set_title(title, parse_math=False)
    picture.plot(axes, table)
    return drawing


def draw_history(columns: Table, reports: Mapping[str, Report], title: str) -> Any:
    """Reports that reduce the same signal share a panel."""
    signals: dict[bytes, list[str]] = {}
    for name in reports:
        signals.setdefault(columns[name].tobytes(), []).append(name)
    drawing = figure(8, 2 + 1.6 * len(signals))
    panels = drawing.subplots(len(signals), sharex=True, squeeze=False)[:, 0]
    for axes, names in zip(panels, signals.values(), strict=True):
        axes.plot(columns["time"], columns[names[0]], linewidth=1.2)
        axes.set_ylabel(reports[names[0]].of, parse_math=False)
        axes.set_title(", ".join(names), loc="right", fontsize="small", parse_math=False)
        axes.grid(alpha=0.3)
    panels[-1].set_xlabel("time [s]")
    drawing.suptitle(title, parse_math=False)
    return drawing
