"""Pictures of one result: bounds by plugin and over time, and sparsity patterns."""

import warnings
from collections.abc import Callable
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

import mcframework as mc

from ..model.report.text import figure as number
from ..model.report.text import objective, printable
from ._files import extension
from ._mesh_plot import draw_parts

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#666666"
_STYLE: Any = {
    "text.parse_math": False,  # Names are text, whatever dollar signs they hold.
    "text.usetex": False,
    "axes.formatter.use_mathtext": False,
    "axes.formatter.useoffset": False,
    "axes.titlesize": "medium",
    "legend.frameon": False,
    "svg.hashsalt": "mcframework",
}
_PARTS_HEIGHT = 5.5
_MOST_PIXELS = 300
_ENTRIES_AT_A_TIME = 2**22


def save(path: str, draw: Callable[[Figure], None]) -> None:
    """Write what ``draw`` puts on a new figure, in the format that the name calls for."""
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(layout="constrained")
        draw(figure)
        with mc.io.atomic_output(path, "wb") as file:
            figure.savefig(file, format=extension(path), dpi=150)


def label(text: str, length: int = 40) -> str:
    """Return a name that is safe to draw and leaves room for the picture."""
    text = printable(text)
    return text if len(text) <= length else "…" + text[1 - length :]


def _verdict(result: mc.Result) -> str:
    what, lower = objective(result).lower(), number(result.lower, down=True)
    if result.upper is None:
        return "no solution exists" if result.exists is False else f"{what} ≥ {lower}"
    if measure := result.wording.measure:
        return f"{lower} ≤ least {measure} ≤ {number(result.attained)}"
    if result.optimal:
        return f"{what} {number(result.upper)}, optimal"
    return f"{lower} ≤ least {what} ≤ {number(result.upper)}"


def _two_panels(figure: Figure, height: float, graph: mc.Graph | None, result: Any) -> list[Axes]:
    """Return two panels side by side, below a picture of the parts if the graph is that of a flat mesh."""
    mesh = None if graph is None or result.labels is None else graph.mesh
    points = None if mesh is None or objective(result) == "Bandwidth" else mesh.plane()
    if mesh is None or points is None:
        figure.set_size_inches(10, height)
        return list(figure.subplots(1, 2))
    figure.set_size_inches(10, height + _PARTS_HEIGHT)
    panels = figure.subplot_mosaic("PP;LR", height_ratios=[_PARTS_HEIGHT, height])
    draw_parts(panels["P"], mesh, points, result.labels, len(result.sizes))
    return [panels["L"], panels["R"]]


