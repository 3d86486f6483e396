"""The share of the cut that the default run proves, against the size of the graph and the number of parts.

The graphs are seeded, and the time limit is the default. Beside each run in 16 parts stands the best of the
bounds that scale, run alone for as long. The full suite takes about 35 minutes, and draws ``shares.png``.
"""

import itertools
from collections.abc import Iterator
from functools import lru_cache

import mcframework as mc

from ..families import FAMILIES, equal_parts
from ..harness import Row, Settings
from ..warm import warm_up

_SIZES, _PARTS = (10**3, 10**4, 10**5, 10**6), (2, 16, 256)
_COMPARED = 16
CASES = list(itertools.product(FAMILIES, _SIZES, _PARTS))


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    measured = []
    for family, n, parts in settings.pick(CASES, quick=[1, 37]):
        measured.append(measure(family, n, parts, 30 if settings.full else 2))
        yield measured[-1]
    if settings.full:
        draw(measured, settings)


def measure(family: str, n: int, parts: int, seconds: float) -> Row:
    problem = equal_parts(_graph(family, n), parts)
    result = mc.run(problem, time_limit=seconds)
    assert result.upper is not None
    # On large meshes and roads, semidefinite bounds are a small part of the flow bound.
    rivals = ["flow", "diagonal"] if family == "power law" or n == _SIZES[0] else ["flow"]
    alone = {
        name: mc.run(problem, name, time_limit=seconds, rounding=False).lower
        for name in (rivals if parts == _COMPARED else ())
    }
    best = max(alone, key=alone.__getitem__, default=None)
    row = {"family": family, "n": problem.n, "parts": parts, "lower": result.lower, "cut": result.upper}
    return row | {"share": result.lower / result.upper, "best alone": best, "its bound": best and alone[best]}


@lru_cache(maxsize=1)
def _graph(family: str, n: int) -> mc.Graph:
    return FAMILIES[family](n)


def draw(measured: list[Row], settings: Settings) -> None:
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
