"""The QP bound's proof against exact arithmetic, and against wrong proposals from the unverified steps."""

import math
from fractions import Fraction

import attrs
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import block_diag, circulant, null_space

import mcframework as mc
from mcframework.numerics import reduce_problem, rounding_margin
from mcframework_qp import Settings, _envelope
from mcframework_qp._relaxation import Relaxation, set_spectrum
from rational import UNIT_ROUNDOFF, exact, exact_cut, fixed_stars, is_semidefinite, partitions, upward_terms


def envelope_of(reduction, count):
    return _envelope.find_envelope(reduction, count, np.random.default_rng(0), 1, mc.Progress())


def relaxation_of(problem):
    reduction = reduce_problem(problem)
    sets = set_spectrum(reduction)
    return Relaxation(reduction, sets, envelope_of(reduction, sets.negative))


def clique(sizes, weight):
    """Return a problem on a complete graph, and its exact envelope, which has no margin to hide another's."""
    n = sum(sizes)
    envelope = _envelope.Envelope(b"", -weight, -weight, np.zeros((n, 0)), np.zeros(0), n * weight)
    return mc.Problem(weight * (1 - np.eye(n)), sizes), envelope


def height(point, P):
    """Return the exact value of the tangent plane at a partition matrix."""
    return Fraction(point.intercept) + exact(point.gradient[P == 1]).sum()


def proved_limit(A, sign, guess, factor=None):
    factor = np.zeros((len(A), 0)) if factor is None else factor
    return _envelope._proved_limit(sp.csr_array(A), sign, factor, guess, 0.0, mc.Progress())


def is_limit(A, limit):
    """Decide whether A ⪯ limit·I on the complement of e."""
    n = len(A)
    V = exact(np.vstack((np.eye(n - 1), -np.ones(n - 1))))
    return is_semidefinite(V.T @ (Fraction(limit) * exact(np.eye(n)) - exact(A)) @ V)


def test_a_limit_holds_though_only_rounding_lets_the_factorisation_pass(monkeypatch):
    passed, factorise, misled = [], _envelope._has_cholesky, 0

    def recorded(*arguments):
        passed.append(arguments[4])
        return factorise(*arguments)

    monkeypatch.setattr(_envelope, "_has_cholesky", recorded)
    rng, V = np.random.default_rng(0), null_space(np.ones((1, 4)))
    for sign in [1.0, -1.0] * 30:
        upper = np.triu(rng.random((4, 4)), 1)
        A = upper + upper.T
        guess = np.linalg.eigvalsh(sign * V.T @ A @ V)[-1] - rounding_margin(A.sum(axis=1).max(), 4)
        assert is_limit(sign * A, proved_limit(A, sign, guess))
        misled += not is_limit(sign * A, passed[-1])
    assert misled


