"""The share of the cut that the default run proves with a removed set, on large graphs and beside hubs.

The kept sets are equal. A row is met if it reaches the target share within the table's time limit.
"""

from collections.abc import Iterator

import mcframework as mc

from ..families import proof_graph
from ..harness import Row, Settings
from ..warm import warm_up


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for entry in settings.pick(settings.reference("removed.tsv"), quick=[0]):
        (name, graph), kept, size = proof_graph(entry["path"]), int(entry["kept"]), entry["removed"]
        removed = round(graph.n * float(size[:-1]) / 100) if size.endswith("%") else int(size)
        sizes = [*((graph.n - removed + part) // kept for part in range(kept)), removed]
        seconds = float(entry["seconds"]) if settings.full else 5.0
        result = mc.run(mc.Problem(graph, sizes, vertex_weights=False), time_limit=seconds)
        assert result.upper is not None
        share = result.lower / result.upper if result.upper else 1.0
        yield {
            "graph": name,
            "kept": kept,
            "removed": removed,
            "lower": result.lower,
            "cut": result.upper,
            "by": result.lower_plugin,
            "share": share,
            "target": float(entry["share"]),
            "met": "yes" if share >= float(entry["share"]) else "no",
        }
