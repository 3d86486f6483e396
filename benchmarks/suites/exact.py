"""``solve`` (120 s) at the sizes of Tables 1 and 2 and on the reference instances, beside CP-SAT.

CP-SAT has the textbook model, every core, and 5 s or as long as ``solve`` took, whichever is more.
"""

from collections.abc import Iterator

import mcframework as mc

from ..cpsat_peer import cpsat
from ..harness import Row, Settings
from ..paper import paper_rows
from ..warm import warm_up


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for row in settings.pick(paper_rows(1, 2), quick=[1, 4]):
        yield _compare(f"Table {row.table}", row.instance()[0])
    for line in settings.pick(settings.reference("bounds.tsv"), quick=[9]):
        yield _compare(line["path"].stem, mc.Problem(mc.read_graph(line["path"]), line["sizes"]))


def _compare(name: str, problem: mc.Problem) -> Row:
    result = mc.solve(problem, time_limit=120)
    lower, upper, seconds = cpsat(problem, max(5, result.seconds))
    return {
        "graph": name,
        "sizes": ",".join(map(str, problem.sizes)),
        "lower": result.lower,
        "upper": result.upper,
        "nodes": result.nodes,
        "seconds": result.seconds,
        "CP-SAT lower": lower,
        "CP-SAT upper": upper,
        "CP-SAT seconds": seconds,
    }
