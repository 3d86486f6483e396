"""The ``dnn`` bound: beside SCS, at the sizes of the paper's Tables 3 and 4, and down a dive.

Against SCS (Tables 1 and 2), each solver gets the loosest of the tolerances 1e-2, 3e-3, 1e-3, ... at which it
ends within 1e-3, relative, of the relaxation's value. For ``dnn`` that is its proved bound, timed over the
whole ``run``; for SCS it is both objectives, timed without building the model, and at most 120 s.

At the larger sizes, a new process runs for at most 300 s, until the bound is within a ``rel_gap`` of 0.01 of
the cut that ``refine`` finds in 5 s.

A dive fixes vertices 0 to 9 in turn as in a good partition, and bounds each node to the default tolerance.
"""

import statistics
from collections.abc import Callable, Iterator
from functools import partial

import mcframework as mc
from mcframework.applications._compare._paper import PaperRow, paper_rows

from ..harness import Row, Settings, isolated, timed

_ACCURACY = 1e-3
_TOLERANCES = (1e-2, 3e-3, 1e-3, 3e-4, 1e-4, 3e-5, 1e-5, 1e-6)
_PEER_SECONDS = 120.0
_GAP = 0.01


def rows(settings: Settings) -> Iterator[Row]:
    small = paper_rows(1, 2)
    mc.run(small[1].instance()[0], ["dnn", "refine"])
    ratios = []
    for row in settings.pick(small, [1, 2, 5, 7]):
        yield (measured := _beside_scs(row))
        ratios.append(measured["SCS / dnn"])
    yield {"SCS / dnn, geometric mean": statistics.geometric_mean(ratios)}
    for row in settings.pick(paper_rows(3, 4), [0, 12]):
        measured, megabytes = isolated(_to_small_gap, row)
        yield measured | {"peak MB": megabytes}
    for row in settings.pick(small, [3, 6]):
        yield _dive(row)


def _bound(problem: mc.Problem, tolerance: float) -> tuple[list[float], float]:
    result, seconds = timed(mc.run, problem, ["dnn"], rounding=False, options={"dnn.tolerance": tolerance})
    if (value := result.bounds[0].value) is None:
        raise RuntimeError(f"no bound on {problem}: {result.bounds[0].message}")
    return [value], seconds


def _seconds_to_accuracy(solve: Callable[[float], tuple[list[float], float]], optimum: float) -> float:
    for tolerance in _TOLERANCES:
        values, seconds = solve(tolerance)
        if seconds >= _PEER_SECONDS or all(abs(value - optimum) <= _ACCURACY * optimum for value in values):
            return seconds
    raise RuntimeError(f"the solver ends at {values}, but the relaxation's value is {optimum}")


def _beside_scs(row: PaperRow) -> Row:
    from ..scs_peer import ScsModel

    problem, _ = row.instance()
    (optimum,), _ = _bound(problem, 1e-5)
    ours = _seconds_to_accuracy(partial(_bound, problem), optimum)
    peer = _seconds_to_accuracy(partial(ScsModel(problem).solve, time_limit=_PEER_SECONDS), optimum)
    return _name(row) | {"value": optimum, "dnn s": ours, "SCS s": peer, "SCS / dnn": peer / ours}


def _good_partition(problem: mc.Problem) -> mc.Result:
    return mc.run(problem, ["projeig-A", "refine"], time_limit=5)


def _to_small_gap(row: PaperRow) -> Row:
    problem, _ = row.instance()
    upper = _good_partition(problem).upper
    assert upper is not None
    target = upper * (1 - _GAP) / (1 + _GAP)
    result = mc.run(problem, ["dnn"], rounding=False, cutoff=target, time_limit=300)
    gap = (upper - result.lower) / (upper + result.lower)
    return _name(row) | {"lower": result.lower, "upper": upper, "rel_gap": gap, "seconds": result.seconds}


def _dive(row: PaperRow) -> Row:
    problem, _ = row.instance()
    labels = _good_partition(problem).labels
    assert labels is not None
    parent, warm, cold = mc.run(problem, ["dnn"], rounding=False), 0.0, 0.0
    for vertex in range(10):
        problem = problem.fix({vertex: int(labels[vertex])})
        parent = mc.run(problem, ["dnn"], rounding=False, warm_start=parent)
        warm += parent.seconds
        cold += mc.run(problem, ["dnn"], rounding=False).seconds
    return _name(row) | {"warm s": warm, "cold s": cold, "warm / cold": warm / cold}


def _name(row: PaperRow) -> Row:
    return {"table": row.table, "n": row.n, "k": row.k}
