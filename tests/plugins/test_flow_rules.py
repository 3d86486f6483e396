"""Allowed sets, pairs apart, costs and several weights, and the nodes of a branch and bound."""

import math

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import mcframework as mc
from mcframework.generators import grid
from mcframework.testing import enumerate_optimum, small_problems
from mcframework_flow import Flow, Settings, declaration

OPTIONS = {name: option.default for name, option in declaration.options.items()}
LARGE = Settings(
    bundled_vertices=0, columns=(1, 24), least_for_guess=0, shortcut=0, thread_work=1, batch_work=1
)


def bound(problem, searches=2000, state=None, settings=Settings(), threads=1, **options):  # noqa: B008
    options = OPTIONS | {"max_iterations": searches} | options
    rng = np.random.default_rng(searches)
    return Flow(settings).lower_bound(problem, mc.Progress(), options, rng, threads, math.inf, state)


def mixed(count, seed):
    return small_problems(count, seed=seed, features=declaration.features, largest=7)


def regional(side):
    """Return two weights on a grid of side × 2 side: one on the left square, and one on the right."""
    right = np.arange(2 * side**2) % (2 * side) >= side
    return np.column_stack((~right, right)).astype(int)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("searches", "settings"), [(3, Settings()), (600, Settings()), (200, LARGE)])
def test_it_never_exceeds_the_optimum(searches, settings):
    seen, raised = set(), 0
    for problem in mixed(90, searches):
        value = bound(problem, searches, settings=settings).value
        assert value <= enumerate_optimum(problem)[0], problem
        seen, raised = seen | set(problem.features), raised + (value > problem.floor)
    assert seen == set(declaration.features)
    assert raised > 20


def test_a_state_from_other_rules_gives_a_valid_bound():
    """Each state goes on to a node of its problem, or back to an ancestor, for which its bridges may fail."""
    rng, nodes = np.random.default_rng(0), 0
    for problem in mixed(40, 1):
        chain, state = [problem], None
        for _ in range(5):
            result = bound(problem, int(rng.choice([0, 300])), state)
            assert result.value <= enumerate_optimum(problem)[0], problem
            state, (u, v), label = result.state, rng.permutation(problem.n)[:2], int(rng.integers(problem.k))
            moves = (problem.fix, [{u: label}]), (problem.forbid, [{u: label}]), (problem.separate, [u, v])
            move, arguments = moves[rng.integers(3)]
            try:
                chain.append(move(*arguments))
                nodes += 1
            except mc.InfeasibleError:
                pass
            problem = chain[-1 if rng.random() < 0.6 else rng.integers(len(chain))]
    assert nodes > 80


LEFT, RIGHT = 12 * np.arange(6), 12 * np.arange(6) + 11
LOOSE, HALVES = ("..72", "..72", 0), ("..36", "..36", "..6")
LIFTED = {  # Each optimum is the number, rounded up.
    "pairs apart": (mc.Problem(grid(6, 12), LOOSE, apart=[(29, 30)]), 4),
    "distant pairs": (mc.Problem(nx.cycle_graph(30), ("..30", "..30", 0), apart=[(0, 15)]), 2),
    "disjoint sets": (
        mc.Problem(
            grid(6, 12),
            ["..72"] * 4 + [0],
            allowed={v: [0, 1] for v in LEFT} | {v: [2, 3] for v in RIGHT},
        ),
        6,
    ),
    "a hub that stays": (mc.Problem(nx.star_graph(10), (5, 5, 1), allowed={0: [0, 1]}), 5),
    "small sets only": (mc.Problem(nx.star_graph(8), ("..9", "..3", "..3", 0), allowed={0: [1, 2]}), 6),
    "a dear hub": (mc.Problem(nx.star_graph(10), (5, 5, 1), costs={0: [0, 0, 3]}), 3),
    "dear removals": (mc.Problem(grid(6, 12), HALVES, costs=np.tile([0, 0, 2], (72, 1))), 6),
    "cheap removals": (mc.Problem(grid(6, 12), HALVES, costs=np.tile([-1, -1, -0.5], (72, 1))), -69.5),
    "a set too small for all": (mc.Problem(grid(6, 12), (36, 36, 0), costs=np.tile([0, 1, 0], (72, 1))), 42),
    "regional weights": (mc.Problem(grid(6, 12), "50%,50%,0", vertex_weights=regional(6)), 12),
}


@pytest.mark.parametrize("name", LIFTED)
def test_it_uses_each_rule_and_proves_that_in_a_certificate(name, tmp_path):
    problem, target = LIFTED[name]

    class Blind:
        declaration = mc.Declaration(options=declaration.options, features=("ranges", "vertex_weights"))
        lower_bound = staticmethod(Flow().lower_bound)

    arguments = {"rounding": False, "threads": 1, "cutoff": target - 0.1}
    assert mc.run(problem, [Blind()], **arguments).lower < target - 0.9
    result = mc.run(problem, ["flow"], certificate=tmp_path / "proof", **arguments)
    assert result.assurance == "checked"
    assert target - 0.1 <= result.lower <= math.ceil(target)


