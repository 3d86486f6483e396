import math

import numpy as np
import pytest

import mcframework as mc
from mcframework.numerics.lifting import Lifting, vertex_blocks
from mcframework_sdp import _state
from mcframework_sdp._minimise import descent

DENSE = mc.Problem(mc.generators.dense_random(20, seed=1), [7, 6, 4, 3])
TABLE_7 = {
    (180, 180): -1800,
    (200, 200): 0,
    (200, 220): 4000,
}


def value(problem):
    return mc.run(problem, ["sdp"], rounding=False).bounds[0].value


@pytest.mark.parametrize(("sizes", "printed"), TABLE_7.items())
def test_table_7_is_reproduced(sizes, printed):
    bound = value(mc.Problem(mc.generators.structured([200] * 3, 0), [*sizes, "rest"]))
    assert printed - 2 <= math.ceil(bound) <= printed


def test_the_value_does_not_depend_on_the_diagonal():
    """G = A − Diag(d) changes the cost only on the gangster entries, where the multiplier absorbs it."""
    lifting = Lifting(DENSE)
    lagrangian = _state.start(lifting, None, np.random.default_rng(0))
    Z = np.zeros_like(lifting.cost)
    vertex_blocks(Z, DENSE.n)[...] = lagrangian.G
    change = np.kron(lifting.reduction.coupling, -np.diag(np.arange(DENSE.n))) / 2
    assert not change[~lifting.gangster()].any()
    shifted = Lifting(DENSE)
    shifted.cost = lifting.cost + change
    assert shifted.bound(Z + change) == pytest.approx(lifting.bound(Z), abs=1e-6)


@pytest.mark.parametrize("graph", [mc.generators.dense_random(12), mc.generators.grid(10, 12)])
def test_steps_lower_the_lagrangian_and_keep_its_terms_exact(graph):
    lifting = Lifting(mc.Problem(graph, [4, 3, "rest", 2]).fix({0: 1}))
    lagrangian = _state.start(lifting, None, np.random.default_rng(0))
    lagrangian.update_multipliers()
    values = []
    for _ in zip(range(10), descent(lagrangian), strict=False):
        U = lagrangian.U.reshape(lifting.n * lifting.k, -1)
        Y = U @ U.T
        G = vertex_blocks(Y * lifting.gangster(), lifting.n)
        assert np.allclose(lagrangian.G, G)
        assert lagrangian.objective == pytest.approx(np.vdot(lifting.cost, Y))
        values.append(
            lagrangian.objective + np.vdot(G, lagrangian._penalties / 2 * G - lagrangian.multipliers)
        )
    assert (np.diff(values) < 0).all()


def test_too_low_a_rank_is_raised(monkeypatch):
    expected = value(DENSE)
    monkeypatch.setattr(_state, "first_rank", lambda n, k: k)
    assert value(DENSE) == pytest.approx(expected, rel=1e-3)


def test_it_lies_between_the_eigenvalue_and_dnn_bounds():
    problem = DENSE.fix({3: 0})
    reports = mc.run(problem, ["projeig-A", "sdp", "dnn"], rounding=False).bounds
    assert reports[0].value < reports[1].value < reports[2].value
