import math
import time
from types import SimpleNamespace

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sp
import scipy.stats

import mcframework as mc
from mcframework import generators
from mcframework.numerics.eigen import Settings, _operator, _range, eigenpair_cost, extreme_eigenpairs
from mcframework.numerics.eigen._deflation import Deflation, bordered_limits
from mcframework.numerics.eigen._extremes import _request


def hypercube(dimension):
    vertices = np.arange(2**dimension)
    neighbours = vertices[:, None] ^ (1 << np.arange(dimension))
    edges = (np.repeat(vertices, dimension), neighbours.ravel())
    return mc.Graph.of(sp.csr_array((np.ones(neighbours.size), edges)))


def weighted(low, high):
    upper = sp.triu(generators.sparse_random(260, 0.05).adjacency, format="csr")
    upper.data = 10 ** np.random.default_rng(0).uniform(low, high, upper.nnz)
    return mc.Graph.of(upper + upper.T)


def padded(graph, n):
    return mc.Graph.of(sp.block_diag([graph.adjacency, sp.csr_array((n - graph.n,) * 2)]))


GRAPHS = {
    "torus": generators.grid(12, 12, torus=True),
    "hypercube": hypercube(8),
    "copies": mc.Graph.of(sp.block_diag([generators.grid(2, 3).adjacency] * 40)),
    "cliques": generators.structured([80, 80, 80], 0),
    "complete": generators.sparse_random(150, 1),
    "one edge": padded(generators.grid(1, 2), 150),
    "star": generators.structured([1] * 150, 0),
    "random": generators.dense_random(230),
    "tiny weights": weighted(-6, -5),
    "huge weights": weighted(8, 9),
}


def exact(adjacency, largest, smallest, diagonal=0, projected=True):
    """The wanted eigenvalues, from an explicit V."""
    n = adjacency.shape[0]
    V = scipy.linalg.null_space(np.ones((1, n))) if projected else np.eye(n)
    values = np.linalg.eigvalsh(V.T @ (adjacency.toarray() - diagonal * np.eye(n)) @ V)
    return np.r_[values[::-1][:largest], values[:smallest]]


def slack(spectrum, values):
    """How far each limit lies on the safe side."""
    return (spectrum.limits - values) * np.where(np.arange(len(values)) < spectrum.largest, 1, -1)


@pytest.mark.parametrize("name", GRAPHS)
@pytest.mark.parametrize(("gamma", "projected"), [(0, True), (1, True), (0, False)])
@pytest.mark.parametrize(("method", "accuracy"), [("dense", 1e-8), ("iterative", 1e-5)])
def test_limits_are_safe_and_tight(name, gamma, projected, method, accuracy):
    adjacency = GRAPHS[name].adjacency
    diagonal = gamma * adjacency.sum(axis=1)
    spectrum = extreme_eigenpairs(
        adjacency, 7, 2, diagonal=diagonal, projected=projected, method=method, tolerance=1e-7
    )
    values, norm = exact(adjacency, 7, 2, diagonal, projected), adjacency.sum(axis=1).max()
    assert spectrum.status == "converged"
    assert spectrum.guarantee == ("rigorous" if method == "dense" else "probabilistic")
    assert 0 <= slack(spectrum, values).min() <= slack(spectrum, values).max() <= accuracy * norm

    vectors = spectrum.vectors
    images = adjacency @ vectors - diagonal[:, None] * vectors
    if projected:
        assert np.abs(vectors.sum(axis=0)).max() < 1e-8
        images -= images.mean(axis=0)
    assert np.allclose(vectors.T @ vectors, np.eye(9), atol=1e-8)
    assert np.abs(images - vectors * spectrum.values).max() <= 100 * accuracy * norm


@pytest.mark.parametrize("seed", range(20))
def test_no_copy_of_a_torus_eigenvalue_is_missed(seed):
    adjacency, rng = GRAPHS["torus"].adjacency, np.random.default_rng(seed)
    spectrum = extreme_eigenpairs(adjacency, 9, 1, diagonal=np.full(144, 4), method="iterative", rng=rng)
    gaps = slack(spectrum, exact(adjacency, 9, 1, 4))
    assert 0 <= gaps.min() <= gaps.max() < 1e-3


