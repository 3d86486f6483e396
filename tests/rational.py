"""Cuts in exact rational arithmetic, and problems on which rounding errors decide whether a bound holds."""

import itertools
from fractions import Fraction

import numpy as np
import scipy.sparse as sp

import mcframework as mc

UNIT_ROUNDOFF = Fraction(1, 2**53)


def exact(array):
    """Return an array of the fractions that the floating-point entries stand for."""
    return np.frompyfunc(Fraction, 1, 1)(np.asarray(array, dtype=np.float64))


def exact_cut(problem, labels):
    edges, labels = problem.adjacency.tocoo(), np.asarray(labels)
    tails, heads = labels[edges.row], labels[edges.col]
    return sum(map(Fraction, edges.data[(tails < heads) & (heads != problem.k - 1)]), Fraction(0))


def partitions(problem):
    """Yield the labels of every partition of a problem with few free vertices."""
    free = np.flatnonzero(problem.fixed_labels < 0)
    for choice in sorted(set(itertools.permutations(np.repeat(range(problem.k), problem.free_sizes)))):
        labels = problem.fixed_labels.copy()
        labels[free] = choice
        yield labels


def exact_optimum(problem):
    return min(exact_cut(problem, labels) for labels in partitions(problem))


def upward_terms(count):
    """Return 1, and terms just above half its last place: summed in order, each addition rounds up fully."""
    return np.append(1.0, np.full(count - 1, 2.0**-53 * (1 + 2.0**-10)))


def fixed_stars(weights, *, free_centres):
    """Return two stars that share their leaves, which are fixed in set 1, and two other vertices.

    Free centres must join sets 0 and 2, so the optimum is twice the sum of ``weights``, in the linear term.
    Otherwise one is fixed in set 0 and one is removed, and the optimum is that sum, in the constant.
    """
    count = len(weights)
    upper = sp.lil_array((count + 4, count + 4))
    upper[0, 4:] = upper[1, 4:] = weights
    upper[2, 4] = weights[-1] / 2**20  # Never cut at the optimum, but it leaves something to solve.
    fixed = dict.fromkeys(range(4, count + 4), 1) | ({2: 3, 3: 3} if free_centres else {0: 0, 1: 3})
    return mc.Problem(upper + upper.T, [1, count, 1, 2], fixed)


def is_semidefinite(matrix):
    """Decide it for a symmetric array of fractions, by Gaussian elimination."""
    while len(matrix):
        pivot, row = matrix[0, 0], matrix[0, 1:]
        if pivot < 0 or (pivot == 0 and row.any()):
            return False
        matrix = matrix[1:, 1:] - np.outer(row, row) / (pivot or 1)
    return True
