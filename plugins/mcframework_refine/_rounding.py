"""A quick rounding of X to the exact sizes."""

import numpy as np
import scipy.sparse as sp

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
    """Return a partition near X. With ranges or weights it may miss the limits."""
    labels = problem.fixed_labels.astype(np.int32)
    if problem.features:
        labels[labels < 0] = np.where(problem.room.most > 0, X[labels < 0], -np.inf).argmax(axis=1)
        return labels
    labels[labels < 0] = assign(X[labels < 0], np.array(problem.free_sizes))
    return labels


def assign(scores: Floats, room: Integers) -> Labels:
    """Give each row its best column with room, those with the greatest regret first; repeat for the rest."""
    labels, room = np.full(len(scores), -1, np.int32), room.copy()
    while (waiting := np.flatnonzero(labels < 0)).size:
        sets = np.flatnonzero(room)
        offers = scores[np.ix_(waiting, sets)]
        rows, choices = np.arange(len(waiting)), offers.argmax(axis=1)
        best = offers[rows, choices]
        offers[rows, choices] = -np.inf
        _accept(waiting, sets[choices], best - offers.max(axis=1), labels, room)
    return labels


def assign_sparse(scores: sp.csr_array, room: Integers) -> Labels:
    """Do as ``assign`` does, for positive scores. Rows that have none for a column with room come last."""
    labels, room = np.full(scores.shape[0], -1, np.int32), room.copy()
    entries = scores.tocoo()
    left = np.lexsort((-entries.data, entries.row))
    while (left := left[(labels[entries.row[left]] < 0) & (room[entries.col[left]] > 0)]).size:
        rows, values = entries.row[left], entries.data[left]
        same = rows[1:] == rows[:-1]
        best, regrets = np.append(True, ~same), values - np.append(values[1:] * same, 0)
        _accept(rows[best], entries.col[left[best]], regrets[best], labels, room)
    labels[labels < 0] = np.repeat(np.arange(len(room)), room)[: np.count_nonzero(labels < 0)]
    return labels


def _accept(rows: Integers, choices: Integers, regrets: Floats, labels: Labels, room: Integers) -> None:
    """Label the rows with their choices while there is room, and use that room up."""
    order = np.lexsort((-regrets, choices))
    wanted = choices[order]
    accepted = np.arange(len(rows)) - np.searchsorted(wanted, wanted) < room[wanted]
    labels[rows[order[accepted]]] = wanted[accepted]
    room -= np.bincount(wanted[accepted], minlength=len(room))
