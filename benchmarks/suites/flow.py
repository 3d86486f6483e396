"""The flow bound on one thread and on two.

Both route the same number of searches from a cold start, with ``tolerance`` 0 so that neither stops early.
The time is that of a bound-only run, set-up included. The bounds are listed too, since threads see each
other's lengths only between batches. The graphs are shuffled grids. Straight cuts into square blocks, or into
two halves less the removed vertices, give the cut that is listed.

The last rows are nodes of a branch and bound on ``examples/plate.mtx``, with random vertices fixed to kept
sets: the means over ten, each begun from the root's result and from nothing.
"""

import math
import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mcframework as mc

from ..harness import Row, Settings, timed

# The side of the grid, the number of kept sets, the size of the removed set, and the number of searches.
_CASES = [
    (60, 2, 20, 5_000),
    (128, 64, 0, 20_000),
    (400, 2, 0, 500),
    (512, 1024, 0, 200_000),
    (1000, 2, 0, 250),
    (1000, 2, 500, 300),
]


def _bound(problem: mc.Problem, searches: int, threads: int) -> float | None:
    options = {"flow.max_iterations": searches, "flow.tolerance": 0}
    return mc.run(problem, ["flow"], threads=threads, options=options, rounding=False).bounds[0].value


def rows(settings: Settings) -> Iterator[Row]:
    _bound(mc.Problem(mc.generators.grid(100, 100), (4000, 5995, 5)), 40, 1)
    for side, sets, removed, searches in settings.pick(_CASES, quick=[0, 1]):
        graph, _ = mc.generators.shuffle(mc.generators.grid(side, side))
        problem = mc.Problem(graph, [(graph.n - removed) // sets] * sets + [removed])
        (one, one_seconds), (two, two_seconds) = (
            timed(_bound, problem, searches, threads) for threads in (1, 2)
        )
        yield {
            "graph": f"{side} × {side} grid",
            "sets": sets,
            "removed": removed,
            "cut": side - removed if sets == 2 else 2 * side * (math.isqrt(sets) - 1),
            "searches": searches,
            "bound, 1 thread": one,
            "bound, 2 threads": two,
            "seconds, 1 thread": one_seconds,
            "seconds, 2 threads": two_seconds,
            "speed-up": one_seconds / two_seconds,
        }
    yield from _nodes()


def _nodes() -> Iterator[Row]:
    problem = mc.Problem(mc.read_graph(Path(__file__).parents[2] / "examples/plate.mtx"), "49%,49%,rest")
    root, rng = mc.run(problem, ["flow"], rounding=False), np.random.default_rng(0)
    for fixed in (1, 4, 12):
        nodes = [
            problem.fix(
                dict(zip(rng.permutation(problem.n), rng.integers(2, size=fixed).tolist(), strict=False))
            )
            for _ in range(10)
        ]
        row: Row = {"fixed": fixed, "root's bound": root.bounds[0].value}
        for name, start in (("warm", root), ("cold", None)):
            runs = [timed(mc.run, node, ["flow"], warm_start=start, rounding=False) for node in nodes]
            row[f"{name} bound"] = statistics.mean(result.bounds[0].value or 0 for result, _ in runs)
            row[f"{name} ms"] = 1e3 * statistics.mean(seconds for _, seconds in runs)
        yield row
