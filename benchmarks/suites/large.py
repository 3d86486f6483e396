"""The default run (30 s) at the sizes of Tables 5, 6 and 9, beside ``--plugins projeig-A`` and the paper.

Table 5's graphs are structured, with shuffled vertices; the others are random.
"""

from collections.abc import Iterator

import mcframework as mc
from mcframework.applications._compare._paper import paper_rows

from ..harness import Row, Settings
from ..warm import warm_up


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for row in settings.pick(paper_rows(5, 6, 9), quick=[2]):
        problem, planted = row.instance()
        plain, result = mc.run(problem, ["projeig-A"]), mc.run(problem, time_limit=30)
        yield {
            "table": row.table,
            "n": row.n,
            "k": row.k,
            "lower": result.lower,
            "by": result.lower_plugin,
            "upper": result.upper,
            "planted": planted,
            "gap": result.rel_gap,
            "of projeig-A's": result.rel_gap and plain.rel_gap and result.rel_gap / plain.rel_gap,
            "paper's gap": row.rel_gap,
            "seconds": result.seconds,
        }
