"""The default run at the sizes of Tables 1 to 4, beside the paper's best gap for each row.

Each run has 300 s, and is stopped once its gap is at most 0.01 (Tables 3 and 4) or when it ends by itself
(Tables 1 and 2).
"""

from collections.abc import Iterator

import mcframework as mc
from mcframework.applications._compare._paper import paper_rows

from ..harness import Row, Settings
from ..warm import warm_up


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for row in settings.pick(paper_rows(1, 2, 3, 4), quick=[3, 6, 8, 19]):
        result = mc.run(row.instance()[0], time_limit=300, progress=_within_target if row.table > 2 else None)
        yield {
            "table": row.table,
            "n": row.n,
            "k": row.k,
            "lower": result.lower,
            "by": result.lower_plugin,
            "upper": result.upper,
            "gap": result.rel_gap,
            "paper's gap": row.rel_gap,
            "seconds": result.seconds,
        }


def _within_target(update: mc.Update) -> bool:
    return update.upper is not None and update.upper - update.lower <= 0.01 * (update.upper + update.lower)
