"""What a certificate says, in words."""

import itertools
from typing import Any

import numpy as np

from ..wording import counted
from .text import figure

_MOST_SIZES = 12


def statement_of(problem: Any, lower: float, upper: float | None, optimal: bool, exists: bool | None) -> str:
    graph, weights = problem.graph, getattr(problem, "vertex_weights", None)
    edges = "weighted edges" if graph.weighted else "edges"
    sentences = [f"The graph has {graph.n} vertices and {graph.edges} {edges}."]
    if weights is not None:
        own = graph.vertex_weights is not None and np.array_equal(graph.vertex_weights, weights)
        source = "own vertex weights" if own else "vertices by weights that the certificate lists"
        totals = " and ".join(map(figure, np.atleast_1d(weights.sum(axis=0)).tolist()))
        sentences.append(f"Sizes measure its {source}, {totals} in all.")
    if problem.kind == "cut":
        rules, noun, verb = (
            _rules(problem),
            "partition",
            "cuts" if problem.costs is None else "has a cut plus costs of",
        )
    else:
        rules, noun, verb = problem.statement()
    sentences.append(rules)
    if exists is False:
        return " ".join([*sentences, f"There is no such {noun}."])
    sentences.append(f"Every such {noun} {verb} at least {figure(lower, down=True)}.")
    if upper is not None:
        sentences.append(
            f"The one in the certificate {verb} {figure(upper)}{', so it is optimal' * optimal}."
        )
    return " ".join(sentences)


def _rules(problem: Any) -> str:
    several = len(problem.limits_by_weight) > 1
    sentences = [
        f"{f'In weight {number}, a' if several else 'A'} partition has {_sizes(limits)}."
        for number, limits in enumerate(problem.limits_by_weight, 1)
    ]
    if conditions := ["non-empty"] * problem.nonempty + ["connected"] * problem.connected:
        sentences.append(f"Each kept set is {' and '.join(conditions)}.")
    stated = problem._placement
    if fixed := int((stated.fixed >= 0).sum()):
        sentences.append(f"The certificate fixes the set of {_vertices(fixed)}.")
    if stated.allowed is not None and (barred := int((~stated.allowed[:, stated.sets]).any(axis=1).sum())):
        sentences.append(f"It keeps {_vertices(barred)} out of some sets.")
    if together := problem.together:
        members = _vertices(sum(map(len, together)))
        sentences.append(f"It keeps {members} together in {counted(len(together), 'group')}.")
    if len(problem.apart):
        sentences.append(f"It keeps {counted(len(problem.apart), 'pair')} of vertices apart.")
    if problem.costs is not None:
        sentences.append("It lists a cost for each vertex in each set.")
    if problem.max_moved is not None:
        sentences.append(
            f"A weight of at most {problem.max_moved} leaves its set in a partition that it lists."
        )
    return " ".join(sentences)


def _sizes(limits: Any) -> str:
    groups = [(len(list(same)), pair) for pair, same in itertools.groupby(limits[:-1])]
    sets = [f"{count} set{'s' * (count > 1)} of size {_span(*pair)}" for count, pair in groups[:_MOST_SIZES]]
    if others := sum(count for count, _ in groups[_MOST_SIZES:]):
        sets.append(f"{others} more sets")
    removed = f"a removed set of size {_span(*limits[-1])}" if limits[-1][1] else "no removed set"
    return f"{', '.join(sets)}, and {removed}"


def _vertices(count: int) -> str:
    return f"{count} {'vertices' if count > 1 else 'vertex'}"


def _span(least: float, most: float) -> str:
    """Limits are shown in full, as rounding one could make the statement false."""
    return str(most) if least == most else f"{least} to {most}"
