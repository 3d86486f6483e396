import itertools
from fractions import Fraction

import attrs
import numpy as np
import pytest

import mcframework as mc
from mcframework import generators
from mcframework.numerics.eigen import largest_quotient
from mcframework_eig._diagonal import _model
from mcframework_eig._diagonal._certificate import Certificate, Terms, _spread
from mcframework_eig._diagonal._counting import Counted, counting
from mcframework_eig._diagonal._model import Model


def model_of(problem):
    return Model.of(Counted.of(problem, counting(problem)))


def random_certificate(model, rng, triangles=4, columns=2):
    ends, sides = model.ends.tolist(), []
    for _ in range(triangles if ends else 0):
        tails = np.ravel(ends)
        first = rng.integers(len(tails))
        second = rng.choice(np.flatnonzero(tails == tails[first]))
        sides.append([first, second])
        ends.append([tails[first ^ 1], tails[second ^ 1]])
    return Certificate(
        shortcuts=np.array(ends[len(model.ends) :], np.int32).reshape(-1, 2),
        sides=np.array(sides, np.int32).reshape(-1, 2),
        amounts=rng.random(len(sides)),
        adjustments=rng.normal(0, 0.5, len(ends)),
        diagonal=rng.normal(1, 1, model.n),
        factor=rng.normal(0, 0.3, (model.n, columns)),
        masses=rng.uniform(0.5, 2, model.n),
    )


def partitions(problem):
    for labels in set(itertools.permutations(np.repeat(np.arange(problem.k), problem.sizes).tolist())):
        if ((problem.fixed_labels < 0) | (problem.fixed_labels == labels)).all():
            yield np.array(labels)


def problems():
    rng = np.random.default_rng(0)
    for sizes in ([3, 3, 0], [4, 2, 0], [2, 2, 2], [1, 3, 2], [3, 1, 1, 1], [2, 0, 1, 3, 0], [2, 2, 2, 0]):
        upper = np.triu(rng.uniform(1, 40, (6, 6)) * (rng.random((6, 6)) < 0.7), 1)
        problem, labels = mc.Problem(upper + upper.T, sizes), np.repeat(np.arange(len(sizes)), sizes).tolist()
        yield from (problem, problem.fix({vertex: labels[vertex] for vertex in (0, 1, 3, 5)}))


@pytest.mark.parametrize("problem", list(problems()), ids=repr)
def test_each_step_holds_for_every_partition_and_any_multipliers(problem):
    """The steps are checked one by one, because the slack of one would hide a fault in another."""
    model, rng = model_of(problem), np.random.default_rng(1)
    kept, present = np.array(problem.sizes[:-1]), problem.fixed_labels != problem.k - 1
    places = np.vstack([np.eye(len(kept)) - kept / kept.sum(), 0 * kept]) / 2**0.5
    assert model.removed == problem.free_sizes[-1]
    for triangles, columns in [(0, 0), (1, 1), (4, 3), (4, 1)]:
        certificate = random_certificate(model, rng, triangles, columns)
        proof, factor = Terms.of(model, certificate), certificate.factor
        limits = largest_quotient(proof.matrix, certificate.diagonal, factor, certificate.masses).limits
        weights, spread = proof.matrix.toarray(), _spread(model, factor)
        slopes, least = weights.sum(axis=1) - certificate.diagonal - limits * certificate.masses, np.inf
        for labels in partitions(problem):
            cut, labels = problem.cut(labels) / 2.0**model.exponent, labels[present]
            points, removed = places[labels], labels == problem.k - 1
            trace = np.trace(points.T @ (np.diag(weights.sum(axis=1)) - weights) @ points)
            linear, used = slopes @ np.square(points).sum(axis=1), np.square(factor.T @ points).sum()
            assert proof.offset + spread + trace - proof.charges @ removed <= cut + 1e-9
            assert linear - used <= trace + 1e-9
            assert used <= spread
            least = min(least, proof.offset + linear - proof.charges @ removed)
        value = proof.value(limits) / 2.0**model.exponent
        assert value <= least
        if not problem.fixed and (not model.removed or len(set(model.radii)) == 1):
            assert value == pytest.approx(least)


def bare(model, **given):
    none, ones = np.zeros((0, 2), np.int32), np.ones(model.n)
    empty = Certificate(none, none, np.zeros(0), 0 * model.weights, 0 * ones, np.zeros((model.n, 0)), ones)
    return attrs.evolve(empty, **given)


