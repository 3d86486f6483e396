"""Vertex separators, and their plugins. Each imports its method, and so any compiled code, on first use."""

import math
from collections.abc import Mapping
from typing import Any

import attrs
import numpy as np

import mcframework as mc

from ._problem import SeparatorProblem, SeparatorResult
from ._settings import DEFAULTS, Settings
from ._task import Labels, Task

__all__ = [
    "Annealing",
    "Counting",
    "Enumeration",
    "SeparatorProblem",
    "SeparatorResult",
    "Settings",
    "annealing",
    "counting",
    "cut_bounds",
    "cut_search",
    "enumeration",
    "levels",
]


@attrs.frozen
class _Tuned:
    settings: Settings = DEFAULTS


def _declare(summary: str, **declared: Any) -> mc.Declaration:
    return mc.Declaration(summary=summary, kinds="separator", counts_work=True, **declared)


class Counting(_Tuned):
    declaration = _declare("Counts degrees and components", estimate=lambda problem: mc.Estimate())

    @mc.hookimpl
    def lower_bound(self, problem: SeparatorProblem, progress: mc.Progress, incumbent: Any) -> mc.Bound:
        from ._counting import count

        bracket = mc.Bracket(problem, progress, incumbent)
        count(Task(problem, bracket, settings=self.settings))
        return bracket.bound()


class Levels:
    declaration = _declare("Cuts the reverse Cuthill–McKee order into parts, and covers the cut edges")

    @mc.hookimpl
    def upper_bound(self, problem: SeparatorProblem, progress: mc.Progress) -> Labels | None:
        from ._repair import separate_levels

        task = Task(problem, mc.Bracket(problem, progress))
        separate_levels(task)
        return task.bracket.solution


class Annealing(_Tuned):
    declaration = _declare(
        "Simulated annealing, from level structures, single vertices and the best separator",
        options={"effort": mc.Option(1.0, "Multiplies the work of each search", minimum=0)},
        searches=True,
    )

    @mc.hookimpl
    def upper_bound(
        self,
        problem: SeparatorProblem,
        progress: mc.Progress,
        options: Mapping[str, Any],
        rng: np.random.Generator,
        incumbent: Any,
        effort: float,
        lower: float,
    ) -> Labels | None:
        from ._repair import separate_levels

        task = Task(problem, mc.Bracket(problem, progress, incumbent, lower), rng, settings=self.settings)
        effort *= options["effort"]
        if incumbent is None:
            separate_levels(task)
        if not effort:
            return None if incumbent is not None else task.bracket.solution
        from ._annealing import search_by_annealing

        patience = round(self.settings.patience * math.sqrt(effort))  # The work grows as its square.
        search_by_annealing(task, patience)
        return task.bracket.solution


class Enumeration(_Tuned):
    declaration = _declare(
        "Exact search for three or more parts, on small graphs",
        options={"largest_graph": mc.Option(200, "The most vertices", minimum=0)},
        estimate=lambda problem: mc.Estimate(
            strength=float(problem.parts > 2), reason="branching is faster for two parts"
        ),
        searches=True,
    )

    @mc.hookimpl
    def lower_bound(
        self,
        problem: SeparatorProblem,
        progress: mc.Progress,
        options: Mapping[str, Any],
        incumbent: Any,
        effort: float,
        lower: float,
    ) -> mc.Bound:
        if problem.n > options["largest_graph"]:
            return mc.Bound.skipped(f"the graph has more than {options['largest_graph']} vertices")
        from ._enumeration import enumerate_separators

        bracket = mc.Bracket(problem, progress, incumbent, lower)
        steps = max(effort * self.settings.enumeration_steps, self.settings.quick_enumeration_steps)
        enumerate_separators(Task(problem, bracket, settings=self.settings), steps)
        return bracket.bound(finished=effort > 0)


class BoundsByCuts:
    declaration = _declare(
        "Poses cut problems to the bounds for cuts",
        poses="cut",
        features="vertex_weights",
        estimate=lambda problem: mc.Estimate(strength=0.9),
        anytime=True,
        elastic=True,
    )

    @mc.hookimpl
    def lower_bound(
        self, problem: SeparatorProblem, progress: mc.Progress, incumbent: Any, lower: float, pose: mc.Pose
    ) -> mc.Bound:
        from ._cut_bounds import CutBounds

        bracket = mc.Bracket(problem, progress, incumbent, lower)
        CutBounds(problem, bracket, pose).raise_bound()
        return bracket.bound()


class SearchByCuts:
    declaration = _declare(
        "Poses cut problems to the searches for cuts",
        poses="cut",
        features="vertex_weights",
        searches=True,
        elastic=True,
    )

    @mc.hookimpl
    def upper_bound(
        self,
        problem: SeparatorProblem,
        progress: mc.Progress,
        incumbent: Any,
        lower: float,
        effort: float,
        pose: mc.Pose,
    ) -> None:
        from ._cut_search import search_by_cuts

        search_by_cuts(problem, mc.Bracket(problem, progress, incumbent, lower), pose, effort)


counting, levels, annealing = Counting(), Levels(), Annealing()
enumeration, cut_bounds, cut_search = Enumeration(), BoundsByCuts(), SearchByCuts()
