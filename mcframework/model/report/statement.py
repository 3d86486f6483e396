"""What a certificate says: its whole problem as plain values, and that and its claim in words."""

import itertools
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..gap import RELATIVE_TOLERANCE
from ..limits.sizes import TOLERANCE
from ..wording import counted, plain_names
from .text import figure, printable

_MOST_SIZES, _MOST_EXAMPLES = 12, 6


def terms_of(problem: Any) -> dict[str, Any]:
    """Return all that sets the problem apart from others on its graph. Vertices go by their names."""
    names = plain_names(problem.graph.names)
    if problem.kind != "cut":
        terms = dict(problem.arguments)
    else:
        stated, limits = problem._placement, problem.limits_by_weight
        barred: Any = (
            [] if stated.allowed is None else np.flatnonzero(~stated.allowed[:, stated.sets].all(axis=1))
        )
        terms = {
            "limits": [list(map(list, each)) for each in limits]
            if len(limits) > 1
            else list(map(list, *limits)),
            "vertex_weights": problem.vertex_weights,
            "nonempty": problem.nonempty,
            "connected": problem.connected,
            "fixed": [[names[v], int(stated.fixed[v])] for v in np.flatnonzero(stated.fixed >= 0)],
            "allowed": [[names[v], np.flatnonzero(stated.allowed[v] & stated.sets).tolist()] for v in barred],
            "together": [[names[v] for v in group] for group in problem.together],
            "apart": [[names[u], names[v]] for u, v in problem.apart.tolist()],
            "costs": problem.costs,
            "max_moved": problem.max_moved,
            "home": None if problem.max_moved is None else problem.home,
        }
    plain = {
        name: value.tolist() if isinstance(value, np.ndarray) else value for name, value in terms.items()
    }
    return {"kind": problem.kind} | plain


def tolerances_of(problem: Any) -> dict[str, float]:
    """Return the relative tolerances that sums of decimals need: for the limits, and for optimality."""
    weights = getattr(problem, "vertex_weights", None)
    return {
        "limits": TOLERANCE if weights is not None and (weights % 1).any() else 0,
        "optimal": 0 if problem.integer_valued else RELATIVE_TOLERANCE,
    }


def as_options(reading: Mapping[str, Any]) -> str:
    """Return arguments of ``read_graph`` as they are written on the command line."""
    words = []
    for name, value in reading.items():
        if isinstance(value, bool):
            words.append(f"--{'' if value else 'no-'}{name}")
        else:
            option = f"{name.replace('_', '-')}-from" if name.endswith("weights") else name
            words.append(f"--{option} {','.join(map(str, value)) if isinstance(value, list) else value}")
    return printable(" ".join(words))


def statement_of(problem: Any, lower: float, upper: float | None, optimal: bool, exists: bool | None) -> str:
    sentences, tolerances, provided = _graph(problem), tolerances_of(problem), ""
    if problem.kind == "cut":
        noun, verb = "partition", "cuts" if problem.costs is None else "has a cut plus costs of"
        sentences += [*_limits(problem), *(rules := _rules(problem))]
        provided = " under these rules" * bool(rules)
    else:
        kind, noun, verb = problem.statement()
        sentences.append(kind)
    if tolerances["limits"]:
        sentences.append(f"The weights are decimals, so a limit holds to {tolerances['limits']:g} of itself.")
    if exists is False:
        return " ".join([*sentences, f"There is no such {noun}."])
    sentences.append(f"Every such {noun} {verb} at least {figure(lower, down=True)}.")
    if upper is not None:
        within = f", to a relative {tolerances['optimal']:g}" * bool(tolerances["optimal"])
        verdict = f", so it is optimal{provided}{within}" * optimal
        sentences.append(f"The one in the certificate {verb} {figure(upper)}{verdict}.")
    return " ".join(sentences)


def _graph(problem: Any) -> list[str]:
    graph, weights = problem.graph, getattr(problem, "vertex_weights", None)
    read = f", as read with {as_options(graph.reading)}," * bool(graph.reading)
    edges = "whose weights count" if graph.weighted else "each of which counts 1"
    sentences = [f"The graph{read} has {graph.n} vertices and {graph.edges} edges, {edges}."]
    if weights is None:
        return [*sentences, *["Sizes count vertices."] * hasattr(problem, "vertex_weights")]
    own = graph.vertex_weights is not None and np.array_equal(graph.vertex_weights, weights)
    source = "own vertex weights" if own else "vertices by weights that the certificate lists"
    totals = " and ".join(map(figure, np.atleast_1d(weights.sum(axis=0)).tolist()))
    return [*sentences, f"Sizes measure its {source}, {totals} in all."]


def _limits(problem: Any) -> list[str]:
    several = len(problem.limits_by_weight) > 1
    sentences = [
        f"{f'In weight {number}, a' if several else 'A'} partition has {_sizes(limits)}."
        for number, limits in enumerate(problem.limits_by_weight, 1)
    ]
    conditions = ["non-empty"] * problem.nonempty + ["connected"] * problem.connected
    return sentences + [f"Each kept set is {' and '.join(conditions)}."] * bool(conditions)


def _rules(problem: Any) -> list[str]:
    terms = terms_of(problem._with(costs=None))
    kinds: dict[str, tuple[str, Any]] = {
        "fixed": ("{} fixed", lambda row: f"{row[0]} in set {row[1]}"),
        "allowed": ("{} allowed in only some sets", lambda row: f"{row[0]} in {_some(row[1], ' or ')}"),
        "together": ("{} kept together", lambda group: _some(group, " with ")),
        "apart": ("{} kept apart", lambda pair: f"{pair[0]} from {pair[1]}"),
    }
    sentences = []
    for name, (rule, words) in kinds.items():
        if count := len(rows := terms[name]):
            noun = {"together": "group", "apart": "pair"}.get(name)
            subject = counted(count, noun) if noun else f"{count:,} {'vertices' if count > 1 else 'vertex'}"
            examples = _some(map(words, rows), "; ")
            sentences.append(printable(f"{subject} {rule.format('are' if count > 1 else 'is')}: {examples}."))
    if problem.costs is not None:
        span = f"{figure(float(problem.costs.min()))} to {figure(float(problem.costs.max()))}"
        sentences.append(f"The certificate lists a cost for each vertex in each set, from {span}.")
    if problem.max_moved is not None:
        sentences.append(
            f"A weight of at most {problem.max_moved} leaves its set in a partition that it lists."
        )
    return sentences


def _some(items: Iterable[Any], separator: str) -> str:
    first = list(map(str, itertools.islice(items, _MOST_EXAMPLES + 1)))
    return separator.join(first[:_MOST_EXAMPLES] + ["more"] * (len(first) > _MOST_EXAMPLES))


def _sizes(limits: Any) -> str:
    groups = [(len(list(same)), pair) for pair, same in itertools.groupby(limits[:-1])]
    sets = [f"{count} set{'s' * (count > 1)} of size {_span(*pair)}" for count, pair in groups[:_MOST_SIZES]]
    if others := sum(count for count, _ in groups[_MOST_SIZES:]):
        sets.append(f"{others} more sets")
    removed = f"a removed set of size {_span(*limits[-1])}" if limits[-1][1] else "no removed set"
    return f"{', '.join(sets)}, and {removed}"


def _span(least: float, most: float) -> str:
    """Limits are shown in full, as rounding one could make the statement false."""
    return str(most) if least == most else f"{least} to {most}"
