"""``solve`` on political districts: 300 s where the published cut is proved optimal, and otherwise 600 s.

The published results are Gurobi's, on 10 cores and in at most an hour. CP-SAT runs as in ``sparse_search``.
The counties are also solved with connected parts, in 300 s and without CP-SAT.
"""

from collections.abc import Iterator

import mcframework as mc

from ..cpsat_peer import beside_cpsat
from ..families import districts
from ..harness import Row, Settings
from ..warm import warm_up


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for entry in settings.pick(settings.reference("districts.tsv"), quick=[1]):
        published = {f"published {name}": float(entry[name]) for name in ("bound", "cut", "seconds")}
        row = {"graph": entry["path"].stem, "parts": int(entry["parts"])} | published
        yield row | beside_cpsat(districts(entry), 300 if entry["bound"] == entry["cut"] else 600)
        if "county" in entry["path"].stem:
            result = mc.solve(districts(entry, connected=True), time_limit=300)
            row = {"graph": f"{row['graph']}, connected", "published cut": int(entry["connected_cut"])}
            yield row | {name: getattr(result, name) for name in ("lower", "upper", "nodes", "seconds")}
