"""A quick rounding of X to the exact sizes."""

import numpy as np

import mcframework as mc

from ._task import Floats, Integers, Labels


def is_uniform(problem: mc.Problem, X: Floats) -> bool:
    """Whether X says the same of every free vertex."""
    free = problem.fixed_labels < 0
    return X.strides[0] == 0 or not (free & (X[free.argmax()] != X).any(axis=1)).any()


def fill_in_order(problem: mc.Problem) -> Labels:
    """Return the partition that fills the sets with the free vertices as they come."""
    labels = problem.fixed_labels.astype(np.int32)
    labels[labels < 0] = np.repeat(np.arange(problem.k), problem.free_sizes)
    return labels


def round_greedily(problem: mc.Problem, X: Floats) -> Labels:
    """Return a partition near X."""
    labels = problem.fixed_labels.astype(np.int32)
    labels[labels < 0] = admit(X[labels < 0], np.array(problem.free_sizes))
    return labels


def admit(scores: Floats, room: Integers) -> Labels:
    """Let each row apply to its best column with room, which admits those with the most to lose; repeat."""
    labels = np.full(len(scores), -1, np.int32)
    while (waiting := np.flatnonzero(labels < 0)).size:
        sets = np.flatnonzero(room)
        offers = scores[np.ix_(waiting, sets)]
        rows, choices = np.arange(len(waiting)), offers.argmax(axis=1)
        best = offers[rows, choices]
        offers[rows, choices] = -np.inf
        order = np.lexsort((offers.max(axis=1) - best, choices))
        wanted = sets[choices[order]]
        admitted = rows - np.searchsorted(wanted, wanted) < room[wanted]
        labels[waiting[order[admitted]]] = wanted[admitted]
        room = room - np.bincount(wanted[admitted], minlength=len(room))
    return labels
