"""The same call with and without a certificate, and then ``verify`` in a process of its own.

The rows are a spread of those of ``proofs``, of ``sparse_search`` up to 180 s, and of the paper's Tables 1 to
6, which get the default run. A run's seconds leave out the check that it makes before it writes the file.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import mcframework as mc
from mcframework.applications._compare._paper import paper_rows

from ..families import equal_parts, proof_graph
from ..harness import Row, Settings, isolated, timed
from ..warm import warm_up
from .sparse_search import bisection

_PROOFS, _SEARCHES = (1, 4, 6, 10, 13, 15, 16), (0, 1, 2, 4, 5, 8, 9)
_CASES = [("proofs", row) for row in _PROOFS] + [("exact", row) for row in _SEARCHES]
_CASES += [("paper", table) for table in range(1, 7)]


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for source, index in settings.pick(_CASES, quick=[7, 14]):
        name, problem, seconds = _case(settings, source, index)
        call: Any = mc.solve if source == "exact" else mc.run
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "certificate")
            plain, certified = (call(problem, time_limit=seconds, certificate=each) for each in (None, path))
            (lower, checking), peak = isolated(_verify, problem.graph, path)
            assert lower == certified.lower
            row = {"case": name, "limit": seconds, "bound": plain.lower, "certified": lower}
            row |= {"share": lower / plain.lower if plain.lower else 1.0, "by": certified.lower_plugin}
            row |= {"run seconds": certified.seconds, "verify seconds": checking}
            yield row | {"file MB": path.stat().st_size / 1e6, "verify peak MB": peak}


def _case(settings: Settings, source: str, index: int) -> tuple[str, mc.Problem, float]:
    if source == "paper":
        row = (table := paper_rows(index))[len(table) // 2]
        return f"Table {index}, n = {row.n}", row.instance()[0], 30.0
    entry = settings.reference(f"{source}.tsv")[index]
    if source == "exact":
        name, problem = bisection(entry["path"], int(entry["removed"]))
        return name, problem, float(entry["seconds"])
    name, graph = proof_graph(entry["path"])
    return f"{name}, {entry['parts']} parts", equal_parts(graph, int(entry["parts"])), float(entry["seconds"])


def _verify(graph: mc.Graph, path: Path) -> tuple[float | None, float]:
    found, seconds = timed(mc.verify, graph, path)
    return found.lower, seconds
