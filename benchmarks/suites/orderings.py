"""``order`` beside METIS's nested dissection (pymetis) and AMD (CVXOPT), both with their default options.

Flops are given over METIS's, and the time of ``fast=True`` over that of METIS's call in this process. Times
are the least of three. The default run has at most 30 s. ``prototype`` is the reference table's.
"""

import statistics
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp

import mcframework as mc

from ..elements import ELEMENTS
from ..harness import Row, Settings, timed

_ROWS = 60_000


def metis(graph: mc.Graph) -> np.ndarray:
    import pymetis

    adjacency = pymetis.CSRAdjacency(graph.adjacency.indptr, graph.adjacency.indices)
    return np.array(pymetis.nested_dissection(adjacency)[0])


def amd(graph: mc.Graph) -> np.ndarray:
    import cvxopt.amd

    lower = sp.coo_array(sp.tril(graph.adjacency) + sp.eye_array(graph.n))
    return np.array(cvxopt.amd.order(cvxopt.spmatrix(1.0, lower.row.tolist(), lower.col.tolist()))).ravel()


def rows(settings: Settings) -> Iterator[Row]:
    mc.order(mc.generators.grid(20, 20))  # Compiles.
    cases: list[tuple[str, Callable[[], mc.Graph], str]] = [
        (
            row["path"].name.partition(".")[0],
            partial(mc.read_graph, row["path"], weights=False),
            row["prototype"],
        )
        for row in settings.reference("orderings.tsv")
    ]
    cases += [(name, partial(make, _ROWS), "") for name, make in ELEMENTS.items()]
    measured: list[Row] = []
    for name, make, prototype in settings.pick(cases, quick=[11]):
        measured.append(
            {"matrix": name} | measure(make()) | {"prototype": float(prototype) if prototype else None}
        )
        yield measured[-1]
    yield {
        f"{column}, geometric mean": statistics.geometric_mean(row[column] for row in measured)
        for column in ("AMD", "fast", "fast time", "default", "least / front")
    }


def measure(graph: mc.Graph) -> Row:
    theirs, their_seconds = _quickest(metis, graph)
    fast, fast_seconds = _quickest(partial(mc.order, fast=True), graph.adjacency)
    flops, result = mc.OrderingProblem(graph).objective, mc.order(graph)
    return {
        "rows": graph.n,
        "METIS flops": (unit := flops(theirs)),
        "METIS seconds": their_seconds,
        "AMD": flops(amd(graph)) / unit,
        "fast": fast.flops / unit,
        "fast time": fast_seconds / their_seconds,
        "default": result.flops / unit,
        "seconds": result.seconds,
        "front": result.front,
        "least front": result.least_front,
        "least / front": result.least_front / result.front,
    }


def _quickest(function: Callable[[Any], Any], argument: Any) -> tuple[Any, float]:
    return min((timed(function, argument) for _ in range(3)), key=lambda pair: pair[1])