def test_more_copies_than_a_block_holds_are_found():
    adjacency = GRAPHS["copies"].adjacency
    spectrum = extreme_eigenpairs(adjacency, 45, 0, method="iterative")
    gaps = slack(spectrum, exact(adjacency, 45, 0))
    assert spectrum.guarantee == "probabilistic"
    assert 0 <= gaps.min() <= gaps.max() < 1e-3


@pytest.mark.parametrize("proposal", ["random", "top one missing", "wrong end"])
def test_bad_vectors_cannot_make_a_limit_false(proposal):
    adjacency, rng = GRAPHS["random"].adjacency, np.random.default_rng(1)
    n, request = adjacency.shape[0], _request(adjacency, 3, 1, None, True)
    good = extreme_eigenpairs(adjacency, 12, 12).vectors
    noise = rng.standard_normal((n, 10))
    vectors = {
        "random": np.linalg.qr(noise - noise.mean(axis=0))[0],
        "top one missing": good[:, 1:14],
        "wrong end": good[:, 12:],
    }[proposal]
    operator = _operator.BlockOperator(request, np.float64, 1)
    deflation = Deflation(request, operator, np.pad(vectors.T, ((0, 0), (0, operator.length - n))))
    check, values = _range.RangeCheck(deflation, rng), exact(adjacency, 3, 1)
    for _ in range(60):
        check.step()
        limits = np.ldexp(deflation.limits(*check.ranges()[1]), request.exponent)
        assert ((limits - values) * request.outward >= 0).all()
    if proposal != "random":
        assert limits[0] == pytest.approx(values[0], rel=1e-3)


@pytest.mark.parametrize(("share", "safe"), [(1, True), (1e-3, False)])
def test_only_a_start_that_hides_the_top_eigenvector_fools_the_check(share, safe):
    component = share * scipy.stats.chi2.ppf(_range.FAILURE_PROBABILITY, 8) ** 0.5
    adjacency = GRAPHS["random"].adjacency
    request, spectrum = _request(adjacency, 0, 1, None, True), extreme_eigenpairs(adjacency, 1, 1)
    top, bottom = spectrum.vectors.T

    def standard_normal(out):
        np.random.default_rng(0).standard_normal(out=out)
        out += np.outer(top, component / 8**0.5 - top @ out)

    operator = _operator.BlockOperator(request, np.float64, 1)
    deflation = Deflation(request, operator, np.pad(bottom, (0, operator.length - request.n))[None])
    check, least = _range.RangeCheck(deflation, SimpleNamespace(standard_normal=standard_normal)), math.inf
    for _ in range(80):
        check.step()
        least = min(least, np.ldexp(check.ranges()[1][1], request.exponent))
    assert (least >= spectrum.values[0]) == safe


@pytest.mark.parametrize("weight", [1e-300, 1e140])
@pytest.mark.parametrize("method", ["dense", "iterative"])
def test_the_scale_of_the_weights_does_not_matter(weight, method):
    adjacency = GRAPHS["random"].adjacency
    limits = extreme_eigenpairs(adjacency * weight, 2, 1, method=method).limits / weight
    assert limits == pytest.approx(exact(adjacency, 2, 1), rel=2e-4)


@pytest.mark.parametrize("calls", [1, 2, 5, 12, 20, 30])
def test_limits_hold_wherever_the_caller_stops(calls):
    adjacency, reports = GRAPHS["huge weights"].adjacency, []

    def listen(value, *_):
        reports.append(value)
        return len(reports) >= calls

    def score(eigenvalues):
        return eigenvalues[-1] - eigenvalues[:-1].sum()

    progress = mc.Progress(listener=listen)
    spectrum = extreme_eigenpairs(
        adjacency, 6, 1, method="iterative", score=score, tolerance=0, progress=progress
    )
    values = exact(adjacency, 6, 1)
    assert spectrum.status == "interrupted"
    assert slack(spectrum, values).min() >= 0
    assert max(value for value in reports if value is not None) <= score(values)


@pytest.mark.parametrize("limit", [1, 5, 50])
def test_limits_hold_at_the_iteration_limit(limit):
    adjacency = generators.grid(1, 500).adjacency
    spectrum = extreme_eigenpairs(adjacency, 2, 1, method="iterative", max_iterations=limit, tolerance=0)
    assert spectrum.status == "iteration_limit"
    assert slack(spectrum, exact(adjacency, 2, 1)).min() >= 0


