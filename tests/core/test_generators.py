import numpy as np
import pytest

import mcframework as mc
from mcframework import generators


def density(graph):
    return 2 * graph.edges / (graph.n * (graph.n - 1))


def test_random_graphs_have_the_papers_densities():
    assert density(generators.dense_random(200)) == pytest.approx(0.75, abs=0.02)
    assert density(generators.sparse_random(600, 0.05)) == pytest.approx(0.05, abs=0.005)


def test_the_planted_cut_survives_shuffling():
    sizes = [6, 7, 8, 4]
    planted = np.repeat(np.arange(4), sizes)
    graph = generators.structured(sizes, 0.2, seed=1)
    shuffled, order = generators.shuffle(graph, seed=2)
    assert mc.Problem(shuffled, sizes).cut(planted[order]) == mc.Problem(graph, sizes).cut(planted) > 0
    assert mc.Problem(generators.structured(sizes, 0), sizes).cut(planted) == 0


def test_grids():
    assert (generators.grid(3, 4).edges, generators.grid(3, 4, torus=True).edges) == (17, 24)


def test_random_sizes_meet_their_total():
    sizes = generators.random_sizes(12, 21, n=168)
    assert (len(sizes), sum(sizes)) == (12, 168)
    assert 2 <= min(sizes) <= max(sizes) <= 21
