"""Small seeded problems of the kinds on which bounds go wrong."""

import contextlib
from collections.abc import Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.entry_points import kind_named
from ..model.errors import InfeasibleError, InputError
from ..model.graph.vertex_weights import total_weight
from ..model.kinds import AnyProblem
from ..model.problem import Problem
from ..plugins.declaration import RULES
from ._rules import build, random_rules

_SHAPES = ("random", "dense", "cycle", "disconnected", "tree", "complete", "isolated", "star", "edgeless")
_ATTEMPTS = 20
_WEIGHTS = ("unit", "integer", "real", "unit", "tiny", "huge", "mixed")


def small_problems(
    count: int, *, seed: int = 0, fixings: bool = True, largest: int = 9, features: Collection[str] = ()
) -> Iterator[Problem]:
    """Yield problems of at most ``largest`` vertices, for comparison with ``enumerate_optimum``.

    They cover sparse, dense, symmetric, disconnected and edgeless graphs, weights from 1e-6 to 1e9, k from
    3 to 5, empty sets and, with ``fixings``, anything from one fixed vertex to all. With ``features`` they
    have some or all of those: ranges that are narrow, wide or open, and vertex weights that are zero, decimal
    or huge, and rules and costs of either sign. Some of these problems have no partition.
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
        if features:
            problem = with_features(problem, features, index, rng)
        if fixings and rng.random() < 0.4:
            labels = some_labels(problem, rng)
            fixed = rng.integers(1, n + 1) if rng.random() < 0.3 else rng.integers(1, 4)
            problem = fix_some(problem, rng.permutation(n)[:fixed], labels)
        yield problem


def some_labels(problem: Problem, rng: np.random.Generator) -> NDArray[np.int64]:
    """Return a random set for each free vertex, at the exact sizes if there are such."""
    if not {"ranges", "vertex_weights", "connected"}.isdisjoint(problem.features):
        return rng.choice(np.flatnonzero([most for _, most in problem.limits]), problem.n)
    labels = problem.fixed_labels.copy()
    labels[labels < 0] = rng.permutation(np.repeat(np.arange(problem.k), problem.free_sizes))
    return labels


def fix_some(problem: Problem, vertices: NDArray[np.int64], labels: NDArray[np.int64]) -> Problem:
    """Fix the vertices to their labels, leaving out any that the limits refuse."""
    for vertex in vertices:
        with contextlib.suppress(InfeasibleError):
            problem = problem.fix({vertex: labels[vertex]})
    return problem


def with_features(plain: Problem, features: Collection[str], index: int, rng: np.random.Generator) -> Problem:
    """Put limits round a random partition, and now and then shift them off it."""
    for _ in range(_ATTEMPTS):
        weights = awkward_weights(plain.n, rng, index) if "vertex_weights" in features else None
        weights = None if "ranges" in features and rng.random() < 0.25 else weights
        labels = some_labels(plain, rng)
        sizes = _sizes_round(plain, labels, weights, "ranges" in features, rng)
        rules: Any = {name: rng.random() < 0.4 for name in ("nonempty", "connected") if name in features}
        if "several_weights" in features and rng.random() < 0.6:
            further = [awkward_weights(plain.n, rng) for _ in range(rng.integers(1, 3))]
            sizes = [
                sizes,
                *(_sizes_round(plain, labels, each, "ranges" in features, rng) for each in further),
            ]
            weights = np.column_stack((np.ones(plain.n) if weights is None else weights, *further))
        rules |= random_rules(labels, plain.k, {*features}.intersection(RULES), rng)
        with contextlib.suppress(InputError):
            return build(plain.graph, sizes=sizes, vertex_weights=weights, **rules)
    return plain


def _sizes_round(
    plain: Problem, labels: Any, weights: Any, ranges: bool, rng: np.random.Generator
) -> list[Any]:
    each = np.ones(plain.n) if weights is None else weights
    if rng.random() < 0.25:
        each = np.full(plain.n, np.floor(each.mean()) if (each % 1 == 0).all() else each.mean())
    loads = [total_weight(each[labels == label]) for label in range(plain.k)]
    if not ranges:
        return [*loads[:-1], "rest"]
    return [
        _range(load, each.mean(), rng) if count else 0 for load, count in zip(loads, plain.sizes, strict=True)
    ]


def _range(load: float, typical: float, rng: np.random.Generator) -> Any:
    below, above = (type(load)(width) for width in rng.choice([0, 0.5, 1, 2], 2) * typical)
    least, most = max(load - below, 0), load + above
    return [(least, most), (least, most), (None, most), (least, None), load][rng.integers(5)]


def awkward_weights(n: int, rng: np.random.Generator, index: int | None = None) -> NDArray[np.float64]:
    """Return vertex weights that are small, zero, decimal or huge: the kind with that index, or any."""
    kinds = [
        rng.integers(1, 6, n),
        rng.integers(0, 3, n),
        rng.integers(0, 30, n) / 10,
        rng.integers(1, 4, n) * 10**15 + rng.integers(0, 3, n),
        rng.random(n),
        10.0 ** rng.integers(-9, 19, n),
        rng.integers(1, 1000, n),
        rng.integers(1, 3, n) * 2,
    ]
    return np.asarray(kinds[rng.integers(len(kinds)) if index is None else index % len(kinds)], np.float64)


def problems_of_kind(kind: str, count: int, seed: int, features: Collection[str] = ()) -> list[AnyProblem]:
    """Return problems without fixings."""
    if kind == "cut":
        return list(small_problems(count, seed=seed, fixings=False, features=features))
    rng, plain = np.random.default_rng(seed), small_problems(count, seed=seed, fixings=False, largest=7)
    return [kind_named(kind).example(problem.graph, rng, features) for problem in plain]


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
