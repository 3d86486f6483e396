"""The count on its own, and the routings that shared trees and threads hand to it."""

from fractions import Fraction

import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
import mcframework_flow as flow
from mcframework.testing import enumerate_optimum, small_problems
from mcframework_flow import _router
from mcframework_flow._certificate import Certificate, Routing
from mcframework_flow._sources import Sources
from mcframework_flow._state import adapt


def random_graphs(count, rng):
    """Yield small graphs with up to two isolated vertices more, a third of them with extreme weights."""
    for small in small_problems(count, seed=11, fixings=False, largest=7):
        upper = sp.triu(small.adjacency).tocsr()
        upper.resize((small.n + int(rng.integers(3)),) * 2)
        if rng.random() < 1 / 3:
            upper.data = rng.choice(rng.choice([5e-324, 1e-300, 1e-100, 1.0, 1e140], 2), upper.nnz)
        yield mc.Graph.of(upper + upper.T)


def random_partition(n, rng):
    k = int(rng.integers(3, 6))
    return k, rng.choice(k, n, p=rng.dirichlet([4] * (k - 1) + [2]))


def problem_around(graph, k, labels, vertices):
    return mc.Problem(graph, np.bincount(labels, minlength=k), {int(v): int(labels[v]) for v in vertices})


def largest_total(state, routing, labels):
    """Return, exactly, the most that inequality (1) lets paths with these loads and strengths carry."""
    network, removed = state.network, len(state.sizes) - 1
    sets = labels[network.original]
    tail, head = sets[network.ends]
    met = np.concatenate((sets == removed, (tail != head) & (tail != removed) & (head != removed), [False]))
    others = np.bincount(sets[state.pool], minlength=removed + 1)[sets] - 1
    sources = np.flatnonzero(state.pool & (sets != removed))
    inside = sum(Fraction(routing.strengths[u]) * int(others[u]) for u in sources)
    return inside + sum(map(Fraction, routing.loads[met]))


def test_the_count_holds_when_a_partition_leaves_it_no_slack():
    rng = np.random.default_rng(0)
    tight = 0
    for graph in random_graphs(1500, rng):
        k, labels = random_partition(graph.n, rng)
        problem = problem_around(graph, k, labels, rng.permutation(graph.n)[: rng.choice([0, 0, 1, 3])])
        if np.count_nonzero(problem.sizes[:-1]) < 2:
            continue
        state = adapt(None, problem)
        network, sets = state.network, labels[state.network.original]
        free, linked = state.labels < 0, network.component_size > 1
        if (free & ~linked & (sets == k - 1)).any() and (free & linked & (sets != k - 1)).any():
            continue  # The proof passes to a partition that is no worse.
        # A warm start may bring any further components into the pool.
        state = attrs.evolve(state, pool=state.pool | linked & (rng.random(graph.n) < 0.5)[network.component])
        # The worst case: strong sources lie in large sets, and the load is on what is removed or cut.
        noise = rng.choice([0, 0.5])
        strengths = (
            np.bincount(sets)[sets] ** rng.integers(2) * (1 + noise * rng.random(graph.n)) * state.pool
        )
        vertex_loads = np.where(sets == k - 1, 100, 100 * noise * rng.random(graph.n)) * state.pool
        edge_loads = network.weights / network.weights.max(initial=5e-324) * state.pool[network.ends[0]]
        routing = Routing(0.0, np.concatenate((vertex_loads, 30 * edge_loads, [0])), strengths, 1)
        routing = attrs.evolve(routing, total=float(largest_total(state, routing, labels)))

        certificate, cut = Certificate(problem, network, state.pool), problem.cut(labels)
        value = certificate.judge(routing).bound
        assert value <= cut, problem
        tight += certificate.known_cut < 0.999 * cut < value
    assert tight > 100


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("distinct_roots", [1, 3, 1000])
def test_the_methods_for_large_graphs_are_valid_on_small_ones(monkeypatch, threads, distinct_roots):
    plan, run_threads, workers_seen = Sources.plan, _router.run_threads, {1}

    def plan_shared_trees(self, trees, *arguments):
        roots, sweep = plan(self, min(trees, distinct_roots), *arguments)
        return np.resize(roots, trees), sweep

    def run_counted_threads(function, items, workers):
        workers_seen.add(workers)
        return run_threads(function, items, workers)

    monkeypatch.setattr(Sources, "plan", plan_shared_trees)
    monkeypatch.setattr(_router, "run_threads", run_counted_threads)
    monkeypatch.setattr(_router, "_THREAD_WORK", 1)
    monkeypatch.setattr(_router, "_SWEEP_WORK", 1500)
    monkeypatch.setattr(_router, "_BATCH_WORK", 400)

    rng = np.random.default_rng(distinct_roots)
    options = {"max_iterations": 200, "tolerance": 0.0, "give_up": False}
    positive = 0
    for graph in random_graphs(40, rng):
        state, order = None, rng.permutation(graph.n)
        for fixings in (0, 0, 1, 3, 2, 2):
            if fixings != 3:  # Otherwise the last problem gains fixings.
                k, labels = random_partition(graph.n, rng)
            problem = problem_around(graph, k, labels, order[:fixings])
            answers = iter([False] * int(rng.integers(1, 12)))  # Stops within sweeps as well as between them.
            progress = mc.Progress(listener=lambda *_, answers=answers: next(answers, True))
            result = flow.lower_bound(problem, progress, options, rng, threads, np.inf, state)
            optimum, best = enumerate_optimum(problem)
            assert 0 <= result.value <= optimum, problem
            state, positive = result.state, positive + (result.value > 0)
            if result.iterations:
                assert state.routing.total <= (1 + 1e-12) * largest_total(state, state.routing, best), problem
    assert max(workers_seen) == threads
    assert positive > 20
