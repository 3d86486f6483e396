"""The search for any number of kept sets, bounded by the dual of the labelling linear program.

Give an edge uv of weight w a radius t ≤ w/2 and, for each kept set i, a message |yᵢ| ≤ t. Let u pay yᵢ for
lying in set i, let v pay −yᵢ, and let each pay −t for being removed. Together they pay at most w if the edge
is cut, and at most 0 if not. Let every vertex also pay its cost, each quota's fine for its amount, and if
it is undecided its set's price for its mass. The cut with its costs is then at least the sum of each vertex's
least payment, less the most that the limits let the prices and fines come to. A set that costs a vertex more
than its least adds the difference, which may rule that set out.

Messages, prices and fines come from the primal-dual method of Chambolle and Pock, in single precision.
The proof rounds them to integers and clips them anew, so it holds whatever they are.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._instance import Indices, Integers, Minor, arc_tails
from ._prices import PRICE_LIMIT
from ._propagation import obeys_rules, propagate
from ._tree import (
    CHANGES,
    DEPTH,
    EXHAUSTED,
    FOUND,
    LEAST,
    LEAVES,
    MOST,
    PAUSED,
    ROUNDING,
    ROUNDS,
    STAGE,
    STEPS,
    Tree,
    branch,
    close_node,
    copy_row,
    dearest_loads,
    may_go_on,
    restrict,
    saved_rows,
    undecided,
)

Singles = NDArray[np.float32]

_NEW, _ITERATING, _PRUNED = range(3)
_STEPS_PER_ROUND, _MOST_ROUNDS = 16, 15  # Each round ends with a proof.
_HOPE = 0.6  # The bound is expected to go this share of the way to the estimate of the program's value.
_STRIDE = 0.6  # The shares' step over the vertex's degree. The messages' step is its inverse.
_PRICE_SHARE = 0.2  # Of what the method's convergence allows for the product of the steps.
_LEVELS = 127  # A certificate has one byte for each message.
_LARGEST_FINES = 2.0**56  # For all amounts together, so that no sum can overflow.
_BARRIER = np.float32(1e6)  # Taken off a share that the domain rules out.


class Edges(NamedTuple):
    """Each edge once. ``halves`` is half of each weight, and ``radii`` that in units of about the target."""

    tails: Indices
    heads: Indices
    halves: Integers
    radii: Singles


class Iterate(NamedTuple):
    """The method's variables, with a row for each set.

    Attributes:
        shares: The fractional partition, and ``ahead`` its extrapolation.
        messages: The removed set's row holds the edges' radii.
        prices: For the mass of the whole graph.
        fines: For each quota, for a whole amount in ``unit``s.
        shifts: For each vertex, what the last projection took off its shares.
    """

    shares: Singles
    ahead: Singles
    messages: Singles
    prices: Singles
    fines: Singles
    shifts: Singles


def prepare(graph: Minor, unit: float) -> tuple[Any, ...]:
    """Return the arguments that ``explore`` takes after its first four."""
    n, k, tails = len(graph.masses), len(graph.most), arc_tails(graph)
    once = tails < graph.heads
    halves = graph.weights[once] // 2
    edges = Edges(
        tails[once].astype(np.uint32), graph.heads[once], halves, (halves / unit).astype(np.float32)
    )
    degrees = np.bincount(tails, graph.weights / unit, n) + (
        graph.costs.mean() / unit if graph.costs.size else 0
    )
    degrees = np.maximum(degrees, degrees.mean() / 10 or 1 / n).clip(1e-9)
    strides = ((1 - _PRICE_SHARE / 2) * _STRIDE / degrees).astype(np.float32)
    # All that a node hands down lies in one row, of which a copy waits for the second child.
    ends = np.cumsum([k * n, k * n, k * len(halves), k, len(graph.quotas.limits), n])
    memory = saved_rows(ends[-1], np.float32)
    memory[0, : ends[1]], memory[0, ends[1] :] = 1 / k, 0
    shares, ahead, messages, *others = np.split(memory[0], ends[:-1])
    iterate = Iterate(shares.reshape(k, n), ahead.reshape(k, n), messages.reshape(k, len(halves)), *others)
    return edges, strides, iterate, memory, np.zeros(1, np.int64)


@kernel
def explore(
    graph: Minor,
    tree: Tree,
    threshold: int,
    unit: float,
    budget: int,
    edges: Edges,
    strides: Singles,
    iterate: Iterate,
    memory: Singles,
    free: Integers,
) -> int:
    """Search for a partition that cuts at most ``threshold``, until ``STEPS`` reaches the budget."""
    counters = tree.counters
    while may_go_on(tree, budget):
        if counters[STAGE] == _PRUNED:
            if not close_node(tree):
                return EXHAUSTED
            copy_row(memory[1 + (counters[DEPTH] - 1) % (len(memory) - 1)], memory[0])
        elif counters[STAGE] == _NEW:
            free[0] = propagate(graph, tree)
            counters[STAGE] = _ITERATING if free[0] > 0 else _PRUNED
            if free[0] == 0 and _round(graph, tree, edges, iterate.shares, threshold):
                return FOUND
        else:
            estimate = _iterate(graph, tree, edges, strides, iterate, unit) * unit
            before = counters[CHANGES]
            bound = _prove(graph, tree, edges, iterate, free[0], unit, threshold)
            counters[ROUNDS] += 1
            hopeless = counters[ROUNDS] > 1 and bound + _HOPE * (estimate - bound) < threshold
            if bound > threshold:
                counters[STAGE] = _PRUNED
            elif counters[CHANGES] > before:
                counters[STAGE] = _NEW
            elif hopeless or counters[ROUNDS] > _MOST_ROUNDS:
                found = _round(graph, tree, edges, iterate.shares, threshold)
                copy_row(memory[0], memory[1 + counters[DEPTH] % (len(memory) - 1)])
                branch(graph, tree, iterate.shares, unit)
                if found:
                    return FOUND
    return PAUSED


@kernel(no_cpython_wrapper=True, fastmath=True)
def _iterate(
    graph: Minor, tree: Tree, edges: Edges, strides: Singles, iterate: Iterate, unit: float
) -> float:
    """Take some steps, and return an estimate of the linear program's value."""
    shares, ahead, messages, prices, fines, shifts = iterate
    tails, heads, radii, domains = edges.tails, edges.heads, edges.radii, tree.domains
    (k, n), kept, zero, one = shares.shape, graph.kept, np.float32(0), np.float32(1)
    masses, sums, counts = np.empty(n, np.float32), np.empty(n, np.float32), np.empty(n, np.float32)
    barriers, costs = np.empty((k, n), np.float32), np.empty((k, n), np.float32)
    total, norm, pace = 0.0, 0.0, np.float32(1 / _STRIDE)
    for vertex in range(n):
        total += graph.masses[vertex]
    for vertex in range(n):
        masses[vertex] = graph.masses[vertex] / total * undecided(domains[vertex])
        norm += strides[vertex] * masses[vertex] ** 2
        for label in range(k):
            own = graph.costs[vertex, label] / unit if len(graph.costs) else 0.0
            barriers[label, vertex] = strides[vertex] * own if domains[vertex] >> label & 1 else _BARRIER
    rate, estimate = _PRICE_SHARE / max(norm, 1e-30), 0.0
    for _ in range(_STEPS_PER_ROUND):
        for label in range(k):
            load, row, cost = zero, ahead[label], costs[label]
            for vertex in range(n):
                load += masses[vertex] * row[vertex]
            least, most = tree.room[LEAST, label] / total, tree.room[MOST, label] / total
            prices[label] += rate * (load - min(max(load + prices[label] / rate, least), most))
            for vertex in range(n):
                cost[vertex] = prices[label] * masses[vertex]
        if len(fines):
            estimate = _step_fines(graph, tree, strides, iterate, costs)
        if kept < k:
            _step_radii(edges, iterate, pace, costs[kept])
        limits = messages[kept] if kept < k else radii
        for label in range(kept):
            row, cost, message = ahead[label], costs[label], messages[label]
            for edge in range(len(tails)):
                tail, head = tails[edge], heads[edge]
                value = message[edge] + pace * radii[edge] * (row[tail] - row[head])
                message[edge] = value = min(max(value, -limits[edge]), limits[edge])
                cost[tail] += value
                cost[head] -= value
        # Project each vertex's shares onto the simplex, by Newton's method from the last shift.
        for label in range(k):
            for vertex in range(n):
                costs[label, vertex] = shares[label, vertex] - strides[vertex] * costs[label, vertex]
                costs[label, vertex] -= barriers[label, vertex]
        for vertex in range(n):
            sums[vertex] = -_BARRIER
        for label in range(k):
            for vertex in range(n):
                sums[vertex] = max(sums[vertex], costs[label, vertex])
        for vertex in range(n):
            shifts[vertex] = min(max(shifts[vertex], sums[vertex] - one), sums[vertex] - np.float32(1e-3))
        for _ in range(2):
            for vertex in range(n):
                sums[vertex], counts[vertex] = -one, zero
            for label in range(k):
                for vertex in range(n):
                    above = costs[label, vertex] - shifts[vertex]
                    sums[vertex] += max(above, zero)
                    counts[vertex] += one if above > zero else zero
            for vertex in range(n):
                shifts[vertex] += sums[vertex] / max(counts[vertex], one)
        for label in range(k):
            for vertex in range(n):
                share = max(costs[label, vertex] - shifts[vertex], zero)
                ahead[label, vertex], shares[label, vertex] = share + share - shares[label, vertex], share
    for vertex in range(len(graph.costs)):
        for label in range(k):
            estimate += graph.costs[vertex, label] / unit * shares[label, vertex]
    for edge in range(len(tails)):
        tail, head, apart = tails[edge], heads[edge], zero
        for label in range(kept):
            apart += abs(shares[label, tail] - shares[label, head])
        if kept < k:
            apart = max(apart - shares[kept, tail] - shares[kept, head], zero)
        estimate += radii[edge] * apart
    for label in range(k):
        load = zero
        for vertex in range(n):
            load += masses[vertex] * shares[label, vertex]
        estimate += prices[label] * (load - tree.room[MOST if prices[label] > 0 else LEAST, label] / total)
    tree.counters[STEPS] += _STEPS_PER_ROUND * k * (2 * len(tails) + 2 * n + 50)
    return estimate


