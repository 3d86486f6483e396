"""Each cut plugin's time and memory at 1 and 10 times the size, and on one and two threads.

Size counts edges: random graphs of one density for the relaxations, grids for ``flow`` and ``refine``.
Iterative bounds do a fixed number of steps. Each measurement has a process of its own, warmed up on the
smaller graph; its memory is that process's peak, libraries included.
"""

from collections.abc import Iterator
from typing import NamedTuple

import mcframework as mc
from mcframework import generators

from ..harness import Row, Settings, isolated


class _Case(NamedTuple):
    plugin: str
    n: int
    density: float | None  # None for a grid.
    steps: int | None = None


_CASES = [
    _Case("eig", 4000, 0.01),
    _Case("projeig-A", 4000, 0.01),
    _Case("projeig-L", 4000, 0.01),
    _Case("diagonal", 4000, 0.002, 30),
    _Case("qp", 800, 0.5, 10),
    _Case("sdp", 60, 0.5, 100),
    _Case("dnn", 60, 0.5, 100),
    _Case("sdp-ipm", 15, 0.5, 5),
    _Case("dnn-ipm", 6, 0.5, 5),
    _Case("flow", 10_000, None, 500),
    _Case("refine", 10_000, None),
]


def rows(settings: Settings) -> Iterator[Row]:
    for case in settings.pick(_CASES, quick=[1, 6]):
        (small, _), small_peak = isolated(_measure, case, 1, 1)
        (large, rounding), large_peak = isolated(_measure, case, 10, 1)
        (parallel, _), _ = isolated(_measure, case, 10, 2)
        yield {
            "plugin": case.plugin,
            "n at 1×": case.n,
            "seconds at 1×": small,
            "at 10×": large,
            "MB at 1×": small_peak,
            "MB at 10×": large_peak,
            "speed-up on 2 threads": large / parallel,
            "mincostflow seconds at 10×": rounding,
        }


def _measure(case: _Case, size: int, threads: int) -> tuple[float, float | None]:
    """Return the seconds in the plugin, and those in the rounding if one was added."""
    options = (
        {f"{case.plugin}.max_iterations": case.steps, f"{case.plugin}.tolerance": 1e-12} if case.steps else {}
    )
    for scale in (1, size):
        result = mc.run(_problem(case, scale), [case.plugin], threads=threads, options=options)
    own, *rounding = result.bounds
    return own.seconds, rounding[0].seconds if rounding else None


def _problem(case: _Case, scale: int) -> mc.Problem:
    if case.density is None:
        side = round((case.n * scale) ** 0.5)
        half = (side * side - side // 2) // 2
        return mc.Problem(generators.shuffle(generators.grid(side, side))[0], [half, half, "rest"])
    return mc.Problem(generators.sparse_random(round(case.n * scale**0.5), case.density), "35%,30%,20%,rest")