@pytest.mark.parametrize(("guess", "length"), [(0.0, 0.0), (0.5, 0.0), (-0.5, 0.0), (0.0, 2.0**10)])
def test_a_limit_leaves_room_for_the_worst_factorisation(guess, length, monkeypatch):
    """Forming H may err by 2n·u times its terms' norm, and factorising it by n·u times its trace."""
    passed, n = [], 400
    monkeypatch.setattr(_envelope, "_has_cholesky", lambda *arguments: passed.append(arguments[4]) or True)
    limit = proved_limit(np.kron(np.eye(n // 2), [[0, 1], [1, 0]]), 1.0, guess, length * np.eye(n, 1))
    terms, trace = abs(guess) + length**2 + 6, n * abs(guess) + length**2 + 3
    assert limit - passed[0] >= n * UNIT_ROUNDOFF * (2 * terms + trace)


@pytest.mark.parametrize("guess", [math.nan, math.inf, 1 - 2.0**-53])
def test_the_limit_of_last_resort_allows_for_row_sums_that_round_down(guess):
    """The least eigenvalue of a regular bipartite graph is minus its row sum."""
    A = np.kron([[0, 1], [0, 0]], circulant([1, 2.0**-55, 2.0**-55]))
    A += A.T
    assert not is_limit(-A, A.sum(axis=1).max())
    assert is_limit(-A, proved_limit(A, -1.0, guess))


def test_a_factorisation_that_is_stopped_proves_no_limit():
    adjacency = mc.generators.grid(2, 3).adjacency
    with pytest.raises(_envelope.Stopped):
        _envelope._proved_limit(
            adjacency,
            1.0,
            np.zeros((6, 0)),
            2.0,
            0.0,
            mc.Progress(listener=lambda *_: True),
            Settings(panel=2),
        )


def test_vectors_that_are_not_numbers_prove_no_limit():
    A = mc.generators.grid(2, 3).adjacency.toarray()
    assert proved_limit(A, 1.0, 0.0, np.full((6, 1), math.nan)) >= 3


@pytest.mark.parametrize("weight", [1e-320, 0.1, 1e18 / 7, 1e140])
@pytest.mark.parametrize("distance", [0, 1, 1e9])
def test_a_tight_plane_stays_below_the_exact_cut(weight, distance):
    rng = np.random.default_rng(0)
    for sizes in ([3, 4, 2], [1] * 5, [9, 1, 5, 2]):
        problem, envelope = clique(sizes, weight)
        reduction, labels = reduce_problem(problem), np.repeat(range(problem.k), sizes)
        relaxation, P = Relaxation(reduction, set_spectrum(reduction), envelope), np.eye(problem.k)[labels]
        cut = exact_cut(problem, labels)
        for _ in range(5):
            assert height(relaxation.at(P + distance * rng.normal(size=P.shape)), P) <= cut


def test_a_plane_leaves_room_for_the_worst_sum_over_the_vertices():
    """On a perfect matching ‖A‖ = 1, and for a bisection |λ| = n / 2 and ‖y‖ = distance."""
    n, distance = 20_000, 1e6
    reduction = reduce_problem(mc.Problem(sp.kron(sp.eye_array(n // 2), 1 - np.eye(2)), [n // 2, n // 2, 0]))
    envelope = _envelope.Envelope(b"", -1.0, 1.0, np.zeros((n, 0)), np.zeros(0), 1.0)
    relaxation = Relaxation(reduction, set_spectrum(reduction), envelope)
    point = relaxation.at(relaxation.centre + distance * np.tile(np.eye(2) - 0.5, (n // 2, 1)))
    assert point.margin >= n * UNIT_ROUNDOFF * n / 2 * distance**2


def test_a_plane_taken_far_from_the_affine_hull_stays_below_the_cut():
    """The bound is tight for two cliques. Centring leaves a multiple of e, along which f is not convex."""
    problem = mc.Problem(block_diag(1 - np.eye(3), 1 - np.eye(8)), [3, 8, 0])
    relaxation, P = relaxation_of(problem), np.repeat(np.eye(2), [3, 8], axis=0)
    assert -1e-9 < height(relaxation.at(P), P) <= 0
    for shift in 1e9 * np.random.default_rng(0).normal(size=(20, 2)):
        assert height(relaxation.at(P + shift), P) <= 0


@pytest.mark.parametrize("free_centres", [False, True])
def test_a_plane_allows_for_fixed_edges_whose_sums_round_up(free_centres):
    problem = fixed_stars(upward_terms(300), free_centres=free_centres)
    relaxation, reduction = relaxation_of(problem), reduce_problem(problem)
    for labels in partitions(problem):
        P, cut = reduction.restrict(np.eye(problem.k)[labels]), exact_cut(problem, labels)
        assert cut * (1 - 1e-10) < height(relaxation.at(P), P) <= cut


@pytest.mark.parametrize("error", [-1e-6, 1e-6])
@pytest.mark.parametrize("fault", ["values", "lengths", "complement"])
def test_errors_in_the_sets_eigenpairs_are_measured_and_paid_for(fault, error, monkeypatch):
    eigh, qr = np.linalg.eigh, np.linalg.qr

    def faulty_eigh(matrix):
        values, vectors = eigh(matrix)
        if fault == "values":
            return values + error, vectors
        return values * (1 + error) ** 2, vectors * (1 + error)

    if fault == "complement":
        monkeypatch.setattr(np.linalg, "qr", lambda column, mode: qr(column + error * np.eye(3, 1), mode))
    else:
        monkeypatch.setattr(np.linalg, "eigh", faulty_eigh)
    problem, envelope = clique([4, 3, 2], 1.0)
    reduction, P = reduce_problem(problem), np.repeat(np.eye(3), problem.sizes, axis=0)
    relaxation = Relaxation(reduction, set_spectrum(reduction), envelope)
    for X in (P, relaxation.centre):
        assert 11.9 < height(relaxation.at(X), P) <= 12


def test_the_residual_covers_eigenvalues_taken_on_a_tilted_complement(monkeypatch):
    reduction = reduce_problem(mc.Problem(mc.generators.grid(3, 3), [6, 2, 1]))
    true, qr = set_spectrum(reduction), np.linalg.qr
    monkeypatch.setattr(np.linalg, "qr", lambda column, mode: qr(column + 1e-6 * np.eye(3, 1), mode))
    tilted = set_spectrum(reduction)
    assert 1e-8 < abs(tilted.values - true.values).max() <= tilted.residual


def test_vectors_that_are_too_long_are_paid_for():
    """For a bisection f equals the cut at every partition, and longer vectors raise it."""
    problem = mc.Problem(mc.generators.grid(2, 3), [3, 3, 0])
    reduction = reduce_problem(problem)
    sets = set_spectrum(reduction)
    sets = attrs.evolve(sets, vectors=(1 + 1e-6) * sets.vectors, orthogonality_error=3e-6)
    relaxation = Relaxation(reduction, sets, envelope_of(reduction, 1))
    for labels in partitions(problem):
        P = np.eye(2)[labels]
        assert problem.cut(labels) - 0.1 < height(relaxation.at(P), P) <= problem.cut(labels)


@pytest.mark.parametrize("form", ["as found", "long vectors", "short vectors", "unsorted"])
def test_any_valid_envelope_gives_a_convex_function_below_the_cuts(form):
    cliques = block_diag(*(weight * (1 - np.eye(2)) for weight in (9.0, 4.0, 1.0)))
    for sizes in ([3, 2, 1, 0], [2, 2, 1, 1]):
        problem = mc.Problem(cliques, sizes)
        reduction = reduce_problem(problem)
        found, scale = envelope_of(reduction, 3), {"long vectors": 8, "short vectors": 1 / 8}.get(form, 1)
        order = [2, 1, 0] if form == "unsorted" else [0, 1, 2]
        envelope = attrs.evolve(
            found, vectors=scale * found.vectors[:, order], excess=found.excess[order] / scale**2
        )
        relaxation = Relaxation(reduction, set_spectrum(reduction), envelope)
        centre = relaxation.at(relaxation.centre)
        steps = np.eye(centre.X.size).reshape(-1, *centre.X.shape)
        hessian = [(relaxation.at(centre.X + step).gradient - centre.gradient).ravel() for step in steps]
        assert np.linalg.eigvalsh(hessian)[0] > -1e-9
        for labels in partitions(problem):
            P = reduction.restrict(np.eye(problem.k)[labels])
            assert height(relaxation.at(P), P) <= problem.cut(labels)
