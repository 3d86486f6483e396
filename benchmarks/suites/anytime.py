"""Bounds and cuts against time on real graphs: the default run, beside peers that each have as long.

Our figures at 1, 5 and 30 s come from one run's history. METIS and KaHIP give no bound, and only bisect, so
they appear where nothing is removed, with the sizes that they returned. SCS solves the DNN relaxation where
its model fits in memory; its objective is an estimate of a bound, not a proof.
"""

from collections.abc import Callable, Iterator

import numpy as np

import mcframework as mc

from ..cpsat_peer import cpsat
from ..harness import Row, Settings, timed
from ..partitioners import kahip_bisection, metis_bisection
from ..scs_peer import ScsModel
from ..warm import warm_up

_CASES = [
    ("dimacs_col/myciel5.col", "21,21,5"),
    ("dimacs_col/queen8_8.col", "28,28,8"),
    ("dimacs_col/DSJC125.5.col", "62,63,0"),
    ("mtx/can_229.mtx", "110,110,9"),
    ("metis/dimacs10/power.graph", "2470,2471,0"),
    ("metis/walshaw/4elt.graph", "7803,7803,0"),
]
_PARTITIONERS: dict[str, Callable[..., np.ndarray]] = {"pymetis": metis_bisection, "KaHIP": kahip_bisection}
_LARGEST_FOR_SCS = 200  # n times k


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    limit = 30 if settings.full else 5
    for name, sizes in settings.pick(_CASES, quick=[0, 4]):
        path = settings.corpus(name)
        problem = mc.Problem(mc.read_graph(path, weights=False), sizes)
        for solver, lower, upper, seconds in _outcomes(problem, limit):
            yield {
                "graph": f"{path.stem} {sizes}",
                "solver": solver,
                "lower": lower,
                "upper": upper,
                "seconds": seconds,
            }


def _outcomes(problem: mc.Problem, limit: float) -> Iterator[tuple[str, float | None, float | None, float]]:
    result = mc.run(problem, time_limit=limit)
    for moment in (1, 5):
        earlier = [step for step in result.history if step[0] <= moment]
        if earlier and moment < min(result.seconds, limit):
            yield "mcframework", earlier[-1][1], earlier[-1][2], moment
    yield "mcframework", result.lower, result.upper, result.seconds
    yield "CP-SAT", *cpsat(problem, limit)
    if problem.n * problem.k <= _LARGEST_FOR_SCS:
        objectives, seconds = ScsModel(problem).solve(1e-4, limit)
        yield "SCS", objectives[1], None, seconds
    if problem.sizes[2:] == (0,):
        for peer, bisect in _PARTITIONERS.items():
            labels, seconds = timed(bisect, problem.graph, problem.sizes[0])
            yield f"{peer} {','.join(map(str, np.bincount(labels)))}", None, problem.cut(labels), seconds
