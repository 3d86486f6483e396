"""``exact``: branch and bound for sparse graphs, in compiled code.

``_groups`` splits the problem into subproblems with contracted edges, and ``_tree`` branches on their
vertices. A node is pruned by a minimum cut (``_flow_bound``) or by a linear program (``_many_sets``), after
``_propagation`` has applied the limits and rules. Each of these files has its part of the proof.
"""

import math
from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import attrs
import numpy as np

import mcframework as mc

from ._settings import DEFAULTS, Settings

__all__ = ["Branching", "Exact", "Settings", "branching", "declaration", "lower_bound"]

_MOST_SETS = 62  # A vertex's possible sets are the bits of one integer.
_TINY = 16  # Up to this many free vertices, any graph is searched quickly.
_LARGEST_DEGREE = 20  # Beyond it, the bounds of the nodes are far below the semidefinite ones.
_MANY_SETS_WORK = 15_000  # Free vertices times the square of the number of kept sets.
_BYTES_PER_VERTEX, _BYTES_PER_ARC = 1000.0, 400.0  # On two threads.
_SAVED_BYTES_PER_ARC, _MOST_SAVED_BYTES = 2000.0, 8e8  # The flows that wait for second children.


def _estimate(problem: mc.Problem) -> mc.Estimate:
    free, arcs = int(np.count_nonzero(problem.fixed_labels < 0)), problem.adjacency.nnz
    kept, reason = int(np.count_nonzero(problem.balance.most[:-1])), None
    if free > _TINY and arcs > problem.n * min(_LARGEST_DEGREE, 2 + problem.n / 5):
        reason = f"its search suits sparse graphs, and the mean degree is {arcs / problem.n:.0f}"
    elif free > _TINY and kept > 2 and free * kept**2 > _MANY_SETS_WORK:
        reason = f"the graph is too large for a search with {kept} sets"
    memory = _BYTES_PER_VERTEX * problem.n + _BYTES_PER_ARC * arcs
    memory += min(_SAVED_BYTES_PER_ARC * arcs, _MOST_SAVED_BYTES)
    return mc.Estimate(memory=memory, strength=float(reason is None), reason=reason)


declaration = mc.Declaration(
    summary="Exact search by contraction and flows, for sparse graphs with few sets",
    estimate=_estimate,
    instead="flow",
    counts_work=True,
    features=(
        *("ranges", "vertex_weights", "several_weights", "nonempty", "connected"),
        *("allowed", "together", "apart", "costs", "migration"),
    ),
    searches=True,
    anytime=True,
    elastic=True,
)


@attrs.frozen
class Exact:
    """The plugin, with settings of its own."""

    settings: Settings = DEFAULTS
    name = "exact"
    declaration = declaration

    @mc.hookimpl
    def lower_bound(
        self,
        problem: mc.Problem,
        progress: mc.Progress,
        rng: np.random.Generator,
        threads: int,
        incumbent: Any,
        cutoff: float,
        warm_start: Any,
        effort: float,
        lower: float,
        executor: Executor | None,
    ) -> mc.Bound:
        """Prove what the time allows, or without a limit the effort. Report better partitions on the way."""
        if not all(room.possible for room in problem.rooms):
            return mc.Bound(math.inf, mc.Guarantee.RIGOROUS, iterations=0, proof=mc.Proof("fixed"))
        nothing_to_cut = np.count_nonzero(problem.balance.most[:-1]) < 2 or not problem.adjacency.nnz
        if (
            nothing_to_cut
            and problem.costs is None
            and (incumbent is not None or problem.ceiling == math.inf)
        ):
            return mc.Bound(0.0, mc.Guarantee.RIGOROUS, iterations=0)
        if np.count_nonzero(problem.balance.most) > _MOST_SETS:
            return mc.Bound.skipped(f"it handles at most {_MOST_SETS} sets")
        from ._search import Search

        search = Search(problem, progress, rng, threads, executor, lower, cutoff, self.settings)
        return search.execute(effort, incumbent, warm_start)


@attrs.frozen
class Branching:
    """The same search as a plugin for separators."""

    settings: Settings = DEFAULTS
    name = "branching"
    declaration = mc.Declaration(
        summary="Exact search for two sides, by contraction and flows",
        kinds="separator",
        features="vertex_weights",
        options={"largest_graph": mc.Option(400_000, "The most vertices plus edge ends", minimum=0)},
        counts_work=True,
        searches=True,
        anytime=True,
        elastic=True,
    )

    @mc.hookimpl
    def lower_bound(
        self,
        problem: Any,
        progress: mc.Progress,
        options: Mapping[str, Any],
        rng: np.random.Generator,
        threads: int,
        incumbent: Any,
        cutoff: float,
        warm_start: Any,
        effort: float,
        lower: float,
    ) -> mc.Bound:
        if problem.n + 2 * problem.graph.edges > (largest := options["largest_graph"]):
            return mc.Bound.skipped(f"the graph has more than {largest:,} vertices and edge ends")
        if problem.n < problem.parts:
            proof = mc.Proof("removed", {"size": min(problem.total, problem.ceiling)}, [mc.Proof("fixed")])
            return mc.Bound(problem.ceiling, mc.Guarantee.RIGOROUS, proof=proof)
        from ._separators import SeparatorSearch

        search = SeparatorSearch(problem, progress, rng, threads, None, lower, cutoff, self.settings)
        return search.execute(effort, incumbent, warm_start)


lower_bound, branching = Exact().lower_bound, Branching()
