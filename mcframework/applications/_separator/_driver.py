"""The ``separator`` function and its result."""

from collections.abc import Callable, Mapping
from functools import partial
from numbers import Integral
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import reverse_cuthill_mckee

from ... import Graph, InputError, Problem, Result, Update
from .._tracker import Tracker
from ._counting import counting_bound, find_independent_set
from ._cuts import CutProblems
from ._repair import repair
from ._task import Task

_PATIENCE = 16
_QUICK_SEARCH_WORK = 1e7
_QUICK_ENUMERATION_STEPS = 4e8
_ENUMERATION_STEPS = 4e9


@attrs.frozen(kw_only=True, eq=False, slots=False)
class SeparatorResult(Result):
    """A ``Result`` whose ``lower`` and ``upper`` count separator vertices. The separator has the last label.

    Attributes:
        max_side: The most vertices that a part may have.
        parts: The number of parts.
        exists: True with a separator, False if it is proved that there is none, and None if none was found.
            Without a separator ``upper``, ``labels`` and ``permutation`` are None, and ``sizes`` is empty.
            If there is none, ``lower`` is n − parts + 1 (at least 0), which leaves too few for the parts.
        permutation: The 0-based vertex indices part by part, the separator last: the block-arrow ordering.
    """

    max_side: int
    parts: int
    exists: bool | None
    permutation: NDArray[np.int64] | None = attrs.field(default=None, repr=False)


def separator(
    graph: Any,
    max_side: int | str | None = None,
    *,
    parts: int = 2,
    plugins: Any = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Update], Any] | None = None,
) -> SeparatorResult:
    """Find few vertices whose removal leaves non-empty parts with no edges between them, and a lower bound.

    Ctrl-C ends the search with the best answer so far and the status ``interrupted``.

    Args:
        graph: A ``Graph``, a square matrix or a NetworkX graph. Only its symmetrised pattern counts.
        max_side: The most vertices in a part: a count, or a percentage such as ``"60%"``. By default 4/3 of
            an equal share, which for two parts is ⌊2n/3⌋.
        parts: The number of parts, 2 or more.
        plugins: The source of partitions and cut bounds, as for ``run``; so are ``threads`` and ``options``.
        time_limit: Seconds, 30 by default. The search ends sooner if the bounds meet or stop improving.
        seed: With ``threads``, it fixes the result of any search whose status is ``converged``.
        progress: Called with an ``Update`` of the bounds on the separator. A true value stops the search.
    """
    tracker = Tracker(plugins, time_limit, seed, threads, options, progress)
    graph = Graph.pattern_of(graph)
    if isinstance(parts, bool) or not isinstance(parts, Integral) or parts < 2:
        raise InputError(f"the number of parts is a whole number, 2 or more, not {parts!r}")
    limit = _limit(max_side, graph, int(parts))
    task = Task(graph, int(parts), min(limit, graph.n), tracker)
    tracker.upper = max(graph.n - task.parts + 1, 0)
    if tracker.upper:
        with tracker.guard():
            _begin(task)
            _search(task)
    labels, fields = tracker.solution, tracker.fields()
    return SeparatorResult(
        n=graph.n,
        edges=graph.edges,
        sizes=() if labels is None else task.sizes(labels).tolist(),
        labels=labels,
        permutation=None if labels is None else np.argsort(labels, kind="stable"),
        max_side=limit,
        parts=task.parts,
        exists=True if labels is not None else False if tracker.proved >= tracker.upper else None,
        **fields,
    )


def _limit(max_side: int | str | None, graph: Graph, parts: int) -> int:
    if max_side is None:
        return max(4 * graph.n // (3 * parts), -(-graph.n // parts))
    try:
        is_count = str(max_side).strip().isdecimal()  # Unlike a set's size, a count may exceed n.
        limit = int(max_side) if is_count else Problem(graph, [max_side, "rest", 0]).sizes[0]
    except ValueError:
        limit = 0
    if limit < 1:
        raise InputError(
            f"the largest side is one vertex or more, as a count or a percentage up to 100%, not {max_side!r}"
        )
    return limit


def _begin(task: Task) -> None:
    """Get a first answer, if there is one, without any compiled code of our own."""
    tracker = task.tracker
    with tracker.stage("counting"):
        tracker.prove(counting_bound(task))
    if tracker.proved >= tracker.upper:
        return
    with tracker.stage("levels"):
        chunks = np.empty(task.n, np.int64)
        order = reverse_cuthill_mckee(task.graph.adjacency, symmetric_mode=True)
        chunks[order] = np.arange(task.n) * task.parts // task.n
        for labels in (chunks, np.zeros_like(chunks)):  # From one part, repair deals out whole components.
            if (tracker.solution is None or tracker.going()) and (found := repair(task, labels)) is not None:
                task.offer(found)
    if tracker.solution is None:
        with tracker.stage("counting"):
            seeds = find_independent_set(task)
            if seeds:
                labels = np.full(task.n, task.parts)
                labels[seeds] = np.arange(task.parts)
                task.offer(labels)
            elif seeds is not None:
                tracker.prove(tracker.upper)


def _search(task: Task) -> None:
    tracker = task.tracker
    if tracker.solution is not None and tracker.going():
        _narrow_gap(task)
    if tracker.named and not tracker.interrupted and not tracker.latest_bounds:
        CutProblems(task).try_bounds()  # Plugins asked for by name always get a turn, so that faults show.


def _narrow_gap(task: Task) -> None:
    """Do the cheap work on both bounds first, since it often closes the gap."""
    from ._annealing import polish, search_by_annealing
    from ._branching import ExactSearch
    from ._enumeration import enumerate_separators

    tracker, exact, problems = task.tracker, ExactSearch(task), CutProblems(task)
    anneal = partial(search_by_annealing, task, _PATIENCE)
    shrink = partial(problems.shrink_separator, partial(polish, task))
    stages: list[tuple[str, float, Callable[[], None]]] = [
        ("annealing", 0.1, partial(search_by_annealing, task, 4)),
        ("branching", 0.1, partial(exact.close_gap, _QUICK_SEARCH_WORK)),
        ("", 0.1 if exact.applies else 0.5, shrink),
        ("annealing", 0.05, anneal),
        ("", 0.15 if exact.applies else 0.8, problems.raise_bound),
        ("branching", 0.85, exact.close_gap),
        ("", 0.2, shrink),
        ("branching", 1.0, exact.raise_bound),
        ("", 1.0, problems.raise_bound),
        ("annealing", 1.0, anneal),
    ]
    if task.parts > 2:  # Branching knows only two sides.
        stages.insert(1, ("enumeration", 0.1, partial(enumerate_separators, task, _QUICK_ENUMERATION_STEPS)))
        stages.insert(
            -2, ("enumeration", 0.5, partial(enumerate_separators, task, _ENUMERATION_STEPS * tracker.effort))
        )
    for method, fraction, work in stages:
        with tracker.stage(method, fraction):
            work()