@kernel(no_cpython_wrapper=True, fastmath=True)
def _step_fines(graph: Minor, tree: Tree, strides: Singles, iterate: Iterate, costs: Singles) -> float:
    """Move the fines and add them to the costs. Return what they add to the estimate."""
    owners, vertices, masks, amounts, limits = graph.quotas
    (k, n), fines, estimate = costs.shape, iterate.fines, 0.0
    sums, overlap = np.zeros((len(limits), 3)), max(len(owners) / n / k, 1.0)
    for entry in range(len(owners)):
        vertex, own, amount = vertices[entry], sums[owners[entry]], np.float64(amounts[entry])
        for label in range(k):
            if masks[entry] >> label & 1:
                own[0] += amount * iterate.ahead[label, vertex]
                own[1] += amount * iterate.shares[label, vertex]
        own[2] += strides[vertex] * amount**2 * undecided(tree.domains[vertex])
    for owner in range(len(limits)):
        step = _PRICE_SHARE / overlap / sums[owner, 2] if sums[owner, 2] else 0.0
        fines[owner] = max(fines[owner] + step * (sums[owner, 0] - limits[owner]), 0.0) * (step > 0)
        estimate += fines[owner] * (sums[owner, 1] - limits[owner])
    for entry in range(len(owners)):
        for label in range(k):
            costs[label, vertices[entry]] += (
                fines[owners[entry]] * amounts[entry] * (masks[entry] >> label & 1)
            )
    tree.counters[STEPS] += len(owners) * (4 * k + 8)
    return estimate


