"""A picture of a comparison: each plugin's bounds and times, with a mark for each instance."""

import numpy as np
from matplotlib.figure import Figure

import mcframework as mc

from ._plots import label

_SPREAD = 0.25  # Of a plugin's row, over which its instances are spread in their order.


def draw_comparison(figure: Figure, found: mc.Comparison) -> None:
    figure.set_size_inches(10, 1.6 + 0.5 * len(found.plugins))
    bounds, times = figure.subplots(1, 2, sharey=True)
    rows = [row for row in found.rows if row.error is None]
    offsets = np.linspace(-_SPREAD, _SPREAD, len(rows)) * (len(rows) > 1)
    for place in range(len(found.plugins)):
        reports = [found.reports(row)[place] for row in rows]
        shares = [
            _share(found.lower(row, report), row.upper) for row, report in zip(rows, reports, strict=True)
        ]
        seconds = [np.nan if each.status == "skipped" else max(each.seconds, 1e-4) for each in reports]
        for panel, values in (bounds, shares), (times, seconds):
            panel.plot(values, place + offsets, "o", markersize=4, color=f"C{place % 10}", clip_on=False)
    bounds.set_yticks(range(len(found.plugins)), list(map(label, found.plugins)))
    bounds.set(ylim=(len(found.plugins) - 0.5, -0.5), xlim=(0, 1), xlabel="Lower bound over the best cut")
    times.set(xscale="log", xlabel="Seconds")
    times.xaxis.set_major_formatter("{x:g}")
    times.xaxis.set_minor_formatter("")
    for panel in bounds, times:
        panel.grid(axis="x", alpha=0.3)


def _share(lower: float | None, upper: float | None) -> float:
    if lower is None or upper is None:
        return np.nan
    return max(lower, 0) / upper if upper else 1.0
