"""How soon the default run shows what its methods can do.

At each moment its bound is set against what its best bound proves alone in half that time, and its cut
against that of its search alone in half that time. All have every thread. A row is met at 0.9 and 1.02. The
figures come from the histories of one run of each, with a limit of the last moment and of half of it. A
bound on a separator rules out sizes below a known one, so alone it is given the default run's separator.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import mcframework as mc
from mcframework.applications._compare._paper import paper_rows

from ..harness import Row, Settings
from ..warm import warm_up

_MOMENTS = (1, 2, 5, 10, 20)


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    moments = _MOMENTS if settings.full else _MOMENTS[:2]
    for name, make in settings.pick(_cases(settings), quick=[0]):
        call, half = make(), moments[-1] / 2
        default = call(time_limit=moments[-1])
        aim = {"incumbent": default.labels} if default.kind != "cut" else {}
        bound = call(time_limit=half, plugins=[default.lower_plugin], rounding=False, **aim)
        search = call(time_limit=half, bounding=False)
        bounds = [_ratio(at(default, each)[0], at(bound, each / 2)[0]) for each in moments]
        cuts = [_ratio(at(default, each)[1], at(search, each / 2)[1]) for each in moments]
        yield (
            {"problem": name, "best bound": default.lower_plugin}
            | {f"bound at {moment} s": ratio for moment, ratio in zip(moments, bounds, strict=True)}
            | {f"cut at {moment} s": ratio for moment, ratio in zip(moments, cuts, strict=True)}
            | {"met": "yes" if min(bounds) >= 0.9 and max(cuts) <= 1.02 else "no"}
        )


def at(result: mc.Result, seconds: float) -> tuple[float, float]:
    steps = [(0.0, 0.0, None), *(step for step in result.history if step[0] <= seconds)]
    return steps[-1][1], math.inf if steps[-1][2] is None else steps[-1][2]


def _ratio(ours: float, alone: float) -> float:
    return 1.0 if ours == alone else ours / alone if alone else math.inf


def _cases(settings: Settings) -> list[tuple[str, Callable[[], Any]]]:
    def graph(name: str) -> mc.Graph:
        return mc.read_graph(settings.corpus(name), weights=False)

    def parts(name: str, count: int) -> Any:
        read = graph(name)
        most = math.floor(1.03 * math.ceil(read.n / count))
        return partial(mc.run, mc.Problem(read, [(1, most)] * count + [0], vertex_weights=False))

    mesh = "metis/walshaw/4elt.graph"
    return [
        *(
            (
                f"{row['path'].name.partition('.')[0]}, {row['parts']} parts",
                partial(parts, row["file"], int(row["parts"])),
            )
            for row in settings.reference("pace.tsv")
        ),
        ("4elt, separator", lambda: partial(mc.run, mc.SeparatorProblem(graph(mesh), "55%"))),
        (
            "4elt, 4 sets and 100 removed",
            lambda: partial(mc.run, mc.Problem(graph(mesh), "3876,3876,3877,3877,100")),
        ),
        *(
            (f"Table {row.table}, {row.n} vertices", lambda row=row: partial(mc.run, row.instance()[0]))
            for row in (paper_rows(table)[0] for table in (4, 6, 8))
        ),
    ]
