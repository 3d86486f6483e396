"""The count on its own, and the routings that the router hands to it, with and without masses."""

import itertools
import math
from fractions import Fraction

import attrs
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from mcframework.testing import small_problems
from mcframework_flow import Settings, _flows, _knapsack, _router, _workers
from mcframework_flow._ascent import ascend
from mcframework_flow._instance import Instance
from mcframework_flow._routing import Routing
from mcframework_flow._state import adapt


def random_graphs(count, rng, largest=7):
    """Yield small graphs with up to two isolated vertices more, a third of them with extreme weights."""
    for small in small_problems(count, seed=11, fixings=False, largest=largest):
        upper = sp.triu(small.adjacency).tocsr()
        upper.resize((small.n + int(rng.integers(3)),) * 2)
        if rng.random() < 1 / 3:
            upper.data = rng.choice(rng.choice([5e-324, 1e-300, 1e-100, 1.0, 1e140], 2), upper.nnz)
        yield sp.csr_array(upper + upper.T)


def random_masses(n, rng):
    kinds = (np.ones(n), np.ones(n), rng.integers(0, 4, n) * 1.0, rng.random(n) * 10.0 ** rng.integers(-9, 9))
    return kinds[rng.integers(len(kinds))]


def random_partition(n, rng, most_sets=5):
    k = int(rng.integers(3, most_sets + 1))
    return k, rng.choice(k, n, p=rng.dirichlet([4] * (k - 1) + [2]))


def instance_around(adjacency, masses, k, labels, fixed):
    """Return the instance whose limits the partition just obeys."""
    limits = np.zeros(k)
    for label in range(k):
        exact = sum(map(Fraction, masses[labels == label]))
        limits[label] = float(exact) if float(exact) >= exact else math.nextafter(exact, math.inf)
    return Instance(
        adjacency, masses, limits, np.where(np.isin(range(len(labels)), fixed), labels, -1), False
    )


def cuts(instance, partitions):
    edges, removed = sp.triu(instance.adjacency).tocoo(), instance.removed
    tail, head = partitions[..., edges.row], partitions[..., edges.col]
    return ((tail != head) & (tail != removed) & (head != removed)) @ edges.data


def optimum(instance):
    k = instance.removed + 1
    partitions = np.array(list(itertools.product(*(range(k) if i < 0 else [i] for i in instance.labels))))
    for label, limit in enumerate(instance.limits[0]):
        partitions = partitions[(partitions == label) @ instance.masses[0] <= limit * (1 + 1e-15)]
    values = cuts(instance, partitions)
    return values.min(), partitions[values.argmin()]


def largest_total(state, routing, labels):
    """Return, exactly, the most that inequality (1) lets paths with these loads and strengths carry."""
    network, removed = state.network, state.instance.removed
    sets = labels[network.original]
    tail, head = sets[network.ends]
    met = np.concatenate((sets == removed, (tail != head) & (tail != removed) & (head != removed), [False]))
    total = sum(map(Fraction, routing.loads[met]))
    for label in range(removed):
        inside = state.pool & (sets == label)
        total += sum(map(Fraction, routing.strengths[0, inside])) * sum(
            map(Fraction, state.instance.masses[0][inside])
        )
    return total


def routed(instance, state, searches):
    options = {"max_iterations": searches, "tolerance": 0.0, "give_up": False}
    return ascend(instance, mc.Progress(), np.random.default_rng(0), 1, math.inf, state, **options)