def test_the_checker_confirms_it_and_no_more_than_the_optimum(tmp_path):
    raised = 0
    for problem in mixed(50, 2):
        options = {"flow.max_iterations": 300}
        result = mc.run(problem, ["flow"], rounding=False, options=options, certificate=tmp_path / "proof")
        optimum, claimed = enumerate_optimum(problem)[0], result.bounds[0].value
        assert result.lower <= optimum, problem
        if claimed is not None and optimum < math.inf:
            assert result.lower >= claimed - 1e-6 * (abs(claimed) + abs(problem.floor)), problem
            raised += claimed > problem.floor
    assert raised > 15


@pytest.mark.parametrize("widths", [(30, 30), (20, 40), (15, 15, 15, 15)])
def test_it_comes_close_to_a_planted_partition_under_all_rules(widths):
    """Strips of a grid are joined by every fourth edge, and each rule suits them."""
    rng, k, n = np.random.default_rng(0), len(widths) + 1, 24 * sum(widths)
    labels, edges = (
        np.tile(np.repeat(range(k - 1), widths), 24),
        sp.triu(grid(24, sum(widths)).adjacency).tocoo(),
    )
    across = labels[edges.row] != labels[edges.col]
    kept = ~across | (edges.row // sum(widths) % 4 == 0)
    upper = sp.csr_array((edges.data[kept], (edges.row[kept], edges.col[kept])), shape=(n, n))
    labels[edges.row[across & kept][:2]] = k - 1
    weights = np.column_stack((np.ones(n, int), rng.integers(0, 9, n), np.arange(n) < n // 2))
    weights[labels == k - 1] = 1
    weights = weights if len(set(widths)) == 1 else weights[:, :1] + weights[:, 2:] * [0, 1]
    own, pairs = labels[:, None] == np.arange(k), rng.integers(n, size=(30, 2))
    problem = mc.Problem(
        upper + upper.T,
        [[(0, int(size)) for size in column @ own] for column in weights.T],
        vertex_weights=weights,
        allowed=own | (rng.random((n, k)) < 0.97),
        apart=pairs[labels[pairs[:, 0]] != labels[pairs[:, 1]]],
        costs=np.tile([0] * (k - 1) + [0.5], (n, 1)) + 0.1 * ~own * rng.random((n, k)),
    )
    planted = problem.objective(problem.check(labels))
    for settings in (Settings(), LARGE):
        assert 0.75 * planted < bound(problem, 150 * k, settings=settings, threads=2).value <= planted


def test_a_node_routes_little_keeps_its_parents_bound_and_can_go_on():
    problem = mc.Problem(grid(10, 16), (79, 79, 2))
    parent, child = bound(problem, 10**6), problem.fix({0: 0, 159: 0})
    node = bound(child, 10**6, parent.state)
    assert node.iterations <= min(500, parent.iterations / 5)
    assert node.value > 1.05 * parent.value
    assert bound(child, 0, parent.state).value == parent.value
    assert bound(child, 10**6, node.state).iterations > node.iterations
    assert bound(child, 900, parent.state, tolerance=0).iterations == 900


def test_a_node_goes_on_while_the_routing_is_young():
    problem = mc.Problem(grid(12, 12), [9] * 16 + [0])
    young, ripe = (bound(problem, searches).state for searches in (50, 8000))
    young, ripe = (bound(problem.fix({0: 0}), 10**6, state, tolerance=0.04) for state in (young, ripe))
    assert young.iterations > 2 * ripe.iterations


def test_the_details_prove_the_bound_in_the_problems_own_numbering():
    graph, _ = mc.generators.shuffle(mc.Graph.of(nx.barbell_graph(6, 0)))
    row = mc.run(mc.Problem(graph, (18, 18, 0), vertex_weights=[3] * 12), ["flow"], rounding=False).bounds[0]
    found, degrees = row.details, np.diff(graph.adjacency.indptr)
    assert {frozenset(edge) for edge in found["edges"].tolist()} == set(
        map(frozenset, np.transpose(graph.adjacency.nonzero()).tolist())
    )
    for name in ("edge_loads", "edge_lengths"):
        assert (degrees[found["edges"][found[name].argmax()]] == 6).all()
    assert degrees[found["vertex_loads"].argmax()] == 6
    demand = found["total"] - 6 * found["strengths"].sum()
    excess = (found["edge_loads"] - found["price"]).clip(0).sum()
    assert (demand - excess) / found["price"] == pytest.approx(row.value, rel=1e-3)