def test_a_removed_centre_excuses_its_triangle():
    model = model_of(mc.Problem(generators.grid(1, 3), [1, 1, 1]))
    triangle = {
        "shortcuts": np.array([[0, 2]], np.int32),
        "sides": np.array([[1, 2]]),
        "amounts": np.array([3.0]),
    }
    proof = Terms.of(model, bare(model, adjustments=np.zeros(3), **triangle))
    assert proof.matrix.toarray().tolist() == [[0, -2, 3], [-2, 0, -2], [3, -2, 0]]
    assert proof.charges.tolist() == [0.75, 3, 0.75]


def test_the_factor_is_paid_for():
    model = model_of(mc.Problem(generators.grid(2, 3), [2, 2, 2, 0]))
    assert Terms.of(model, bare(model, factor=np.diag([1.0, 2, 3, 0, 0, 0]))).offset == pytest.approx(-13)


def test_the_charge_is_for_the_furthest_set():
    model = model_of(mc.Problem(generators.grid(1, 5), [3, 1, 1]))
    assert Terms.of(model, bare(model)).charges[0] == 9 / 16


@pytest.mark.parametrize(
    ("shortcut", "sides", "amount"), [([0, 3], [1, 4], 1), ([0, 3], [1, 2], 1), ([0, 2], [1, 2], -1e-9)]
)
def test_a_false_triangle_is_refused(shortcut, sides, amount):
    model = model_of(mc.Problem(generators.grid(1, 4), [2, 2, 0]))
    triangle = {"shortcuts": np.array([shortcut]), "sides": np.array([sides]), "amounts": np.array([amount])}
    with pytest.raises(ValueError, match="triangle"):
        Terms.of(model, bare(model, adjustments=np.zeros(4), **triangle))


@pytest.mark.parametrize("large", ["nothing", "diagonal", "shift", "adjustments", "amounts"])
def test_the_margin_covers_large_terms_that_cancel(large):
    """The exact value of the formula, for a bisection, is ¼ Σ g less the positive adjustments."""
    rng = np.random.default_rng(0)
    for _ in range(20):
        upper = np.triu(rng.uniform(1, 1.9, (6, 6)), 1)
        model = model_of(mc.Problem(upper + upper.T, [3, 3, 0]))
        drawn = random_certificate(model, rng, columns=0)
        terms = {
            name: getattr(drawn, name) * 1e9 * (name == large)
            for name in ("diagonal", "adjustments", "amounts")
        }
        certificate, shift = attrs.evolve(drawn, **terms), 1e9 * (large == "shift")
        total = {name: sum(map(Fraction, values)) for name, values in terms.items()}
        weight = sum(map(Fraction, model.weights)) + total["adjustments"] - total["amounts"]
        exact = (2 * weight - total["diagonal"] - Fraction(shift) * sum(map(Fraction, drawn.masses))) / 4
        exact -= sum(map(Fraction, np.maximum(certificate.adjustments, 0)))
        sizes = sum(np.abs(each).sum() for each in (model.weights, shift * drawn.masses, *terms.values()))
        margin = exact - Fraction(Terms.of(model, certificate).value([shift]))
        assert 100 * 2.0**-53 * sizes < margin < 1e-10 * sizes  # The longest sum has fewer than 100 terms.


def test_a_subnormal_value_is_rounded_down():
    model = model_of(mc.Problem(5e-324 * generators.grid(1, 4).adjacency, [2, 2, 0]))
    assert Terms.of(model, bare(model)).value([-0.25]) <= 5e-324  # It is 1.75 times that.


@pytest.mark.parametrize("exact_sets", [0, 256])
def test_moments_are_safe_in_exact_arithmetic(exact_sets):
    for first, second in itertools.combinations(range(12, 0, -1), 2):
        moments = _model._moments(np.array([first, first, second]), exact_sets)
        exact = [Fraction(first, 2), Fraction(3 * first * second, 2 * (2 * first + second))]
        assert all(Fraction(found) - value >= 0 for found, value in zip(moments, exact, strict=True))
        assert moments[0] == pytest.approx(first / 2)


def test_the_spread_is_safe_in_exact_arithmetic():
    model = attrs.evolve(model_of(mc.Problem(generators.grid(5, 8), [20, 20, 0])), moments=np.ones(1))
    for column in np.random.default_rng(0).random((20, 40, 1)):
        assert 0 < Fraction(_spread(model, column)) - sum(Fraction(each) ** 2 for each in column.flat) < 1e-10
