"""Each margin of the eigenvalue bounds alone, where no other can stand in for it."""

import itertools
import sys
from fractions import Fraction

import attrs
import numpy as np
import pytest

import mcframework as mc
from mcframework import generators
from mcframework.numerics import reduce_problem
from mcframework_eig import projeig_adjacency
from mcframework_eig._relaxation import Coupling, Relaxation, couple, relax


def exactly(values):
    return np.vectorize(Fraction, otypes=[object])(values)


def bound(problem, warm_start=None, progress=None, **options):
    defaults = {key: option.default for key, option in projeig_adjacency.declaration.options.items()}
    progress, rng = progress or mc.Progress(), np.random.default_rng(0)
    return projeig_adjacency.lower_bound(problem, progress, defaults | options, rng, 1, warm_start)


@pytest.mark.parametrize(("offset", "scale", "error"), [(1e9, 1, 0), (0, 1e9, 0), (0, 1, 1e-3)])
def test_the_value_is_rounded_down(offset, scale, error):
    for weights, limits in np.random.default_rng(0).normal(size=(20, 2, 3)):
        coupling, limits = Coupling(2, 1, weights, error, None, None), limits * scale
        exact = exactly(weights) @ exactly(limits) - Fraction(error) * abs(exactly(limits)).sum()
        assert Relaxation(coupling, None, offset, None, None).value(limits) <= Fraction(offset) + exact / 2


@pytest.mark.parametrize("size", [3, 7, 11])
def test_the_couplings_error_covers_its_eigenvalues(size):
    coupling = couple(reduce_problem(mc.Problem(generators.grid(5, size), [size] * 5 + [0])), True)
    assert 0 < np.abs(coupling.weights + size).max() <= coupling.weight_error < 1e-9


@pytest.mark.parametrize("sets", [3, 40])
def test_problems_with_the_same_room_get_their_own_couplings(sets):
    graph, room = generators.grid(3, sets), [3] * sets
    for sizes in room, [*room, 0], room:
        reduction = reduce_problem(mc.Problem(graph, sizes))
        for projected in False, True:
            basis = np.eye(sets) - projected / sets
            values = np.linalg.eigvalsh(basis @ (3 * reduction.coupling) @ basis)
            assert couple(reduction, projected).weights == pytest.approx(values[np.abs(values) > 1e-9])


@pytest.mark.parametrize("large", ["constant", "linear", "edges", "diagonal", "nothing"])
def test_the_offset_is_rounded_down(large):
    rng = np.random.default_rng(0)
    for _ in range(20):
        weights, diagonal = (
            np.triu(rng.random((5, 5)), 1),
            rng.normal(size=3) * (1e9 if large == "diagonal" else 1),
        )
        block = {"constant": np.s_[:2, :2], "linear": np.s_[:2, 2:], "edges": np.s_[2:, 2:]}.get(
            large, np.s_[:0]
        )
        weights[block] *= 1e9
        if large == "nothing":
            weights, diagonal = np.rint(9 * weights) * 5e-324, np.zeros(3)
        weights += weights.T
        reduction = reduce_problem(mc.Problem(weights, [3, 2, 0], {0: 0, 1: 1}))
        offset = relax(reduction, couple(reduction, True), weights[2:, 2:].sum(axis=1), diagonal).offset

        exact = exactly(weights)
        sums = exact[2:, 2:].sum(axis=1) - exactly(diagonal)
        costs = exact[2:, [1, 0]] + np.outer(sums, [Fraction(1, 3), Fraction(2, 3)])
        linear = min(costs[range(3), labels].sum() for labels in itertools.permutations([0, 0, 1]))
        margin = exact[0, 1] + linear - sums.sum() * Fraction(2, 9) - Fraction(offset)
        terms = weights.sum() / 2 + np.abs(diagonal).sum() + sys.float_info.min
        assert margin >= 25 * Fraction(2) ** -53 * Fraction(terms)  # Twice the longest sum's worst case.


def test_the_offsets_margin_follows_the_degrees_when_nothing_is_fixed():
    reduction = reduce_problem(mc.Problem(1e9 * generators.grid(2, 2).adjacency, [2, 2, 0]))
    offset = relax(reduction, couple(reduction, True), np.full(4, 2e9), np.zeros(4)).offset
    assert 20 * 2.0**-53 * 4e9 < 2e9 - offset < 1e-3


def test_the_basic_bound_needs_the_bottom_eigenvalue_even_with_nothing_removed():
    problem = mc.Problem(generators.grid(1, 4), [2, 2, 0])
    assert mc.run(problem, ["eig"], options={"eig.diagonal": [100] * 4}, rounding=False).bounds[0].value <= 1


def test_a_rough_spectrum_gives_a_safe_bound_fresh_or_reused():
    problem, rough = mc.Problem(generators.grid(1, 600), "50%,rest,0"), {"method": "iterative", "gamma": 1}
    exact, reported = 150 * (2 - 2 * np.cos(np.pi / 600)), []
    progress = mc.Progress(listener=lambda value, *_: reported.append(value))
    found = bound(problem, progress=progress, max_iterations=8, **rough)
    spectrum = attrs.evolve(found.state.spectrum, status=mc.Status.CONVERGED)
    reused = bound(problem, attrs.evolve(found.state, spectrum=spectrum), tolerance=1e9, **rough)
    assert found.state.relaxation.value(spectrum.values) > exact
    assert reused.iterations is None
    assert max(found.value, reused.value, *(value for value in reported if value is not None)) <= exact


def test_a_spectrum_is_reused_only_for_its_own_vertices_and_ends():
    graph = generators.dense_random(12)
    earlier = bound(mc.Problem(graph, [3, 3, 3, 3], {0: 0})).state
    for problem in (mc.Problem(graph, [3, 3, 3, 3], {1: 0}), mc.Problem(graph, [5, 4, 3], {0: 0})):
        assert bound(problem, earlier).value == pytest.approx(bound(problem).value)
