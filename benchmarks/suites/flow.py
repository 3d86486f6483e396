"""The flow bound on one thread and on two.

Both route the same number of trees from a cold start, with ``tolerance`` 0 so that neither stops early. The
time is that of a bound-only run, set-up included. The bounds are listed too, since threads see each other's
lengths only between batches. The graphs are shuffled grids, whose optimum is about ``side − removed``.
"""

from collections.abc import Iterator

import mcframework as mc

from ..harness import Row, Settings, timed

# The side of the grid, the size of the removed set, and the number of trees.
_CASES = [(60, 20, 20_000), (125, 40, 6_000), (400, 0, 2_000), (1000, 0, 500)]


def _bound(problem: mc.Problem, trees: int, threads: int) -> float | None:
    options = {"flow.max_iterations": trees, "flow.tolerance": 0}
    return mc.run(problem, ["flow"], threads=threads, options=options, rounding=False).bounds[0].value


def rows(settings: Settings) -> Iterator[Row]:
    _bound(mc.Problem(mc.generators.grid(10, 10), (40, 55, 5)), 100, 1)
    for side, removed, trees in settings.pick(_CASES, quick=[0, 1]):
        graph, _ = mc.generators.shuffle(mc.generators.grid(side, side))
        problem = mc.Problem(graph, [(graph.n - removed) // 2, "rest", removed])
        (one, one_seconds), (two, two_seconds) = (
            timed(_bound, problem, trees, threads) for threads in (1, 2)
        )
        yield {
            "graph": f"{side} × {side} grid",
            "removed": removed,
            "trees": trees,
            "bound, 1 thread": one,
            "bound, 2 threads": two,
            "seconds, 1 thread": one_seconds,
            "seconds, 2 threads": two_seconds,
            "speed-up": one_seconds / two_seconds,
        }
