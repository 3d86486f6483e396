"""Random rules for small problems, and the arguments that pose a problem again."""

from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..model.problem import Problem
from ..model.vertices import Position


def random_rules(
    labels: NDArray[np.int64], k: int, features: Collection[str], rng: np.random.Generator
) -> dict[str, Any]:
    """Return some of those rules, most of which the labels meet, as arguments for ``build``."""
    n, rules = len(labels), dict[str, Any]()
    wanted = {name for name in sorted(features) if rng.random() < 0.6}
    pairs = np.argwhere(np.triu(np.ones((n, n), bool), 1))
    pairs = pairs[rng.permutation(len(pairs))]
    same = (labels[pairs[:, 0]] == labels[pairs[:, 1]]) ^ (rng.random(len(pairs)) < 0.08)
    if "allowed" in wanted:
        rules["allowed"] = rng.random((n, k)) < rng.choice([0.6, 0.9])
        rules["allowed"][np.arange(n), labels] |= rng.random(n) < 0.95
    if "together" in wanted:
        rules["together"] = pairs[same][: rng.integers(1, 3)].tolist()
    if "apart" in wanted:
        rules["apart"] = pairs[~same][: rng.integers(1, 5)].tolist()
    if "costs" in wanted:
        kinds = [
            rng.integers(0, 4, (n, k)),
            rng.integers(-5, 6, (n, k)),
            rng.normal(0, 2, (n, k)),
            rng.normal(0, 1, (n, k)) * 10.0 ** rng.integers(-6, 10, (n, 1)),
            np.column_stack((rng.integers(-3, 4, (n, 1)).repeat(k - 1, axis=1), rng.integers(0, 4, n))),
        ]
        rules["costs"] = kinds[rng.integers(len(kinds))] * (rng.random((n, 1)) < 0.7)
    if "migration" in wanted:
        home = np.where(rng.random(n) < 0.3, rng.integers(k, size=n), labels)
        rules |= {"home": home, "max_moved": f"{rng.integers(10, 70)}%"}
    return rules


def build(graph: Any, home: Any = None, max_moved: Any = None, **arguments: Any) -> Problem:
    problem = Problem(graph, **arguments)
    return problem if home is None else problem.moving_from(home, max_moved)


def arguments_of(problem: Problem, kept: NDArray[np.bool_] | None = None) -> dict[str, Any]:
    """Return the plain values from which ``build`` poses the problem, on the ``kept`` vertices alone."""
    kept = np.ones(problem.n, bool) if kept is None else kept
    places, placement = kept.cumsum() - 1, problem._placement
    several = "several_weights" in problem.features
    found: dict[str, Any] = {
        "sizes": [list(each) for each in problem.limits_by_weight] if several else list(problem.sizes),
        "fixed": {Position(v): label for v, label in enumerate(placement.fixed[kept].tolist()) if label >= 0},
        "nonempty": problem.nonempty,
        "connected": problem.connected,
        "together": [places[group[kept[group]]].tolist() for group in problem.together],
        "apart": places[problem.apart[kept[problem.apart].all(axis=1)]].tolist(),
    }
    rows: dict[str, Any] = {
        "vertex_weights": problem.vertex_weights,
        "allowed": placement.allowed,
        "costs": problem.costs,
    }
    rows["home"] = None if problem.max_moved is None else problem.home
    found |= {name: each[kept].tolist() for name, each in rows.items() if each is not None}
    found = {name: value for name, value in found.items() if value}
    return found if problem.max_moved is None else found | {"max_moved": problem.max_moved}
