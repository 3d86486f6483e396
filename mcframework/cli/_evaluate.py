"""``mcframework evaluate``."""

from __future__ import annotations

from typing import Any

import click

import mcframework as mc

from .._report.text import figure
from . import _files, _options, _reading
from ._answer import heading, sets_table
from ._terminal import json_text, say, show, table

_MOST_EMPTY_SETS = 1000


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
@_options.fixed_option
@_options.json_option
@_reading.threads_option
@_reading.reading_options
def evaluate(
    path: str,
    partition: str,
    sizes: str | None,
    sets: int | None,
    fixed: str | None,
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Count the set sizes and the cut of PARTITION, whichever program wrote it.

    The set with the highest label is the removed one, unless --sizes or --sets gives more sets. Labels 0 and
    1 alone are a bisection, with nothing removed.

    \b
    Example:
      mcframework evaluate mesh.graph mesh.graph.part.2
    """
    if sizes is not None and sets is not None:
        raise click.UsageError("give --sizes or --sets, not both")
    _files.check_paths([path, partition, fixed])
    graph = _files.read_graph(path, reading)
    labels = mc.io.read_partition(partition, graph)
    problem = _files.pose(graph, _count_sizes(labels, sets, partition) if sizes is None else sizes, fixed)
    labels = _files.checked_partition(problem, labels, partition)
    if sizes is None and sets is None and problem.sizes[-1]:
        say(f"Note: set {problem.k - 1} is taken as the removed one; if none is, give --sets {problem.k + 1}")
    cut = problem.cut(labels)
    if as_json:
        show(
            json_text({"n": graph.n, "edges": graph.edges, "sizes": problem.sizes, "cut": cut, "upper": cut})
        )
    else:
        show(heading(path, graph), sets_table(graph, labels, problem.k), table([("Cut", figure(cut))]))


def _count_sizes(labels: Any, sets: int | None, path: str) -> list[int]:
    import numpy as np

    highest = int(labels.max())
    k = sets or max(highest + 1, 3)
    if highest >= k:
        raise mc.FormatError(
            f"it has the label {highest}, but the sets are 0..{k - 1}", _files.display_name(path)
        )
    if k > len(labels) + _MOST_EMPTY_SETS:
        raise mc.FormatError(f"{k} sets are too many for {len(labels)} vertices", _files.display_name(path))
    return list(np.bincount(labels, minlength=k).tolist())
