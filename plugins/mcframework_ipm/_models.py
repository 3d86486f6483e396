"""The relaxations as PICOS problems, each on the side that has fewer variables.

Both use the paper's sparse basis of the face, Y = V̂RV̂ᵀ with V̂ = [vec(X̂), V_k ⊗ V_n] and V_j = [I; −eᵀ],
and its constraints: R ⪰ 0, R₀₀ = 1, Y = 0 on the gangster entries and, for DNN, Y ≥ 0 on the others.
"""

from typing import Any

import cvxopt
import numpy as np
import picos
import scipy.sparse as sp
from numpy.typing import NDArray
from picos.expressions import AffineExpression

from mcframework.numerics.lifting import Lifting

from ._cvxopt import Stepper

Array = NDArray[np.float64]
Entries = tuple[NDArray[np.intp], ...]


class _Model:
    """What the two sides share."""

    def __init__(self, lifting: Lifting) -> None:
        centre = lifting.reduction.uniform().T.reshape(-1, 1)
        tangents = sp.kron(_complement(lifting.k), _complement(lifting.n))
        self._basis = sp.hstack((sp.coo_array(centre), tangents), format="csr")
        self._size, self._order = self._basis.shape
        cost = self._basis.T @ lifting.cost @ self._basis
        self._cost = picos.Constant("C", cvxopt.matrix((cost + cost.T) / 2))
        self._zeros: Entries = np.nonzero(np.triu(lifting.gangster()))
        if lifting.n == 2:  # The only case in which the constraints are dependent: the two are the same.
            self._zeros = tuple(indices[:1] for indices in self._zeros)

    def _entry_map(self, entries: Entries) -> sp.csr_array:
        """Return the matrix that takes vec(R) to the given entries of Y. Each row is a symmetric matrix."""
        rows, columns = entries
        pairs = sp.kron(self._basis, self._basis, format="csr")
        return (pairs[rows * self._size + columns] + pairs[columns * self._size + rows]) / 2

    def _expand(self, R: Array) -> Array:
        return self._basis @ (self._basis @ R.reshape(self._order, self._order)).T


class DualSdp(_Model):
    """Maximise t subject to V̂ᵀ(C − Z)V̂ − t·e₀e₀ᵀ ⪰ 0, with Z on the gangster entries."""

    def __init__(self, lifting: Lifting) -> None:
        super().__init__(lifting)
        problem = picos.Problem()
        shape = (self._order, self._order)
        level, self._gangster = picos.RealVariable("t"), picos.RealVariable("z", len(self._zeros[0]))
        corner = picos.Constant("e₀e₀ᵀ", cvxopt.spmatrix([1.0], [0], [0], shape))
        penalty = _image(self._entry_map(self._zeros).T, self._gangster, shape)
        self._slack = problem.add_constraint(self._cost - penalty - level * corner >> 0)
        problem.set_objective("max", level)
        self.stepper = Stepper(problem)

    def multiplier(self) -> Array:
        """Return a matrix whose symmetric part is Z."""
        multiplier = np.zeros((self._size, self._size))
        multiplier[self._zeros] = self.stepper.value(self._gangster)
        return multiplier

    def lifted(self) -> Array:
        """Return Y."""
        return self._expand(self.stepper.dual(self._slack))


class PrimalDnn(_Model):
    """Minimise ⟨V̂ᵀCV̂, R⟩ subject to the constraints."""

    def __init__(self, lifting: Lifting) -> None:
        super().__init__(lifting)
        problem = picos.Problem()
        self._others: Entries = np.nonzero(np.triu(~lifting.gangster(), 1))
        self._R = R = picos.SymmetricVariable("R", self._order)
        self._gangster = problem.add_constraint(_image(self._entry_map(self._zeros), R) == 0)
        self._signs = problem.add_constraint(_image(self._entry_map(self._others), R) >= 0)
        problem.add_list_of_constraints([R[0, 0] == 1, R >> 0])
        problem.set_objective("min", self._cost | R)
        self.stepper = Stepper(problem)

    def multiplier(self) -> Array:
        """Return a matrix whose symmetric part is Z."""
        multiplier = np.zeros((self._size, self._size))
        multiplier[self._zeros] = self.stepper.dual(self._gangster)
        multiplier[self._others] = self.stepper.dual(self._signs)
        return multiplier

    def lifted(self) -> Array:
        """Return Y."""
        return self._expand(self.stepper.value(self._R))


def _complement(size: int) -> sp.coo_array:
    return sp.coo_array(np.vstack((np.eye(size - 1), -np.ones(size - 1))))


def _image(matrix: sp.sparray, variable: Any, shape: tuple[int, int] | None = None) -> Any:
    """Return matrix · vec(variable). PICOS's own product would visit every entry, zero or not."""
    entries = sp.coo_array(matrix)
    indices = (cvxopt.matrix(axis.astype(np.int64)) for axis in entries.coords)
    coefficients = cvxopt.spmatrix(cvxopt.matrix(entries.data), *indices, entries.shape)
    coefficients = coefficients * variable.sparse_matrix_form({variable: 0})[0]
    name = f"E({variable.name})"
    return AffineExpression(name, shape or (entries.shape[0], 1), {variable: coefficients})
