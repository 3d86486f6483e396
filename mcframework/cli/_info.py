"""``mcframework info``."""

from __future__ import annotations

import sys
from typing import Any

import click

import mcframework as mc

from ..model.report.text import figure
from . import _files, _options, _reading
from ._answer import some_vertices
from ._terminal import is_terminal, json_text, show, table


@click.command(short_help="Show what was read from a graph file, and how.")
@_options.graph_argument
@_options.json_option
@_reading.threads_option
@_reading.reading_options
def info(path: str, as_json: bool, reading: dict[str, Any]) -> None:
    """Show what was read from GRAPH, and what was merged, dropped or ignored on the way."""
    graph = _files.read_graph(path, reading, notes=as_json or not is_terminal(sys.stdout))
    facts = _facts(graph)
    if as_json:
        show(json_text(facts))
        return
    weights = "none: each edge counts 1"
    if graph.weighted:
        weights = "{} to {}, {} in all".format(
            *(figure(facts[f"{s}_weight"]) for s in ("min", "max", "total"))
        )
    rows = [
        ("File", _files.display_name(path)),
        ("Format", graph.format),
        ("Vertices", graph.n),
        ("Edges", graph.edges),
        ("Weights", weights),
        (
            "Degrees",
            f"{facts['min_degree']} to {facts['max_degree']}, {2 * graph.edges / graph.n:.1f} on average",
        ),
        *([("Vertex weights", _span(graph.vertex_weights))] if graph.vertex_weights is not None else []),
        ("Components", facts["components"]),
        ("Isolated vertices", facts["isolated"]),
        ("Vertex names", some_vertices(graph, range(graph.n))),
    ]
    show(table(rows + [("Note", note) for note in graph.notes]))


def _span(weights: Any) -> str:
    return "; ".join(
        "{} to {}, {} in all".format(*(figure(float(f())) for f in (each.min, each.max, each.sum)))
        for each in weights.reshape(len(weights), -1).T
    )


def _facts(graph: mc.Graph) -> dict[str, Any]:
    import numpy as np
    from scipy.sparse.csgraph import connected_components

    degrees, weights = np.diff(graph.adjacency.indptr), graph.adjacency.data
    # The matrix is symmetric, so its strong components are its components, and need no transposed copy.
    components = connected_components(graph.adjacency, connection="strong", return_labels=False)
    return {
        "n": graph.n,
        "edges": graph.edges,
        "format": graph.format,
        "weighted": graph.weighted,
        "min_weight": float(weights.min()) if graph.edges else None,
        "max_weight": float(weights.max()) if graph.edges else None,
        "total_weight": float(weights.sum()) / 2,
        "total_vertex_weight": None
        if graph.vertex_weights is None
        else graph.vertex_weights.sum(axis=0).tolist(),
        "min_degree": int(degrees.min()),
        "max_degree": int(degrees.max()),
        "components": int(components),
        "isolated": int(np.count_nonzero(degrees == 0)),
        "fingerprint": graph.fingerprint,
        "notes": list(graph.notes),
    }
