"""Table 7: three cliques of 200 vertices, the last joined to all, at sizes around the true ones."""

from collections.abc import Iterator
from itertools import product

import mcframework as mc

from ..harness import Row, Settings
from ..warm import warm_up


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    graph = mc.generators.structured([200, 200, 200], 0)
    for first, second in settings.pick(list(product((180, 200, 220), repeat=2)), quick=[4, 8]):
        problem = mc.Problem(graph, [first, second, "rest"])
        result = mc.run(problem, ["projeig-L", "projeig-A", "qp", "sdp", "refine"])
        yield (
            {"sizes": ",".join(map(str, problem.sizes))}
            | {row.plugin: row.value for row in result.bounds if row.value is not None}
            | {"lower": result.lower, "upper": result.upper, "seconds": result.seconds}
        )
