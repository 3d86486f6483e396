"""``mcframework evaluate``."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import click

import mcframework as mc

from ..model.report.text import figure
from . import _files, _options, _problem, _reading, _weights
from ._answer import SETS_SHOWN, heading, sets_table, span
from ._terminal import json_text, say, show, table


@click.command(short_help="Count the sizes and cut of a partition file.")
@_options.graph_argument
@click.argument("partition", type=_options.FILE)
@click.option("--sizes", metavar="A,B,...", help="The sizes that the partition must have.")
@click.option(
    "--sets",
    type=click.IntRange(min=3),
    metavar="K",
    help="The number of sets, if the removed one is empty: 5 for a plain partition into 4.",
)
@click.option(
    "--parts", type=click.IntRange(min=2), metavar="K", help="It has K parts, and nothing is removed."
)
@_problem.limits_options
@_problem.rules_options
@_weights.options()
@_options.json_option
@_reading.threads_option
@_reading.reading_options
def evaluate(
    path: str,
    partition: str,
    sizes: str | None,
    sets: int | None,
    parts: int | None,
    posing: dict[str, Any],
    weighting: dict[str, Any],
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Count the sizes, cut, communication volume and boundaries of PARTITION, whichever program wrote it.

    Say with --parts that no set is removed, or with --sizes or --sets that the last one is. Otherwise both
    readings are shown, unless there are only two sets: those are a bisection. Limits and rules are
    checked only if they are given.

    \b
    Example:
      mcframework evaluate mesh.graph mesh.graph.part.8 --parts 8
    """
    from ..applications._partition import count_disconnected
    from ..model.boundaries import Boundaries

    if sum(option is not None for option in (sizes, sets, parts)) > 1:
        raise click.UsageError(
            "give --sizes or --sets, not both"
            if parts is None
            else "--parts takes the place of --sizes and --sets"
        )
    limits = [name for name in ("imbalance", "shares", "min_size", "max_size") if name in posing]
    if limits and parts is None:
        raise click.UsageError(f"--{limits[0].replace('_', '-')} needs --parts")
    _files.check_paths([partition, *_problem.inputs(path, posing, weighting)])
    graph, weights = _weights.read_graph(path, reading, weighting)
    labels = _files.read_parts(partition, graph, parts)
    used, counted = len(set(labels.tolist())), sizes is not None or sets is not None or parts is not None
    if not counted and labels.min() == 1:  # No program leaves its first set empty.
        say(f"Note: {_files.display_name(partition)}: its sets count from 1, and here from 0")
        labels = labels - 1
    if not counted and used <= 2:
        sets = max(int(labels.max()) + 2, 3)
    if limits:
        problem = _problem.pose(graph, weights, posing | {"parts": parts})
    else:
        counts: Any = (
            _count_sizes(labels, parts + 1 if parts else sets, partition) if sizes is None else sizes
        )
        if sizes is None and (weights is not None or posing.keys() - {"fixed"}):
            counts = [".." if count else 0 for count in counts]
        problem = _problem.pose(graph, weights, posing | {"sizes": counts})
    if fault := _problem.fault_of(problem, labels):
        if limits == ["imbalance"] and "above its limit" in fault:
            fault += (
                f"; it needs an imbalance of {_percent_above(_imbalance(problem.sizes_by_weight(labels)))}"
            )
        raise mc.FormatError(fault, _files.display_name(partition))
    cut, found = problem.cut(labels), problem.sizes_by_weight(labels)
    data: dict[str, Any] = {"n": graph.n, "edges": graph.edges, "sizes": found[0], "cut": cut, "upper": cut}
    if len(found) > 1:
        data["sizes_by_weight"] = found
    rows = [("Cut", figure(cut))]
    if sizes is None and sets is None and parts is None:
        k = problem.k
        say(f"Note: set {k - 1} may be removed or not; say which with --sets {k} or --parts {k}")
        data["cut_if_none_removed"] = mc.Problem(graph, [".."] * k + [0]).cut(labels)
        rows = [
            (f"Cut if set {k - 1} is removed", figure(cut)),
            (f"Cut between all {used} parts", figure(data["cut_if_none_removed"])),
        ]
    # Where the last set may or may not be removed, the boundaries are those between all sets.
    touching = Boundaries.of(graph, labels, problem.k + ("cut_if_none_removed" in data))
    data |= {
        "volume": sum(touching.volumes),
        "boundaries": touching.vertices,
        "neighbours": touching.neighbours,
    }
    rows.insert(0, ("Communication volume", str(data["volume"])))
    if parts:
        data |= {"imbalance": float(_imbalance(found)), "disconnected": count_disconnected(problem, labels)}
        rows += [
            ("Imbalance", _percent_above(_imbalance(found))),
            ("Parts not connected", str(data["disconnected"])),
        ]
    if as_json:
        show(json_text(data))
    else:
        last = None if parts else "removed?" if "cut_if_none_removed" in data else "removed"
        show(heading(path, graph), sets_table(graph, labels, found, last), _boundaries(touching), table(rows))


def _boundaries(touching: Any) -> str:
    if len(touching.vertices) > SETS_SHOWN:
        neighbours = span(list(map(len, touching.neighbours)))
        return f"Each has {span(touching.vertices)} vertices on its boundary, and {neighbours} neighbours"
    rows = [
        (label, vertices, volume, " ".join(map(str, neighbours)) or "-")
        for label, (vertices, volume, neighbours) in enumerate(zip(*touching, strict=True))
    ]
    return table(rows, ("Part", "Boundary", "Volume", "Neighbours"), right=[1, 2])


def _imbalance(by_weight: Sequence[Sequence[Any]]) -> Fraction:
    """Return the least imbalance that allows parts of these sizes. The last size is the removed set's."""
    shares = [Fraction(0)]
    for sizes in filter(any, by_weight):
        total, parts = sum(sizes), len(sizes) - 1
        even = -(-total // parts) if isinstance(total, int) else Fraction(total) / parts
        shares.append(Fraction(max(sizes)) / even - 1)
    return max(shares)


def _percent_above(share: Fraction) -> str:
    """Return a percentage that is at least the share, to two places."""
    return f"{math.ceil(10_000 * share) / 100:g}%"


def _count_sizes(labels: Any, sets: int | None, path: str) -> list[int]:
    import numpy as np

    from ..io._limits import MOST_EMPTY_SETS

    highest = int(labels.max())
    k = sets or max(highest + 1, 3)
    if highest >= k:
        raise mc.FormatError(
            f"it has the label {highest}, but the sets are 0..{k - 1}", _files.display_name(path)
        )
    if k > len(labels) + MOST_EMPTY_SETS:
        raise mc.FormatError(f"{k} sets are too many for {len(labels)} vertices", _files.display_name(path))
    return list(np.bincount(labels, minlength=k).tolist())
