"""The search for two kept sets: at each node, new prices and a new flow until they prune it, or cannot."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._flow_bound import Terms, build_network, force_moves, set_prices, set_terminals
from ._instance import Floats, Integers, Minor
from ._prices import choose_prices
from ._propagation import obeys_rules, propagate
from ._pseudoflow import DEAD, Network, discharge, relabel_all
from ._tree import (
    DEPTH,
    EXHAUSTED,
    FOUND,
    PAUSED,
    ROUNDS,
    STAGE,
    STEPS,
    Tree,
    branch,
    close_node,
    copy_row,
    first_set,
    may_go_on,
    saved_rows,
)

_NEW, _PRICING, _FLOWING, _PRUNED = range(4)
_FREE_MASS, _FREE_NODES, _SIGN, _BOUND, _FITTED = range(5)
_MOST_ROUNDS = 30  # A safeguard: stopping early only means that the node is branched on.
_NEGLIGIBLE = 0.3  # Of the slack: a flow that can gain no more than this is not finished.
_DISCHARGE = 0.7  # The steps between two global relabellings, over those of one.


class Cuts(NamedTuple):
    """Recent cuts, each moved into the present domains.

    Attributes:
        totals: Each cut's weight, and then its load in each set.
        mixture: Each cut's share in the best mixture, and ``ages`` the rounds since it had any.
    """

    labels: NDArray[np.int8]
    totals: Integers
    prices: Floats
    mixture: Floats
    ages: Integers


def prepare(graph: Minor, unit: float) -> tuple[Any, ...]:
    """Return the arguments that ``explore`` takes after its first four."""
    network, terms = build_network(graph)
    n, k = len(graph.masses), len(graph.most)
    count, padded = 4 * (k - 1), -(-n // 8) * 8
    # All that a node hands down lies in one row, of which a copy waits for the second child.
    ends = np.cumsum([len(network.flow), count * padded // 8, count * (k + 1), 3])
    memory = saved_rows(ends[-1], np.int64)
    memory[0] = 0
    flow, labels, totals, prices = np.split(memory[0], ends[:-1])
    labels, totals = labels.view(np.int8).reshape(count, padded), totals.reshape(count, k + 1)
    labels[1::2], totals[::2, 1], totals[1::2, 2] = 1, graph.masses.sum(), graph.masses.sum()
    totals[::2, 0], totals[1::2, 0] = graph.costs[:, :2].sum(axis=0)
    cuts = Cuts(labels, totals, prices.view(np.float64), np.zeros(count), np.zeros(count, np.int64))
    return network._replace(flow=flow), terms, cuts, memory, np.zeros(5, np.int64)


@kernel
def explore(
    graph: Minor,
    tree: Tree,
    threshold: int,
    unit: float,
    budget: int,
    network: Network,
    terms: Terms,
    cuts: Cuts,
    memory: Integers,
    node: Integers,
) -> int:
    """Search for a partition that cuts at most ``threshold``, until ``STEPS`` reaches the budget."""
    counters = tree.counters
    while may_go_on(tree, budget):
        stage, found = counters[STAGE], False
        if stage == _PRUNED:
            if not close_node(tree):
                return EXHAUSTED
            copy_row(memory[1 + (counters[DEPTH] - 1) % (len(memory) - 1)], memory[0])
            counters[STEPS] += memory.shape[1]
        elif stage == _NEW:
            node[_FREE_MASS], node[_FITTED] = propagate(graph, tree), False
            counters[STAGE] = _PRICING if node[_FREE_MASS] > 0 else _PRUNED
            if node[_FREE_MASS] >= 0:
                _move_into_domains(graph, tree, cuts)
                found = _find_solution(graph, tree, cuts, threshold)
        elif stage == _PRICING:
            free, goal = node[_FREE_MASS], threshold / unit
            value = choose_prices(cuts.totals, tree.room, free, unit, goal, cuts.prices, cuts.mixture)
            counters[STEPS] += 3000
            if (value > goal + 1e-12 or not counters[ROUNDS]) and counters[ROUNDS] < _MOST_ROUNDS:
                if not node[_FITTED]:
                    node[_FREE_NODES], node[_FITTED] = set_terminals(network, terms, tree), True
                node[_BOUND], node[_SIGN] = set_prices(graph, network, terms, tree, free, unit, cuts.prices)
                counters[STAGE] = _FLOWING
                counters[ROUNDS] += 1
            else:
                copy_row(memory[0], memory[1 + counters[DEPTH] % (len(memory) - 1)])
                counters[STEPS] += memory.shape[1]
                branch(graph, tree, _shares(cuts, len(tree.domains), len(graph.most)), unit)
        elif node[_BOUND] > threshold:
            counters[STAGE] = _PRUNED
        else:
            count, sign, slack = node[_FREE_NODES], node[_SIGN], threshold - node[_BOUND]
            active, top, steps = relabel_all(network, count, sign)
            counters[STEPS] += steps
            if active > _NEGLIGIBLE * slack:
                arrived, steps = discharge(network, count, sign, top, slack + 1, np.int64(_DISCHARGE * steps))
                node[_BOUND] += arrived
                counters[STEPS] += steps
            else:
                _add_cut(graph, tree, network, terms, cuts, sign)
                found = _find_solution(graph, tree, cuts, threshold)
                # A certificate has no flows, so it could not show why a move is forced.
                forced = not len(tree.choices) and force_moves(network, terms, tree, count, slack)
                counters[STAGE] = _NEW if forced else _PRICING
        if found:
            return FOUND
    return PAUSED


@kernel(no_cpython_wrapper=True)
def _move_all(graph: Minor, labels: NDArray[np.int8], totals: Integers, wanted: NDArray[np.int8]) -> int:
    """Give a cut the wanted labels, and keep its totals. Return the steps taken."""
    starts, heads, weights, masses = graph.starts, graph.heads, graph.weights, graph.masses
    steps = len(wanted)
    for vertex in range(len(wanted)):
        old, new = labels[vertex], wanted[vertex]
        if old != new:
            change = graph.costs[vertex, new] - graph.costs[vertex, old] if len(graph.costs) else 0
            for arc in range(np.uint64(starts[vertex]), np.uint64(starts[vertex + 1])):
                other = labels[heads[arc]]
                change += weights[arc] * ((other + new == 1) - (other + old == 1))
            labels[vertex] = new
            totals[0] += change
            totals[1 + old] -= masses[vertex]
            totals[1 + new] += masses[vertex]
            steps += 20
    return steps


@kernel(no_cpython_wrapper=True)
def _move_into_domains(graph: Minor, tree: Tree, cuts: Cuts) -> None:
    domains, wanted = tree.domains, np.empty(len(tree.domains), np.int8)
    for cut in range(len(cuts.labels)):
        labels = cuts.labels[cut]
        for vertex in range(len(domains)):
            domain = domains[vertex]
            wanted[vertex] = labels[vertex] if domain >> labels[vertex] & 1 else first_set(domain)
        tree.counters[STEPS] += len(domains) + _move_all(graph, labels, cuts.totals[cut], wanted)


@kernel(no_cpython_wrapper=True)
def _add_cut(graph: Minor, tree: Tree, network: Network, terms: Terms, cuts: Cuts, sign: int) -> None:
    """Put the cut that the flow saturates in place of the one that has been of no use for longest."""
    domains, labels, sides, oldest = tree.domains, network.labels, terms.sides, 0
    split, wanted = np.int64(len(terms.inner) > 0), np.empty(len(domains), np.int8)
    for cut in range(len(cuts.ages)):
        cuts.ages[cut] = 0 if cuts.mixture[cut] > 0 else cuts.ages[cut] + 1
        oldest = cut if cuts.ages[cut] > cuts.ages[oldest] else oldest
    for vertex in range(len(domains)):
        label = 1
        for node in range(vertex << split, vertex + 1 << split):
            if sides[node] > 0 or (sides[node] == 0 and (labels[node] == DEAD) == (sign > 0)):
                label = 2 if split and not node & 1 else 0
        wanted[vertex] = label if domains[vertex] >> label & 1 else first_set(domains[vertex])
    cuts.ages[oldest] = 0
    tree.counters[STEPS] += 4 * len(domains) + _move_all(
        graph, cuts.labels[oldest], cuts.totals[oldest], wanted
    )


@kernel(no_cpython_wrapper=True)
def _find_solution(graph: Minor, tree: Tree, cuts: Cuts, threshold: int) -> bool:
    for cut in range(len(cuts.totals)):
        fits = cuts.totals[cut, 0] <= threshold
        for label in range(len(graph.most)):
            fits &= graph.least[label] <= cuts.totals[cut, 1 + label] <= graph.most[label]
        for vertex in range(len(tree.solution) * fits):
            tree.solution[vertex] = cuts.labels[cut, vertex]
        if fits and obeys_rules(graph, tree):
            return True
    return False


@kernel(no_cpython_wrapper=True)
def _shares(cuts: Cuts, n: int, k: int) -> NDArray[np.float32]:
    shares = np.zeros((k, n), np.float32)
    for cut in range(len(cuts.mixture)):
        for vertex in range(n if cuts.mixture[cut] > 0 else 0):
            shares[cuts.labels[cut, vertex], vertex] += cuts.mixture[cut]
    return shares