@kernel(no_cpython_wrapper=True)
def _charge_fines(graph: Minor, tree: Tree, iterate: Iterate, unit: float, costs: Integers) -> int:
    """Add whole fines to the costs, and return the most that they may come to."""
    owners, vertices, masks, amounts, limits = graph.quotas
    fines, size, most = tree.fines[tree.counters[LEAVES]], 0.0, 0
    for entry in range(len(owners)):
        size += abs(iterate.fines[owners[entry]]) * unit * amounts[entry]
    for owner in range(len(limits)):
        size += abs(iterate.fines[owner]) * unit * (abs(limits[owner]) + 1)
    for owner in range(len(limits)):
        fines[owner] = max(np.int64(iterate.fines[owner] * unit), 0) if size <= _LARGEST_FINES else 0
        most += fines[owner] * limits[owner]
    for entry in range(len(owners)):
        for label in range(len(costs)):
            costs[label, vertices[entry]] += (
                fines[owners[entry]] * amounts[entry] * (masks[entry] >> label & 1)
            )
    return most


@kernel(no_cpython_wrapper=True, fastmath=True)
def _step_radii(edges: Edges, iterate: Iterate, pace: float, costs: Singles) -> None:
    """Move the radii, each to where it and its messages are nearest to their unconstrained steps."""
    ahead, messages, kept = iterate.ahead, iterate.messages, len(iterate.ahead) - 1
    for edge in range(len(edges.tails)):
        tail, head, radius = edges.tails[edge], edges.heads[edge], messages[kept, edge]
        step = pace * edges.radii[edge]
        total, count = radius - step * (ahead[kept, tail] + ahead[kept, head]), 1
        for label in range(kept):
            size = abs(messages[label, edge] + step * (ahead[label, tail] - ahead[label, head]))
            if size > radius:
                total, count = total + size, count + 1
        messages[kept, edge] = radius = min(max(total / count, 0), edges.radii[edge])
        costs[tail] -= radius
        costs[head] -= radius


