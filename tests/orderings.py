"""What orderings are compared with: eliminations that are carried out, and the least front of all."""

from functools import cache

import numpy as np
import scipy.sparse as sp

import mcframework as mc


def column_counts(adjacency, order):
    """Eliminate the listed vertices, which need not be all."""
    filled, counts = sp.csr_array(adjacency).toarray() != 0, []
    np.fill_diagonal(filled, True)
    for vertex in order:
        column = np.flatnonzero(filled[vertex])
        filled[np.ix_(column, column)] = True
        filled[vertex] = filled[:, vertex] = False
        counts.append(len(column))
    return np.array(counts, int)


def flops(adjacency, order):
    return int((column_counts(adjacency, order) ** 2).sum())


def least_front(graph):
    """A vertex's column depends only on the set that went before it."""
    rows = [sum(1 << int(other) for other in row) for row in graph.adjacency.tolil().rows]

    @cache
    def least(gone):
        fronts = []
        for vertex in (each for each in range(graph.n) if gone >> each & 1):
            reach, before = 1 << vertex, 0
            while fresh := reach & gone & ~before:
                before |= (lowest := fresh & -fresh)
                reach |= rows[lowest.bit_length() - 1]
            fronts.append(max(least(gone ^ 1 << vertex), 1 + (reach & ~gone).bit_count()))
        return min(fronts, default=0)

    return least(2**graph.n - 1)


def random_graph(n, density, seed):
    return mc.Graph.pattern_of(sp.random_array((n, n), density=density, rng=seed))


def in_blocks(graph, widths):
    """Give each vertex so many unknowns."""
    rows = np.repeat(np.arange(graph.n), widths)
    return mc.Graph.pattern_of((graph.adjacency + sp.eye_array(graph.n))[rows][:, rows])


def k_tree(n, k, seed):
    """Return a random graph without fill, whose least front is k + 1."""
    rng, cliques = np.random.default_rng(seed), [list(range(k))]
    matrix = np.zeros((n, n))
    matrix[:k, :k] = 1
    for vertex in range(k, n):
        clique = cliques[-1 - rng.integers(min(len(cliques), 3))]
        matrix[vertex, clique] = 1
        cliques.append([*rng.permutation(clique)[1:], vertex])
    return mc.generators.shuffle(mc.Graph.pattern_of(matrix))[0]
