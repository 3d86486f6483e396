"""Splitting a subproblem: one vertex, tried in each set that it can join."""

import contextlib
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.errors import InfeasibleError
from ...model.problem import Problem
from ...model.vertices import Position


def branch(problem: Problem, X: NDArray[np.float64] | None) -> tuple[int, dict[int, Problem]]:
    """Return a vertex, and subproblems by its set, the likeliest first. One holds an optimal partition."""
    room = problem.room.most
    shares = np.tile(room, (problem.n, 1)) if X is None else X.clip(0, 1) * (room > 0)
    shares = shares if problem.allowed is None else shares * problem.allowed
    shares = shares / np.maximum(shares.sum(axis=1, keepdims=True), 1e-12)
    vertex = _most_telling_vertex(problem, shares)
    children = {}
    for label in sorted(_distinct_sets(problem), key=lambda label: -shares[vertex, label]):
        with contextlib.suppress(InfeasibleError):
            children[label] = problem.fix({Position(vertex): label})
    return vertex, children


def hopeless(problem: Problem, bound_if: Any, goal: float) -> tuple[NDArray[np.bool_], float]:
    """Return the open placements whose bound reaches the goal, and the least of those bounds.

    Twins that are still empty share their best bound, and so stay twins.
    """
    values, labels = np.array(bound_if), problem.fixed_labels
    empty = np.bincount(labels + 1, minlength=problem.k + 1)[1:] == 0
    for first in np.unique(problem.twins[empty]):
        alike = empty & (problem.twins == first)
        values[:, alike] = values[:, alike].max(axis=1, keepdims=True)
    closed = values > goal if float(goal) < goal else values >= goal  # An integer may have no double.
    closed &= (labels < 0)[:, None] & (problem.room.most > 0 if problem.allowed is None else problem.allowed)
    return closed, float(values.min(where=closed, initial=np.inf))


def _most_telling_vertex(problem: Problem, shares: NDArray[np.float64]) -> int:
    """Return the free vertex that X places least surely, weighed by its group's edges."""
    doubt = 1.01 - (shares**2).sum(axis=1)
    degree = problem.adjacency @ (problem.fixed_labels != problem.k - 1).astype(np.float64)
    if problem.groups is not None:
        degree = np.bincount(problem.groups, degree)[problem.groups]
    return int(np.argmax(np.where(problem.fixed_labels < 0, doubt * degree, -1)))


def _distinct_sets(problem: Problem) -> list[int]:
    """Return the sets with room, but only one of any twins that are still empty.

    Exchanging two such sets maps the partitions of one child onto those of the other, cut for cut.
    """
    sets, untouched = [], set()
    taken = np.bincount(problem.fixed_labels + 1, minlength=problem.k + 1)[1:]
    for label in np.flatnonzero(problem.room.most > 0).tolist():
        if taken[label] or problem.twins[label] not in untouched:
            sets.append(label)
        if not taken[label]:
            untouched.add(problem.twins[label])
    return sets