def draw_bounds(figure: Figure, title: str, result: mc.Result, graph: mc.Graph | None = None) -> None:
    figure.suptitle(f"{label(title)}: {_verdict(result)}")
    by_plugin, over_time = _two_panels(figure, max(4, 1.5 + 0.35 * len(result.bounds)), graph, result)
    _draw_by_plugin(by_plugin, result)
    _draw_over_time(over_time, result)
    for axes in (by_plugin, over_time):
        axes.spines[["top", "right"]].set_visible(False)
    figure.legend(*over_time.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _draw_by_plugin(axes: Axes, result: mc.Result) -> None:
    """A bound below 0 proves nothing and would squeeze the scale, so it is drawn hollow at 0."""
    reports = [report for report in result.bounds if report.status != mc.Status.REFUTED]
    reports = [report for report in reports if report.value is not None or report.upper is not None]
    for row, report in enumerate(reports):
        if report.value is not None:
            face = _BLUE if report.value >= 0 else "white"
            axes.plot(max(report.value, 0), row, ">", color=_BLUE, markerfacecolor=face, markersize=8)
            text = number(report.value, down=True, digits=6 if report.value >= 0 else 3)
            _annotate(axes, text, (max(report.value, 0), row), _BLUE, -1)
        if report.upper is not None:
            axes.plot(report.upper, row, "<", color=_ORANGE, markersize=8)
            _annotate(axes, number(report.upper, digits=6), (report.upper, row), _ORANGE, 1)
    if result.upper is not None:
        axes.axvspan(result.lower, result.upper, facecolor="#e8e8e8", edgecolor="#bbbbbb", zorder=0)
    axes.set_yticks(range(len(reports)), [label(report.plugin, 24) for report in reports])
    axes.set(ylim=(max(len(reports), 1) - 0.5, -0.5), xlabel="cut", title="By plugin")
    axes.margins(x=0.25)
    axes.xaxis.set_major_locator(MaxNLocator(5, integer=isinstance(result.upper, int), min_n_ticks=1))
    axes.grid(axis="y", color="#eeeeee")


def _annotate(axes: Axes, text: str, point: tuple[float, float], colour: str, side: int) -> None:
    alignment = "left" if side > 0 else "right"
    axes.annotate(
        text,
        point,
        (8 * side, 0),
        textcoords="offset points",
        ha=alignment,
        va="center",
        color=colour,
        size=8,
    )


def _draw_over_time(axes: Axes, result: mc.Result) -> None:
    points = [*result.history, (result.seconds, result.lower, result.upper)]
    seconds, lower, upper = np.array(points, dtype=float).T
    axes.step(seconds, lower, where="post", color=_BLUE, marker=".", label="lower bound")
    axes.step(seconds, upper, where="post", color=_ORANGE, marker=".", label="cut found")
    axes.fill_between(seconds, lower, upper, step="post", color="#e8e8e8", label="where the optimum lies")
    if result.upper:  # The poor bounds of the first moments would flatten all the rest.
        reach = 4 * max(result.upper - result.lower, 0.03 * result.upper)
        bottom, top = axes.get_ylim()
        axes.set_ylim(max(bottom, result.lower - reach, -0.1 * reach), min(top, result.upper + reach))
    axes.yaxis.set_major_locator(MaxNLocator(6, integer=isinstance(result.upper, int), min_n_ticks=1))
    axes.set(xlim=(0, 1.04 * result.seconds or 1), xlabel="seconds", ylabel="cut", title="Over time")


def draw_patterns(figure: Figure, title: str, graph: mc.Graph, result: Any) -> None:
    """Draw the matrix as it was read, and in the order of ``result.permutation``."""
    figure.suptitle(f"{label(title)}: {_verdict(result)}")
    before, after = _two_panels(figure, 5.3, graph, result)
    width = _draw_pattern(before, graph, np.arange(graph.n))
    is_band = objective(result) == "Bandwidth"
    before.set_title(f"As read: bandwidth {width}" if is_band else "As read")
    if result.permutation is None:
        after.set_axis_off()
        after.text(0.5, 0.5, "no ordering", ha="center", color=_GREY)
        return
    width = _draw_pattern(after, graph, np.argsort(result.permutation))
    if is_band:
        after.set_title(f"Reordered: bandwidth {width}")
        for offset in (-width - 1, width + 1):
            after.axline((0, offset), slope=1, color=_ORANGE, linewidth=0.7)
    elif result.kind == "ordering":
        for axes, name, factor in (before, "As read", result.given), (after, "Reordered", result):
            axes.set_title(f"{name}: {factor.nonzeros:,} nonzeros in the factor, {factor.flops:.3g} flops")
    else:
        after.set_title("Block-arrow order, the separator last")
        counts = np.bincount(result.labels, minlength=len(result.sizes))[:-1]
        for end, size in zip(np.cumsum(counts), counts, strict=True):
            corner = (end - size - 0.5,) * 2
            after.add_patch(Rectangle(corner, size, size, fill=False, edgecolor=_ORANGE, linewidth=0.8))
    after.set(xlim=before.get_xlim(), ylim=before.get_ylim())


def _draw_pattern(axes: Axes, graph: mc.Graph, position: NDArray[np.int64]) -> int:
    """Draw the entries, binned so that any size costs one pass and a small file. Return the bandwidth."""
    matrix, pixels, width = graph.adjacency, min(graph.n, _MOST_PIXELS), 0
    counts = np.zeros(pixels**2, dtype=np.int64)
    for start in range(0, matrix.nnz, _ENTRIES_AT_A_TIME):
        entries = np.arange(start, min(start + _ENTRIES_AT_A_TIME, matrix.nnz))
        rows = position[np.searchsorted(matrix.indptr, entries, side="right") - 1]
        columns = position[matrix.indices[entries]]
        width = max(width, int((rows - columns).max()))
        counts += np.bincount(
            rows * pixels // graph.n * pixels + columns * pixels // graph.n, minlength=pixels**2
        )
    shade = np.where(counts > 0, 0.45 + 0.55 * np.log1p(counts) / np.log1p(max(counts.max(), 1)), 0)
    ink = LinearSegmentedColormap.from_list("ink", ["white", _BLUE, "#00304d"])
    edge = graph.n - 0.5
    axes.imshow(
        shade.reshape(pixels, pixels),
        ink,
        vmin=0,
        vmax=1,
        extent=(-0.5, edge, edge, -0.5),
        interpolation="none",
    )
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(5, integer=True))
    return width
