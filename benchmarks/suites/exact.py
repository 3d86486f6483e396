"""``solve`` (120 s) at the sizes of Tables 1 and 2 and on the reference instances, beside CP-SAT.

CP-SAT has the textbook model, every core, and as long as ``solve`` took, but at least 5 s and at most 60 s.
"""

from collections.abc import Iterator

import mcframework as mc
from mcframework.applications._compare._paper import paper_rows

from ..cpsat_peer import beside_cpsat
from ..harness import Row, Settings
from ..warm import warm_up


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for row in settings.pick(paper_rows(1, 2), quick=[1, 4]):
        yield _compare(f"Table {row.table}", row.instance()[0])
    for line in settings.pick(settings.reference("bounds.tsv"), quick=[9]):
        yield _compare(
            line["path"].stem, mc.Problem(mc.read_graph(line["path"], weights=False), line["sizes"])
        )


def _compare(name: str, problem: mc.Problem) -> Row:
    return {"graph": name, "sizes": ",".join(map(str, problem.sizes))} | beside_cpsat(problem, 120)
