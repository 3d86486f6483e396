"""Small seeded problems of the kinds on which bounds go wrong."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._kinds import AnyProblem, BandwidthProblem, SeparatorProblem
from ..problem import Problem

_SHAPES = ("random", "dense", "cycle", "disconnected", "tree", "complete", "isolated", "star", "edgeless")
_WEIGHTS = ("unit", "integer", "real", "unit", "tiny", "huge", "mixed")


def small_problems(count: int, *, seed: int = 0, fixings: bool = True, largest: int = 9) -> Iterator[Problem]:
    """Yield problems of at most ``largest`` vertices, for comparison with ``enumerate_optimum``.

    They cover sparse, dense, symmetric, disconnected and edgeless graphs, weights from 1e-6 to 1e9, k from
    3 to 5, empty sets and, with ``fixings``, anything from one fixed vertex to all.
    """
    rng = np.random.default_rng(seed)
    for index in range(count):
        n = int(
            rng.integers(1, largest + 1) if rng.random() < 0.15 else rng.integers(largest - 3, largest + 1)
        )
        n = max(n, 1)
        pattern = _pattern(_SHAPES[index % len(_SHAPES)], n, rng)
        upper = np.triu(pattern | pattern.T, 1) * _weights(_WEIGHTS[index % len(_WEIGHTS)], n, rng)
        order = rng.permutation(n)
        problem = Problem((upper + upper.T)[np.ix_(order, order)], _sizes(n, rng))
        if fixings and rng.random() < 0.4:
            labels = rng.permutation(np.repeat(np.arange(problem.k), problem.sizes))
            fixed = rng.integers(1, n + 1) if rng.random() < 0.3 else rng.integers(1, 4)
            problem = problem.fix({int(v): int(labels[v]) for v in rng.permutation(n)[:fixed]})
        yield problem


def problems_of_kind(kind: str, count: int, seed: int) -> list[AnyProblem]:
    """Return problems without fixings. Separators have two or three parts, and limits from tight to none."""
    if kind == "cut":
        return list(small_problems(count, seed=seed, fixings=False))
    graphs = [
        problem.graph
        for problem in small_problems(count, seed=seed, fixings=False, largest=7 + (kind == "separator"))
    ]
    if kind == "bandwidth":
        return list(map(BandwidthProblem, graphs))
    rng = np.random.default_rng(seed)
    return [
        SeparatorProblem(graph, int(rng.integers(1, graph.n + 1)), 3 if rng.random() < 0.3 else 2)
        for graph in graphs
    ]


def _pattern(shape: str, n: int, rng: np.random.Generator) -> NDArray[np.bool_]:
    rows, columns = np.indices((n, n))
    chance = np.triu(rng.random((n, n)))
    match shape:
        case "random":
            return chance > 0.55
        case "dense":
            return chance > 0.2
        case "cycle":
            return (rows + 1) % n == columns
        case "disconnected":
            part = rng.integers(0, 2, n)
            return (chance > 0.2) & (part[rows] == part[columns])
        case "tree":
            return (rng.random(n) * np.arange(n)).astype(int)[rows] == columns
        case "isolated":
            return (chance > 0.25) & (rows >= 2)
        case "star":
            return rows == 0
        case _:
            return np.full((n, n), shape == "complete")


def _weights(kind: str, n: int, rng: np.random.Generator) -> NDArray[np.float64]:
    match kind:
        case "unit":
            return np.ones((n, n))
        case "integer":
            return rng.integers(1, 10, (n, n)).astype(float)
        case "huge":
            return rng.integers(10**8, 10**9, (n, n)).astype(float)
        case "mixed":
            return 10.0 ** rng.uniform(-6, 9, (n, n))
        case _:
            return rng.uniform(1, 5, (n, n)) * (1e-6 if kind == "tiny" else 0.3)


def _sizes(n: int, rng: np.random.Generator) -> list[int]:
    k = int(rng.choice([3, 3, 4, 5]))
    shares = np.append(np.ones(k - 1), 0.4)  # A small removed set keeps most optima above 0.
    if rng.random() < 0.25:
        shares[rng.integers(k)] = 0
    return rng.multinomial(n, shares / shares.sum()).tolist()
