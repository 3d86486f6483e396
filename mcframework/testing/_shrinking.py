"""Making a counter-example small enough to read."""

import contextlib
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import __all__
from ..model.errors import InputError
from ..model.kinds import AnyProblem, BaseProblem
from ..model.problem import Problem
from ..plugins.declaration import RULES
from ._rules import arguments_of, build


def shrink(problem: AnyProblem, fault: str, fault_in: Callable[[Any], str | None]) -> tuple[AnyProblem, str]:
    """Return a problem with a fault, and that fault, from which no one vertex, edge, set or rule can go."""
    while True:
        for candidate in _simpler(problem) if isinstance(problem, Problem) else _simpler_pattern(problem):
            if found := fault_in(candidate):
                problem, fault = candidate, found
                break
        else:
            return problem, fault


def source_of(problem: AnyProblem) -> str:
    """Return Python source that builds the problem."""
    weights = problem.adjacency.toarray()
    rows = (weights.astype(np.int64) if problem.graph.integral else weights).tolist()
    matrix = ",\n              ".join(map(str, rows))
    given = arguments_of(problem) if isinstance(problem, Problem) else _limits(problem)
    moving = f".moving_from({given.pop('home')}, {given.pop('max_moved')})" if "max_moved" in given else ""
    arguments, name = "".join(f", {name}={value}" for name, value in given.items()), type(problem).__name__
    return (
        f"    matrix = [{matrix}]\n    problem = {'mc.' * (name in __all__)}{name}(matrix{arguments}){moving}"
    )


def _limits(problem: BaseProblem) -> dict[str, Any]:
    """Return the keyword arguments that pose the problem."""
    return {
        name: value.tolist() if isinstance(value, np.ndarray) else value
        for name, value in problem.arguments.items()
        if value is not None and value is not False
    }


def _simpler_pattern(problem: BaseProblem) -> Iterator[AnyProblem]:
    matrix = np.triu(problem.adjacency.toarray())
    for vertex in range(problem.n) if problem.n > 1 and not problem.features else ():
        yield type(problem)(np.delete(np.delete(matrix, vertex, 0), vertex, 1), **_limits(problem))
    for edge in np.flatnonzero(matrix):
        yield type(problem)(
            matrix * (np.arange(matrix.size) != edge).reshape(matrix.shape), **_limits(problem)
        )


def _simpler(problem: Problem) -> Iterator[Problem]:
    if problem.features:
        yield from _with_same_limits(problem)
        return
    weights, sizes, labels = problem.adjacency.toarray(), np.array(problem.sizes), problem.fixed_labels
    vertices, sets = np.arange(problem.n), np.arange(problem.k)
    for vertex in vertices if problem.n > 1 else ():
        others = vertices != vertex
        for label in np.flatnonzero(problem.free_sizes) if labels[vertex] < 0 else [labels[vertex]]:
            yield _build(weights[np.ix_(others, others)], sizes - (sets == label), labels[others])
    for label in np.flatnonzero(sizes[:-1] == 0) if problem.k > 3 else ():
        yield _build(weights, np.delete(sizes, label), labels - (labels > label))
    for freed in problem.fixed:
        yield _build(weights, sizes, np.where(vertices == freed, -1, labels))
    if problem.graph.weighted:
        yield _build(np.sign(weights), sizes, labels)
    for u, v in zip(*np.nonzero(np.triu(weights)), strict=True):
        lighter = weights.copy()
        lighter[u, v] = lighter[v, u] = 0
        yield _build(lighter, sizes, labels)


def _with_same_limits(problem: Problem) -> Iterator[Problem]:
    """Drop a vertex, a rule, a fixing or an edge, wherever the limits still add up."""
    matrix, given, vertices = problem.adjacency.toarray(), arguments_of(problem), np.arange(problem.n)
    changes = [
        (matrix[np.ix_(kept, kept)], arguments_of(problem, kept))
        for kept in (vertices != vertex for vertex in vertices if problem.n > 1)
    ]
    changes += [(matrix, given | {rule: None}) for rule in (*RULES, "max_moved") if rule in given]
    for freed in (fixed := given.get("fixed", {})):
        changes.append((matrix, given | {"fixed": {key: fixed[key] for key in fixed if key != freed}}))
    for u, v in zip(*np.nonzero(np.triu(matrix)), strict=True):
        ends = np.isin(vertices, (u, v))
        changes.append((matrix * ~np.outer(ends, ends), given))
    for weights, arguments in changes:
        with contextlib.suppress(InputError):
            yield build(weights, **arguments)


def _build(weights: NDArray[np.float64], sizes: Any, labels: NDArray[np.int64]) -> Problem:
    return Problem(
        weights, sizes, {vertex: label for vertex, label in enumerate(labels.tolist()) if label >= 0}
    )