def test_the_count_holds_when_a_partition_leaves_it_no_slack():
    rng = np.random.default_rng(0)
    tight = 0
    for adjacency in random_graphs(1500, rng):
        n = adjacency.shape[0]
        (k, labels), masses = random_partition(n, rng), random_masses(n, rng)
        instance = instance_around(
            adjacency, masses, k, labels, rng.permutation(n)[: rng.choice([0, 0, 1, 3])]
        )
        state = adapt(None, instance)
        network, sets = state.network, labels[state.network.original]
        free, linked = state.instance.labels < 0, np.diff(network.offsets) > 0
        swap = (free & ~linked & (sets == k - 1)).any() and (free & linked & (sets != k - 1)).any()
        if swap and (masses == 1).all():
            continue  # The proof passes to a partition that is no worse.
        # A warm start may bring any further components into the pool.
        state = attrs.evolve(state, pool=state.pool | linked & (rng.random(n) < 0.5)[network.component])
        # The worst case: strong sources lie in large sets, and the load is on what is removed or cut.
        noise, scale = rng.choice([0, 0.5]), masses.max() or 1.0
        shares = state.instance.masses[0] / scale + noise * rng.random(n)
        strengths = (instance.limits[0, sets] / scale) ** rng.integers(2) * shares * state.pool / scale
        vertex_loads = 200 * np.where(sets == k - 1, shares, noise * rng.random(n)) * state.pool
        edge_loads = network.weights / network.weights.max(initial=5e-324) * state.pool[network.ends[0]]
        routing = Routing(0.0, np.concatenate((vertex_loads, 30 * edge_loads, [0])), strengths, 1)
        routing = attrs.evolve(routing, total=float(largest_total(state, routing, labels)))

        certificate, cut = state.certificate(), cuts(instance, labels)
        value = certificate.evaluate(routing).bound
        assert value <= cut, instance
        tight += certificate.known_cut < 0.999 * cut < value
    assert tight > 100


def test_the_margin_covers_the_routings_own_rounding():
    instance = Instance.of(mc.Problem(mc.generators.grid(1, 4), (2, 2, 0)))
    state, error = adapt(None, instance), 1e6 * 2.0**-53
    # All pairs of a path, with every figure wrong by as much as 10⁶ operations allow, the harmful way.
    loads = np.array([7, 11, 11, 7, 6, 8, 6, 0]) * (1 - error)
    routing = Routing(16 * (1 + error), loads, np.full(4, 1 - error), 10**6)
    assert 1 - 1e-7 < state.certificate().evaluate(routing).bound <= 1


def test_the_surplus_stays_finite_once_the_loads_of_the_edges_have_faded():
    """They fade over many warm starts whose searches stay at their roots."""
    state = adapt(None, Instance.of(mc.Problem(1e140 * mc.generators.grid(1, 4).adjacency, (1, 1, 2))))
    routing = Routing(1.0, np.array([1, 1, 1, 1, 1e-180, 1e-180, 1e-180, 0]), np.full(4, 0.25), 1)
    evaluation = state.certificate().evaluate(routing)
    assert evaluation.bound == 0
    assert -math.inf < evaluation.surplus < 0
    assert math.isfinite(evaluation.gross)


def test_sums_of_masses_and_of_known_cuts_err_on_the_safe_side():
    rng = np.random.default_rng(0)
    for _ in range(40):
        upper, masses = sp.triu(rng.random((8, 8)), 1), rng.random(8)
        labels, adjacency = np.array([0, 1, 0, 1, 2, 2, -1, -1]), sp.csr_array(upper + upper.T)
        state = adapt(None, Instance(adjacency, masses, np.array([2.0, 2.0, 2.0]), labels, False))
        certificate = state.certificate()
        assert certificate.room >= 2 - sum(map(Fraction, masses[4:6]))
        known = sum(Fraction(adjacency[u, v]) for u in (0, 2) for v in (1, 3))
        assert 0.999 * known < certificate.evaluate(state.routing).bound <= known

        state = adapt(None, Instance(adjacency, masses, np.array([9.0, 9.0, 0.0]), np.full(8, -1), False))
        assert attrs.evolve(state, pool=np.ones(8, bool)).certificate().steps[0].values[0] >= sum(
            map(Fraction, masses)
        )


def test_the_count_of_operations_grows_with_the_graph_and_every_sweep():
    instance, state, counts = Instance.of(mc.Problem(mc.generators.grid(5, 6), (15, 15, 0))), None, [0]
    for _ in range(3):
        state = routed(instance, state, 10).state
        counts.append(state.routing.operations)
    assert counts[1] > 2 * (30 + 2 * 49)
    assert (np.diff(counts) >= 2).all()


