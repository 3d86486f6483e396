"""Seeded graphs in the image of the tables of Pong, Sun, Wang and Wolkowicz (2016).

The paper's own graphs were not published. Ours share each row's family, n and k (and density in Tables 8 to
10), so gaps are comparable but cuts are not.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from ... import generators
from ...model.errors import InputError
from ...model.graph import Graph
from ...model.problem import Problem

_BOUNDS = ("projeig-L", "projeig-A", "qp", "sdp", "dnn")
METHODS = {table: _BOUNDS[:count] for table, count in enumerate((5, 5, 4, 4, 2, 2, 4), 1)}
METHODS |= dict.fromkeys((8, 9, 10), ("projeig-A",))
_SWEPT = 7  # The table with nine size vectors on one graph.


class PaperRow(NamedTuple):
    table: int
    n: int
    k: int
    edges: int
    rel_gap: float

    def sizes(self) -> tuple[tuple[int, ...], np.random.Generator]:
        """Return the row's sizes, and the generator from which its graph is drawn next."""
        rng = np.random.default_rng([self.table, self.n, self.k, self.edges])
        return generators.random_sizes(self.k, _IMAX[self.table] + 1, n=self.n, seed=rng), rng

    def instance(self) -> tuple[Problem, float | None]:
        """Return the row's problem and, for a structured graph (vertices shuffled), its planted cut."""
        sizes, rng = self.sizes()
        if self.table in (1, 3, 5):
            graph, order = generators.shuffle(generators.structured(sizes, 0.2, seed=rng), seed=rng)
            problem = Problem(graph, sizes)
            return problem, problem.cut(np.repeat(np.arange(self.k), sizes)[order])
        if self.table in (2, 4, 6):
            return Problem(generators.dense_random(self.n, seed=rng), sizes), None
        density = 2 * self.edges / (self.n * (self.n - 1))
        return Problem(generators.sparse_random(self.n, density, seed=rng), sizes), None

    def graph(self) -> Graph:
        return self.instance()[0].graph


def paper_instances(table: int) -> dict[str, tuple[Callable[[], Graph], object]]:
    """Return instances like those of the paper's Table 1 to 10, for ``compare``. Graphs come on demand."""
    if table == _SWEPT:
        return {
            "three cliques": (partial(generators.structured, (200,) * 3, 0), "180:220:20,180:220:20,rest")
        }
    if table not in _TABLES:
        raise InputError(f"the paper has the tables 1 to 10, not {table!r}")
    return {f"{table}.{place}": (row.graph, row.sizes()[0]) for place, row in enumerate(paper_rows(table), 1)}


def paper_rows(*tables: int) -> list[PaperRow]:
    """Return the rows of the given tables. Table 7, a sweep on one graph, has none."""
    return [PaperRow(table, *row) for table in tables for row in _TABLES[table]]


_IMAX = {1: 10, 2: 10, 3: 20, 4: 20, 5: 100, 6: 100, 8: 400, 9: 400, 10: 500}

# n, k, edges and the relative gap, as printed.
_TABLES = {
    1: [(31, 4, 362, 0.0), (18, 4, 86, 0.0), (29, 5, 229, 0.0), (41, 5, 453, 0.0521)],
    2: [(25, 4, 231, 0.007), (23, 4, 189, 0.0526), (32, 5, 379, 0.0111), (28, 5, 266, 0.023)],
    3: [
        (69, 8, 1077, 0.0615),
        (114, 8, 3104, 0.0246),
        (85, 8, 2164, 0.0576),
        (116, 10, 3511, 0.0385),
        (104, 10, 2934, 0.065),
        (78, 10, 1179, 0.0893),
        (129, 12, 3928, 0.1022),
        (120, 12, 3102, 0.0786),
        (126, 12, 2654, 0.0554),
    ],
    4: [
        (96, 8, 3405, 0.046),
        (96, 8, 3403, 0.0394),
        (94, 8, 3292, 0.0403),
        (90, 10, 3009, 0.0544),
        (114, 10, 4823, 0.0513),
        (110, 10, 4542, 0.0423),
        (168, 12, 10502, 0.0355),
        (126, 12, 5930, 0.038),
        (134, 12, 6616, 0.0397),
    ],
    5: [
        (2012, 35, 575078, 0.0286),
        (1545, 35, 351238, 0.0328),
        (1840, 35, 439852, 0.0944),
        (1960, 45, 532464, 0.0222),
        (2059, 45, 543331, 0.0971),
        (2175, 45, 684405, 0.1351),
        (2658, 55, 924962, 0.0206),
        (2784, 55, 1063828, 0.1059),
        (2569, 55, 799319, 0.076),
    ],
    6: [
        (1608, 35, 969450, 0.0138),
        (1827, 35, 1250683, 0.0134),
        (1759, 35, 1159454, 0.0125),
        (2250, 45, 1897480, 0.0118),
        (2287, 45, 1959760, 0.0107),
        (2594, 45, 2522071, 0.0114),
        (2660, 55, 2651856, 0.0099),
        (2715, 55, 2763486, 0.0105),
        (2661, 55, 2652743, 0.0106),
    ],
    8: [
        (13685, 68, 4566914, 0.038),
        (13599, 65, 2282939, 0.0515),
        (13795, 68, 1572487, 0.0646),
        (13249, 66, 1090447, 0.0844),
        (12425, 66, 767961, 0.093),
        (13913, 66, 803074, 0.1026),
        (14144, 65, 711936, 0.1023),
        (13667, 67, 581930, 0.1148),
        (12821, 68, 455329, 0.123),
        (12191, 69, 370595, 0.1335),
    ],
    9: [
        (14680, 69, 5254939, 0.0387),
        (14464, 65, 2583109, 0.0583),
        (14974, 69, 1852955, 0.0662),
        (13769, 65, 1177579, 0.081),
        (13852, 69, 954632, 0.0876),
        (12516, 65, 650028, 0.1144),
        (13525, 66, 651025, 0.1072),
        (13622, 66, 578111, 0.1273),
        (13004, 65, 468437, 0.1386),
        (14659, 69, 535899, 0.1367),
    ],
    10: [
        (22840, 80, 12721604, 0.03),
        (16076, 77, 3190788, 0.0515),
        (20635, 77, 3519170, 0.0599),
        (19408, 79, 2339682, 0.0664),
        (17572, 76, 1536161, 0.0875),
        (18211, 80, 1376087, 0.0847),
        (21041, 80, 1575333, 0.0921),
        (20661, 77, 1329856, 0.1004),
        (19967, 77, 1104350, 0.1092),
        (20839, 78, 1082982, 0.1085),
    ],
}
