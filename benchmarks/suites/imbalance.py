"""The share of the cut that ``partition`` proves at 3% imbalance, on the meshes of the ``proofs`` suite.

Compare it with that suite's share at exact sizes. The time limits are the same.
"""

from collections.abc import Iterator

import mcframework as mc

from ..families import proof_graph
from ..harness import Row, Settings
from ..warm import warm_up

_NO_MESHES = ("roads", "social", "add20", "memplus")


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    meshes = [
        entry for entry in settings.reference("proofs.tsv") if not any(map(entry["file"].count, _NO_MESHES))
    ]
    for entry in settings.pick(meshes, quick=[1]):
        name, graph = proof_graph(entry["path"])
        seconds = float(entry["seconds"]) if settings.full else 5.0
        result = mc.partition(graph, int(entry["parts"]), vertex_weights=False, time_limit=seconds)
        assert result.upper is not None
        row = {"graph": name, "parts": int(entry["parts"]), "lower": result.lower, "cut": result.upper}
        yield row | {"share": result.lower / result.upper}
