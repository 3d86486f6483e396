"""The options that pose a cut problem. They reach a command as the dictionary ``posing``."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import click

import mcframework as mc

from . import _files, _weights
from ._options import FILE, Decorator, grouped, together
from ._terminal import say

_OF_PARTS = ("parts", "imbalance", "shares", "min_size", "max_size")


def _option(name: str, metavar: str, help_text: str, **settings: Any) -> Decorator:
    return grouped("posing", name, metavar=metavar, help=help_text, **settings)


def sizes_option(*, required: bool) -> Decorator:
    return _option(
        "--sizes",
        "A,B,...",
        "Three or more set sizes; the last set is removed. Each is a count, a percentage, "
        "a range LEAST..MOST or 'rest'.",
        required=required,
    )


limits_options = together(
    _option("--imbalance", "PERCENT", "How much a part may weigh above its share (default 3%)."),
    _option("--shares", "A%,B%,...", "Each part's share of the whole, if they are not even."),
    _option("--min-size", "SIZE", "The least weight of any part, or a percentage."),
    _option("--max-size", "SIZE", "The most weight of any part. Without --parts, use the fewest parts."),
)
parts_options = together(
    _option("--parts", "K", "How many parts; nothing is removed.", type=click.IntRange(min=2)), limits_options
)
rules_options = together(
    grouped("posing", "--connected", is_flag=True, default=None, help="Make each part connected."),
    _option("--fixed", "FILE", "Vertices whose set is given: a vertex and its set a line.", type=FILE),
    _option("--together", "FILE", "Groups that each lie in one set: a group a line.", type=FILE),
    _option("--apart", "FILE", "Pairs that each lie in two sets: two vertices a line.", type=FILE),
)
incumbent_options = together(
    _option("--incumbent", "FILE", "Your partition, to improve or to mend.", type=FILE),
    _option("--max-moved", "SIZE", "The most weight that may leave its part in that, or a percentage."),
)


def inputs(path: str, posing: Mapping[str, Any], weighting: Mapping[str, Any]) -> list[str | None]:
    return [path, _weights.file_of(weighting), *map(posing.get, ("fixed", "together", "apart", "incumbent"))]


def by_parts(posing: Mapping[str, Any], *, or_sizes: bool = False) -> bool:
    """Whether the options are those of ``partition``. They must be, or else give the sizes."""
    given = [f"--{name.replace('_', '-')}" for name in _OF_PARTS if name in posing]
    if "max_moved" in posing and "incumbent" not in posing:
        raise click.UsageError("--max-moved needs --incumbent, the partition that the weight moves from")
    if given and "sizes" in posing:
        raise click.UsageError(f"give --sizes or {given[0]}, not both")
    if not {"sizes", "parts", "shares", "max_size"}.intersection(posing):
        raise click.UsageError(f"give {'--sizes, ' * or_sizes}--parts, --shares or --max-size")
    return "sizes" not in posing


def pose(graph: mc.Graph, weights: Any, posing: Mapping[str, Any]) -> mc.Problem:
    rules: dict[str, Any] = {"vertex_weights": weights, "connected": posing.get("connected", False)}
    for name, read in ("together", mc.io.read_groups), ("apart", mc.io.read_pairs):
        if name in posing:
            rules[name] = read(posing[name], graph, encoding=_files.encoding())
    if "sizes" in posing:
        problem = mc.Problem(graph, posing["sizes"], **rules)
    else:
        rules |= {name: posing.get(name) for name in _OF_PARTS}
        problem = mc.partition_problem(graph, **rules)
    return _with_fixings(problem, posing["fixed"], "sizes" in posing) if "fixed" in posing else problem


def started(problem: mc.Problem, posing: Mapping[str, Any]) -> tuple[mc.Problem, Any]:
    """Return the problem that starts from any ``--incumbent``, and that too if it needs no mending."""
    from ..applications._partition import started_from

    if (path := posing.get("incumbent")) is None:
        return problem, None
    labels = _files.read_parts(path, problem.graph, problem.k - (not problem.limits[-1][1]))
    problem, start = started_from(problem, labels, posing.get("max_moved"))
    if start is None:
        say(f"Note: {_files.display_name(path)}: {fault_of(problem, labels)}; it will be mended")
    return problem, start


def fault_of(problem: mc.Problem, labels: Any) -> str | None:
    """Return why the labels do not suit the problem, in the user's own ids."""
    fixed = problem._placement.fixed
    for vertex in ((fixed >= 0) & (fixed != labels)).nonzero()[0][:1].tolist():
        name = problem.graph.names[vertex]
        return f"vertex {name} is fixed to set {fixed[vertex]}, but lies in set {labels[vertex]}"
    try:
        problem.check(labels)
    except mc.InputError as error:
        return str(error)
    return None


def _with_fixings(problem: mc.Problem, path: str, removes: bool) -> mc.Problem:
    graph, last = problem.graph, problem.k - 2 + removes
    fixings = mc.io.read_fixings(path, graph, encoding=_files.encoding())
    for vertex, label in fixings.items():
        if label > last:
            cause = f"vertex {graph.names[vertex]} is fixed to set {label}, but the sets are 0..{last}"
            raise mc.FormatError(cause, _files.display_name(path))
    try:
        return problem.fix(fixings)
    except mc.InputError as error:
        raise mc.FormatError(str(error), _files.display_name(path)) from None
