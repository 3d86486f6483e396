"""One call of the hook: from its arguments to a search."""

from typing import Any

import numpy as np

import mcframework as mc
from mcframework.numerics import pack, standing_threads

from ._rounding import is_uniform, round_greedily
from ._search import Search
from ._settings import Settings, preset
from ._strategy import has_rules, is_lumpy, standard_steps, suits_table
from ._task import Task, as_cut_problem
from ._work import Crew, Floats, Integers


def partition(
    problem: Any,
    X: Floats | None,
    incumbent: Integers | None,
    effort: float,
    lower: float,
    progress: mc.Progress,
    rng: np.random.Generator,
    threads: int,
    method: str = "auto",
    settings: Settings | None = None,
) -> Integers | None:
    """Return the best solution found. It is never worse than X rounded nor, with effort, the incumbent."""
    if (as_cut := as_cut_problem(problem)) is None:
        return None
    cuts_nothing = np.count_nonzero(as_cut.balance.most[:-1]) <= 1 or not as_cut.adjacency.nnz
    if cuts_nothing and problem is as_cut and not as_cut.connected and not has_rules(problem):
        return pack(as_cut).labels
    home = as_cut.home if incumbent is None else None
    task = Task.of(problem, as_cut, near=as_cut.home if incumbent is None else incumbent)
    if not task.level.n or task.limits.k < 2:
        return pack(as_cut).labels
    dense = method == "anneal" or (method == "auto" and effort > 0 and suits_table(as_cut))
    settings = settings or preset(
        separating=task.separating,
        dense=dense,
        kept=task.limits.k - 1,
        removing=bool(task.limits.most[-1]),
        lumpy=effort > 0 and is_lumpy(problem),
        features=problem.features,
    )
    starts = [] if X is None or is_uniform(as_cut, X) else [round_greedily(as_cut, X)]
    if as_cut.home is not None and incumbent is not None and not effort and not starts:
        return incumbent
    fresh = not starts and (incumbent is None or not effort) and home is None
    if incumbent is not None and (effort or not starts):
        starts.insert(0, incumbent)
    search = Search(task, settings, Crew(rng, threads), max(lower, as_cut.floor), committed=incumbent is None)
    with standing_threads(threads):
        return search.run(home, starts, fresh, effort and effort * standard_steps(problem), progress)