@kernel(no_cpython_wrapper=True)
def _prove(
    graph: Minor, tree: Tree, edges: Edges, iterate: Iterate, free: int, unit: float, threshold: int
) -> int:
    """Return the bound, and rule out each set that would carry it over the threshold.

    For a certificate, which has the messages of the leaves alone, nothing is ruled out.
    """
    tails, heads, halves, _ = edges
    domains, trail, counters, messages = tree.domains, tree.trail, tree.counters, iterate.messages
    (k, n), kept = iterate.shares.shape, graph.kept
    costs, rates, total = np.empty((k, n), np.int64), tree.rates[counters[LEAVES]], 0
    certifying, levels = len(tree.choices) > 0, tree.levels[counters[LEAVES]]
    for vertex in range(n):
        total += graph.masses[vertex]
    for label in range(k):
        rate = iterate.prices[label] * unit / total
        rates[label] = rate if abs(rate) * free <= PRICE_LIMIT * unit else 0.0
        for vertex in range(n):
            mass = graph.masses[vertex] * undecided(domains[vertex])
            costs[label, vertex] = graph.costs[vertex, label] if len(graph.costs) else 0
            costs[label, vertex] += np.int64(rates[label] * mass)
    for edge in range(len(tails)):
        tail, head = tails[edge], heads[edge]
        radius: Any = 0
        for label in range(kept):
            scaled = messages[label, edge] * unit
            message = min(
                max(np.int64(scaled if abs(scaled) < 2.0**60 else 0.0), -halves[edge]), halves[edge]
            )
            if certifying:  # The checker needs no message where an end is decided.
                step = halves[edge] // _LEVELS
                level = min(max(np.int64(np.rint(message / max(step, 1))), -_LEVELS), _LEVELS)
                if undecided(domains[tail]) and undecided(domains[head]):
                    levels[edge, label], message = level, level * step
                else:
                    levels[edge, label] = 0
            costs[label, tail] += message
            costs[label, head] -= message
            radius = max(radius, abs(message))
        if kept < k:
            costs[kept, tail] -= radius
            costs[kept, head] -= radius
    bound = -np.int64(dearest_loads(tree.room, free, rates, np.empty(k, np.int64))) - n - ROUNDING
    bound -= _charge_fines(graph, tree, iterate, unit, costs)
    least = np.empty(n, np.int64)
    for vertex in range(n):
        least[vertex] = 2**62
        for label in range(k):
            if domains[vertex] >> label & 1:
                least[vertex] = min(least[vertex], costs[label, vertex])
        bound += least[vertex]
    for vertex in range(n if bound <= threshold and not certifying else 0):
        for label in range(k):
            if domains[vertex] >> label & 1 and bound + costs[label, vertex] - least[vertex] > threshold:
                restrict(domains, trail, counters, vertex, ~(1 << label))
    counters[STEPS] += k * (6 * len(tails) + 8 * n) + 1000
    return bound


@kernel(no_cpython_wrapper=True)
def _round(graph: Minor, tree: Tree, edges: Edges, shares: Singles, threshold: int) -> bool:
    """Put each vertex in its likeliest set, and return whether that may be a better partition."""
    labels, domains, loads = tree.solution, tree.domains, np.zeros(len(shares), np.int64)
    for vertex in range(len(labels)):
        best = -1
        for label in range(len(shares)):
            if domains[vertex] >> label & 1 and (best < 0 or shares[label, vertex] > shares[best, vertex]):
                best = label
        labels[vertex] = best
        loads[best] += graph.masses[vertex]
    for label in range(len(shares)):
        if not graph.least[label] <= loads[label] <= graph.most[label]:
            return False
    cut = 0
    for vertex in range(len(graph.costs)):
        cut += graph.costs[vertex, labels[vertex]]
    for edge in range(len(edges.tails)):
        one, other = labels[edges.tails[edge]], labels[edges.heads[edge]]
        cut += 2 * edges.halves[edge] * (one != other and max(one, other) < graph.kept)
    return cut <= threshold and obeys_rules(graph, tree)