def test_a_warm_start_keeps_nothing_that_rests_on_other_masses_fixings_or_limits():
    path = Instance.of(mc.Problem(mc.generators.grid(1, 8), (4, 4, 0), {0: 0, 7: 0}))
    first = routed(path, None, 2000)
    assert first.value > 1.5
    # Each of these has an optimum of 1.
    for change in (
        {"labels": np.full(8, -1)},
        {"labels": np.array([0, -1, -1, -1, -1, -1, -1, 1])},
    ):
        assert routed(attrs.evolve(path, **change), first.state, 0).value <= 1
    # And these of 0.
    for change in ({"limits": np.array([8.0, 4.0, 0.0])}, {"masses": np.full(8, 0.5)}):
        assert routed(attrs.evolve(path, **change), first.state, 0).value == 0
    free = attrs.evolve(path, labels=np.full(8, -1))
    state = routed(free, None, 200).state
    assert routed(attrs.evolve(free, limits=np.array([8.0, 0.0, 0.0])), state, 0).value == 0
    # Paths from fixed vertices end in their components, which so belong to the pool however light they are.
    assert adapt(None, attrs.evolve(path, limits=np.full(3, 8.0))).pool.all()
    assert adapt(state, attrs.evolve(free, limits=np.full(3, 8.0))).pool.all()


def test_a_knapsack_takes_what_is_too_light_to_divide_by():
    values, weights = np.array([1.0, 2.0, 3.0]), np.array([5e-324, 0.0, 2.0])
    assert _knapsack.knapsack_values(values, weights, np.array([0.0, 1.0])).tolist() == [3.0, 4.5]


def test_knapsacks_agree_with_sorting_everything():
    rng = np.random.default_rng(0)
    values, weights = rng.normal(size=1200) + 1, rng.integers(0, 5, 1200) * 1.0
    prices = np.append(values[weights > 0] / weights[weights > 0], 0).clip(0)
    excesses = np.maximum(values - prices[:, None] * weights, 0).sum(axis=1)
    for capacity in (0.0, 0.5, 7.0, 30.0, 300.5, 1e4):
        dual = (prices * capacity + excesses).min()
        found = _knapsack.knapsack_values(values, weights, np.array([0, capacity]), few=2)
        assert found[1] == pytest.approx(dual)
    values, weights = abs(values), weights + 1
    for demand in (0.5, 9.0, 40.0, 90.0, 500.0, 900.0):
        density = _knapsack.covering_density(values, weights, demand, few=2)
        assert values[values / weights > density].sum() < demand <= values[values / weights >= density].sum()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("members", [False, True])
@pytest.mark.parametrize("irregular", [False, True])
def test_the_methods_for_large_graphs_are_valid_on_small_ones(monkeypatch, threads, members, irregular):
    rng, route, seen = np.random.default_rng(threads + members), _flows.route, set()

    def route_from_zones(arcs, sweep, roots, controls, lengths, work, tally):
        seen.add(len(sweep.members) > 0)
        extent = controls.extent._replace(smoothing=1.0, mass=0.5 * controls.extent.mass)
        controls = controls._replace(zones=_flows.Zones(3, 0.7, 0.7, 1 + len(roots) % 3), extent=extent)
        return route(arcs, sweep, roots, controls, lengths, work, tally)

    monkeypatch.setattr(_workers, "route", route_from_zones)
    monkeypatch.setattr(_router.Sources, "gain_from_members", lambda _: math.inf if members else 0.0)
    tiny = ["thread_work", "batch_work", "sweep_work", "report_work", "roots_with_members", "regions_per_set"]
    tiny += ["least_region", "least_for_guess", "least_clusters", *["shortcut"] * irregular]
    settings = Settings(roots_per_set=3, regional_step=3, **dict.fromkeys(tiny, 0.5))

    positive = 0
    for adjacency in random_graphs(30, rng, largest=6):
        n = adjacency.shape[0]
        state, order, masses = None, rng.permutation(n), random_masses(n, rng)
        for fixings in (0, 0, 1, 3, 2):
            if fixings != 3:  # Otherwise the last problem gains fixings.
                k, labels = random_partition(n, rng, most_sets=4 if n < 7 else 3)
            instance = instance_around(adjacency, masses, k, labels, order[:fixings])
            answers = iter([False] * int(rng.integers(1, 25)))  # Stops within sweeps as well as between them.
            progress = mc.Progress(listener=lambda *_, answers=answers: next(answers, True))
            result = ascend(
                instance,
                progress,
                rng,
                threads,
                np.inf,
                state,
                settings,
                max_iterations=200,
                tolerance=0,
                give_up=False,
            )
            least, best = optimum(instance)
            assert 0 <= result.value <= least, instance
            state, positive = result.state, positive + (result.value > 0)
            if result.iterations:
                assert state.routing.total <= (1 + 1e-12) * largest_total(state, state.routing, best), (
                    instance
                )
    assert max(seen) == members
    assert positive > 15