@pytest.mark.parametrize("method", ["auto", "dense", "iterative"])
def test_a_past_deadline_leaves_gershgorin(method):
    adjacency = generators.grid(30, 30).adjacency
    spectrum = extreme_eigenpairs(adjacency, 2, 1, method=method, progress=mc.Progress(time.monotonic()))
    assert (spectrum.status, spectrum.guarantee, spectrum.vectors) == ("time_limit", "rigorous", None)
    assert spectrum.limits == pytest.approx([4, 4, -4])


def test_threads_do_not_change_the_result():
    adjacency, settings = GRAPHS["tiny weights"].adjacency, Settings(work_per_thread=100)
    one, three = (
        extreme_eigenpairs(adjacency, 4, 1, method="iterative", threads=threads, settings=settings)
        for threads in (1, 3)
    )
    assert np.array_equal(one.limits, three.limits)
    assert np.array_equal(one.vectors, three.vectors)


def test_a_large_torus_matches_its_formula():
    waves = 2 * np.cos(2 * np.pi * np.arange(60) / 60)
    values = np.sort((waves[:, None] + waves).ravel())[:-1]
    spectrum = extreme_eigenpairs(generators.grid(60, 60, torus=True).adjacency, 6, 1)
    gaps = slack(spectrum, np.r_[values[::-1][:6], values[0]])
    assert spectrum.guarantee == "probabilistic"
    assert gaps.min() >= 0
    assert gaps.sum() <= 5e-5 * np.abs(spectrum.values).sum()


@pytest.mark.parametrize("method", ["dense", "iterative"])
@pytest.mark.parametrize("n", [1, 2, 3, 400])
def test_edgeless_graphs(n, method):
    count = min(n - 1, 3)
    spectrum = extreme_eigenpairs(generators.sparse_random(n, 0).adjacency, count, 0, method=method)
    assert spectrum.limits.shape == (count,)
    assert ((spectrum.limits >= 0) & (spectrum.limits < 1e-9)).all()


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"largest": 144}, "order 143"),
        ({"smallest": -1}, "has no 1 \\+ -1"),
        ({"diagonal": [1, 2]}, "144 entries"),
        ({"diagonal": [math.nan] * 144}, "NaN"),
        ({"method": "fast"}, "auto, dense, iterative"),
        ({"adjacency": np.eye(3)}, "CSR"),
        ({"adjacency": math.nan * GRAPHS["torus"].adjacency}, "NaN"),
        ({"adjacency": sp.eye_array(5, format="csr")}, "empty diagonal"),
    ],
)
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(mc.InputError, match=cause):
        extreme_eigenpairs(
            **{"adjacency": GRAPHS["torus"].adjacency, "largest": 1, "smallest": 1} | arguments
        )


def test_memory_is_linear_beyond_the_dense_sizes():
    assert eigenpair_cost(10**6, 2 * 10**6, 1, 1)[1] == pytest.approx(
        10 * eigenpair_cost(10**5, 2 * 10**5, 1, 1)[1]
    )


@pytest.mark.parametrize("weight", [3.5583855744938395e-161, 1e-160, 2e-162, 1e-155])
def test_a_weight_whose_square_underflows_moves_no_limit(weight):
    beside = np.r_[weight, 0.75, 1, np.zeros(200)]  # A path, whose extreme eigenvalues are ±1.25.
    adjacency = sp.diags_array([beside, beside], offsets=[1, -1], format="csr")
    gaps = slack(extreme_eigenpairs(adjacency, 1, 1, projected=False), [1.25, -1.25])
    assert 0 <= gaps.min() <= gaps.max() < 1e-9

    request, corner = _request(adjacency, 1, 1, None, False), adjacency[:4, :4].toarray()
    limits = bordered_limits(request, corner[:3, :3], corner[3:, :3], 0.0, 0.0)
    assert 1.25 <= np.abs(limits).min() <= np.abs(limits).max() < 1.25 + 1e-9


@pytest.mark.parametrize("method", ["dense", "iterative"])
def test_subnormal_limits_are_rounded_outward(method):
    adjacency, weight = GRAPHS["random"].adjacency, math.ulp(0)
    spectrum = extreme_eigenpairs(adjacency * weight, 6, 6, method=method)
    assert slack(spectrum, np.zeros(12)).min() > 0
    assert (np.abs(spectrum.limits / weight) >= np.abs(exact(adjacency, 6, 6))).all()
