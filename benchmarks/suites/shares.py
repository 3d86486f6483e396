"""The share of the cut that the default run proves, against the size of the graph and the number of parts.

The graphs are seeded, and the time limit is the default. Beside each run stands the best of the bounds that
scale, run alone for as long. The full suite takes hours, and draws ``shares.png``.
"""

import itertools
from collections.abc import Iterator

import mcframework as mc

from ..families import FAMILIES, equal_parts
from ..harness import Row, Settings
from ..warm import warm_up

_SIZES, _PARTS = (10**3, 10**4, 10**5, 10**6), (2, 16, 256)
_BOUNDS = ("flow", "diagonal")


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    measured, seconds = [], 30 if settings.full else 2
    for family, n, parts in settings.pick(list(itertools.product(FAMILIES, _SIZES, _PARTS)), quick=[1, 37]):
        problem = equal_parts(FAMILIES[family](n), parts)
        result = mc.run(problem, time_limit=seconds)
        assert result.upper is not None
        alone = {name: mc.run(problem, name, time_limit=seconds, rounding=False).lower for name in _BOUNDS}
        best = max(alone, key=alone.__getitem__)
        measured.append({"family": family, "n": problem.n, "parts": parts, "lower": result.lower})
        measured[-1] |= {"cut": result.upper, "share": result.lower / result.upper}
        yield measured[-1] | {"best alone": best, "its bound": alone[best]}
    if settings.full:
        _draw(measured, settings)


def _draw(measured: list[Row], settings: Settings) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(11, 3), layout="constrained")
    panels = figure.subplots(1, len(FAMILIES), sharey=True)
    for family, panel in zip(FAMILIES, panels, strict=True):
        for parts in _PARTS:
            chosen = [row for row in measured if (row["family"], row["parts"]) == (family, parts)]
            panel.plot(
                [row["n"] for row in chosen], [row["share"] for row in chosen], "o-", label=f"{parts} parts"
            )
        panel.set(title=family, xscale="log", xlabel="vertices", ylim=(0, 1.02))
    panels[0].set_ylabel("lower bound / cut")
    panels[0].legend()
    figure.savefig(settings.output / "shares.png", dpi=110)
