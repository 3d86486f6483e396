import itertools
import math

import numpy as np
import pytest

import mcframework as mc
from mcframework.numerics.lifting import Ancestor, Face, Lifting, shortfall, vertex_blocks
from mcframework.numerics.lifting._sphere import sphere_bound

PROBLEMS = list(mc.testing.small_problems(120, seed=5))
LIFTED = [problem for problem in PROBLEMS if not Lifting(problem).trivial]


def lifted_vector(lifting, labels):
    return lifting.reduction.restrict(np.eye(lifting.reduction.problem.k)[labels]).T.ravel()


@pytest.mark.parametrize("sizes", [(1, 1), (3, 1), (2, 5, 1), (4, 4, 3, 2)])
def test_the_basis_is_orthonormal_and_spans_every_partition(sizes):
    face = Face(np.array(sizes))
    basis = face.basis()
    assert basis.T @ basis == pytest.approx(np.eye(face.order), abs=1e-14)
    matrix = np.random.default_rng(0).normal(size=(len(basis),) * 2)
    matrix += matrix.T
    assert face.compress(matrix) == pytest.approx(basis.T @ matrix @ basis, abs=1e-13)
    for seed in range(5):
        labels = np.random.default_rng(seed).permutation(np.repeat(np.arange(len(sizes)), sizes))
        y = np.eye(len(sizes))[labels].T.ravel()
        z = basis.T @ y
        assert basis @ z == pytest.approx(y, abs=1e-14)
        assert (z[0], np.linalg.norm(z[1:])) == pytest.approx((face.height, face.radius))


def test_the_cost_counts_the_cut_and_a_partition_is_read_back():
    for problem in LIFTED:
        lifting, (optimum, labels) = Lifting(problem), mc.testing.enumerate_optimum(problem)
        y = lifted_vector(lifting, labels)
        assert lifting.reduction.constant + lifting.unit * (y @ lifting.cost @ y) == pytest.approx(optimum)
        assert not np.outer(y, y)[lifting.gangster()].any()
        for X in lifting.approximations(np.outer(y, y)) + lifting.approximations(y[:, None], factored=True):
            assert np.allclose(X, np.eye(problem.k)[labels])


def test_the_second_approximation_is_the_leading_eigenvector_of_the_bordered_matrix():
    lifting = Lifting(mc.Problem(mc.generators.grid(2, 3), [3, 2, 1]))
    partitions = [[0, 0, 0, 1, 1, 2], [0, 1, 0, 2, 1, 0], [1, 0, 0, 1, 0, 2]]
    bordered = np.array([np.append(1, lifted_vector(lifting, labels)) for labels in partitions])
    Y = bordered.T @ np.diag([0.5, 0.3, 0.2]) @ bordered
    first, second = lifting.approximations(Y[1:, 1:])
    leading = np.linalg.eigh(Y)[1][:, -1]
    assert first.T.ravel() == pytest.approx(Y[0, 1:])
    assert second.T.ravel() == pytest.approx(leading[1:] / leading[0], abs=1e-6)


def test_a_trivial_problem_is_bounded_by_its_one_cut():
    trivial = [problem for problem in PROBLEMS if Lifting(problem).trivial]
    assert len(trivial) > 10
    for problem in trivial:
        optimum = mc.testing.enumerate_optimum(problem)[0]
        assert optimum * (1 - 1e-12) <= Lifting(problem).trivial_bound <= optimum


@pytest.mark.parametrize("precision", [np.float32, np.float64])
def test_any_multiplier_gives_a_valid_bound(precision):
    rng = np.random.default_rng(1)
    for problem in LIFTED:
        lifting, optimum = Lifting(problem), mc.testing.enumerate_optimum(problem)[0]
        noise, constant = rng.normal(size=lifting.cost.shape), np.ones_like(lifting.cost)
        # The last two change nothing in exact arithmetic, so only the margins keep the bound valid.
        for Z in (0 * noise, lifting.cost, 0.01 * noise, 1e9 * noise, 1e12 * constant, lifting.cost - 1e13):
            assert -math.inf < lifting.bound(Z.astype(precision)) <= optimum


def test_the_margin_holds_where_the_bound_is_exact():
    """On a complete graph every partition has the same cut, and the zero multiplier nearly proves it."""
    for weight, n in itertools.product([1e-6, 0.1, 1 / 3, 1e9 + 0.1], range(4, 40, 5)):
        problem = mc.Problem(weight * (1 - np.eye(n)), [2, n - 3, 1])
        lifting = Lifting(problem)
        Z = np.zeros_like(lifting.cost)
        vertex_blocks(Z, n)[...] = -weight / lifting.unit * lifting.reduction.coupling / 2
        cut = 2 * (n - 3) * weight
        assert cut * (1 - 1e-8) < lifting.bound(Z) < cut


@pytest.mark.parametrize("entry", [math.nan, math.inf, 1e100])
def test_a_broken_multiplier_proves_nothing(entry):
    lifting = Lifting(LIFTED[0])
    assert lifting.bound(np.full(lifting.cost.shape, entry)) == -math.inf


@pytest.mark.parametrize("coupled", [0.0, 1.0])
def test_the_sphere_bound_is_the_minimum(coupled):
    angles = np.linspace(0, 2 * np.pi, 20001)
    points = np.column_stack((np.full_like(angles, 1.5), 2 * np.cos(angles), 2 * np.sin(angles)))
    for seed in range(20):
        matrix = np.random.default_rng(seed).normal(size=(3, 3))
        matrix += matrix.T
        matrix[0, 1:] = matrix[1:, 0] = coupled * matrix[0, 1:]
        least = ((points @ matrix) * points).sum(axis=1).min()
        assert least - 1e-5 < sphere_bound(matrix, 1.5, 2.0, np.float64) <= least


def test_the_shift_of_a_descent_moves_the_linear_term_off_the_diagonal():
    parent = mc.Problem(mc.generators.dense_random(9), [3, 1, 3, 2]).fix({8: 2})
    child = Lifting(parent.fix({0: 1, 4: 0}))
    ancestor = Ancestor.of(Lifting(parent).reduction)
    descent = ancestor.descent(child.reduction)
    assert descent.open.tolist() == [True, False, True, True]
    assert descent.chosen.tolist() == [4, 8]
    added = (child.reduction.linear - ancestor.linear[descent.free][:, descent.open]).T.ravel()
    moved = np.diag(added)
    vertex_blocks(moved, child.n)[...] -= descent.shift
    assert abs(child.face.compress(moved)[1:, 1:]).max() < 1e-12 < added.max()
    assert Ancestor.of(child.reduction).descent(Lifting(parent).reduction) is None


def test_the_shortfall_tells_meshes_from_random_graphs():
    graphs = (
        mc.generators.grid(20, 20),
        mc.generators.sparse_random(400, 0.02),
        mc.generators.dense_random(400),
    )
    mesh, sparse, dense = (shortfall(mc.Problem(graph, [190, 190, 20])) for graph in graphs)
    assert 1 == mesh > sparse > dense > 0
