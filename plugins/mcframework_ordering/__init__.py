"""Orderings for sparse Cholesky, and their plugins. Each imports its method on first use."""

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np
from numpy.typing import NDArray

import mcframework as mc

from ._problem import Factor, OrderingProblem, OrderingResult
from ._settings import DEFAULTS, Settings

if TYPE_CHECKING:
    from ._search import Search

__all__ = [
    "BoundsByCuts",
    "Dissection",
    "Factor",
    "MetisSubtrees",
    "MinimumFill",
    "Minors",
    "OrderingProblem",
    "OrderingResult",
    "Settings",
    "Subtrees",
    "cut_bounds",
    "dissection",
    "metis",
    "metis_subtrees",
    "minimum_fill",
    "minors",
    "subtrees",
]


@attrs.frozen
class _Tuned:
    settings: Settings = DEFAULTS


def _declare(
    summary: str, seconds: float, memory: float, strength: float = 1.0, **declared: Any
) -> mc.Declaration:
    """The seconds and the bytes are for each step of a pass over the graph."""

    def estimate(problem: OrderingProblem) -> mc.Estimate:
        size = 8 * problem.n + 2 * problem.graph.edges
        return mc.Estimate(seconds=seconds * size, memory=memory * size, strength=strength)

    return mc.Declaration(summary=summary, kinds="ordering", counts_work=True, estimate=estimate, **declared)


class Metis:
    declaration = _declare("METIS's nested dissection, through pymetis", 3e-7, 60, opens=True)

    @mc.hookimpl
    def upper_bound(self, problem: OrderingProblem, progress: mc.Progress) -> NDArray[np.int32] | None:
        from ._metis import SECONDS_PER_STEP, nested_dissection

        adjacency = problem.adjacency
        order = nested_dissection(adjacency.indptr, adjacency.indices, None, lambda: progress() is None)
        progress.work += SECONDS_PER_STEP * (8 * problem.n + adjacency.nnz)
        progress.timed |= order is None
        progress(labels=order)
        return order


class MinimumFill(_Tuned):
    declaration = _declare("Always eliminates a vertex that causes little fill", 1e-7, 30, opens=True)

    @mc.hookimpl
    def upper_bound(self, problem: OrderingProblem, progress: mc.Progress, rng: np.random.Generator) -> Any:
        from ._moves import Mover

        mover = Mover(problem.piece, rng, self.settings, lambda: progress() is not mc.Status.INTERRUPTED)
        orders = []
        for power in self.settings.powers:
            if mover.work < self.settings.idle:
                orders.append(mover.minimum_fill(np.arange(problem.n, dtype=np.int32), power))
        order = min((each for each in orders if each is not None), key=problem.objective, default=None)
        progress.work += mover.work
        progress(labels=order)
        _ = problem.given  # The result needs it, and METIS is still at work.
        return order


class _Search(_Tuned):
    """Goes once through the sizes of subtrees. More effort makes each annealing longer."""

    def _improve(
        self,
        problem: OrderingProblem,
        progress: mc.Progress,
        rng: np.random.Generator,
        threads: int,
        effort: float,
        descend: Callable[["Search"], None],
    ) -> None:
        best = progress.incumbent
        # An ordering without fill is optimal.
        if best is None or (effort and problem.factor(best).nonzeros > problem.n + problem.graph.edges):
            from ._search import Search

            search = Search(problem, progress, rng, threads, self.settings, math.sqrt(effort))
            if effort:
                descend(search)


class Subtrees(_Search):
    declaration = _declare(
        "Anneals the elimination tree, and reorders its subtrees by minimum fill",
        1e-6,
        80,
        searches=True,
        elastic=True,
    )

    @mc.hookimpl
    def upper_bound(
        self,
        problem: OrderingProblem,
        progress: mc.Progress,
        rng: np.random.Generator,
        threads: int,
        effort: float,
    ) -> None:
        def descend(search: "Search") -> None:
            from ._moves import Mover

            for size in search.levels():
                search.anneal()
                search.reorder(size, Mover.refill)

        self._improve(problem, progress, rng, threads, effort, descend)


class MetisSubtrees(_Search):
    declaration = _declare(
        "Reorders subtrees by METIS's nested dissection, and anneals them",
        2e-6,
        120,
        searches=True,
        elastic=True,
    )

    @mc.hookimpl
    def upper_bound(
        self,
        problem: OrderingProblem,
        progress: mc.Progress,
        rng: np.random.Generator,
        threads: int,
        effort: float,
    ) -> None:
        def descend(search: "Search") -> None:
            from ._moves import Mover

            for size in search.levels():
                search.reorder(size, Mover.redissect)

        self._improve(problem, progress, rng, threads, effort, descend)


class Dissection(_Search):
    declaration = _declare(
        "Reorders subtrees by nested dissection, with separators from the plugins for those",
        4e-6,
        120,
        poses=("separator", "cut"),
        searches=True,
    )

    @mc.hookimpl
    def upper_bound(
        self,
        problem: OrderingProblem,
        progress: mc.Progress,
        rng: np.random.Generator,
        effort: float,
        pose: mc.Pose,
    ) -> None:
        def descend(search: "Search") -> None:
            from ._dissection import dissect

            search.reorder(problem.n, partial(dissect, pose))

        self._improve(problem, progress, rng, 1, effort, descend)


class Minors(_Tuned):
    declaration = _declare("Contracts edges until every vertex has many neighbours", 3e-7, 60, anytime=True)

    @mc.hookimpl
    def lower_bound(
        self, problem: OrderingProblem, progress: mc.Progress, rng: np.random.Generator
    ) -> mc.Bound:
        from ._blocks import Blocks
        from ._minors import Minor, ever_denser

        best, blocks = 0, Blocks.of(problem, rng)
        whole = Minor(blocks.problem.adjacency, np.arange(blocks.problem.n, dtype=np.int32))
        for minor in ever_denser(whole, self.settings.contracted):
            progress.work += minor.work
            if (front := blocks.width * (int(minor.degrees.min()) + 1)) > best:
                best = front
                progress(best, mc.Guarantee.RIGOROUS, proof=blocks.proof(minor.proof(mc.Proof("degree"))))
            if stop := progress():
                return mc.Bound(best, mc.Guarantee.RIGOROUS, stop)
        return mc.Bound(best, mc.Guarantee.RIGOROUS)


class BoundsByCuts(_Tuned):
    declaration = _declare(
        "Poses cut problems to the bounds for cuts", 3e-6, 0, 0.6, poses="cut", anytime=True, elastic=True
    )

    @mc.hookimpl
    def lower_bound(
        self,
        problem: OrderingProblem,
        progress: mc.Progress,
        rng: np.random.Generator,
        incumbent: Any,
        pose: mc.Pose,
    ) -> mc.Bound:
        """It names ``incumbent`` so as to wait for one."""
        from ._blocks import Blocks
        from ._cut_bounds import raise_bound

        status = raise_bound(Blocks.of(problem, rng), progress, pose, self.settings)
        return mc.Bound(None, mc.Guarantee.RIGOROUS, status)


metis, minimum_fill, subtrees, metis_subtrees = Metis(), MinimumFill(), Subtrees(), MetisSubtrees()
dissection, minors, cut_bounds = Dissection(), Minors(), BoundsByCuts()
