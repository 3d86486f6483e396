"""The DNN relaxation as a cone program for SCS."""

import math
import time
from typing import Any

import numpy as np
import scipy.sparse as sp
import scs

import mcframework as mc
from mcframework.numerics.lifting import Lifting


class ScsModel:
    """The paper's facially reduced model, Y = V̂RV̂ᵀ with its sparse V̂. The variable is svec(R)."""

    def __init__(self, problem: mc.Problem) -> None:
        self._lifting = lifting = Lifting(problem)
        centre = lifting.reduction.uniform().T.reshape(-1, 1)
        basis = sp.hstack((centre, sp.kron(_complement(lifting.k), _complement(lifting.n))), format="csr")
        size, order = basis.shape
        entries = sp.csr_array(sp.kron(basis, basis) @ _unpacking(order))
        gangster, upper = lifting.gangster().ravel(), np.triu(np.ones((size, size), bool), 1).ravel()
        zeros, others = entries[gangster & upper], entries[~gangster & upper]
        count = entries.shape[1]
        matrix = sp.vstack((sp.eye_array(1, count), zeros, -others, -sp.eye_array(count)), format="csc")
        self._data = {
            "A": matrix,
            "b": np.eye(1, matrix.shape[0]).ravel(),
            "c": lifting.cost.ravel() @ entries,
        }
        self._cones = {"z": 1 + zeros.shape[0], "l": others.shape[0], "s": [order]}

    def solve(self, tolerance: float, time_limit: float) -> tuple[list[float], float]:
        """Return the primal and dual objectives, neither of them a proved bound, and the seconds in SCS."""
        start = time.perf_counter()
        settings: dict[str, Any] = {"eps_abs": tolerance, "eps_rel": tolerance, "time_limit_secs": time_limit}
        info = scs.solve(self._data, self._cones, verbose=False, **settings)["info"]
        constant, unit = self._lifting.reduction.constant, self._lifting.unit
        return [constant + unit * info[side] for side in ("pobj", "dobj")], time.perf_counter() - start


def _complement(length: int) -> sp.csr_array:
    return sp.csr_array(np.vstack((np.eye(length - 1), -np.ones(length - 1))))


def _unpacking(order: int) -> sp.csr_array:
    """Return the map from SCS's svec, the lower triangle by columns with √2 off the diagonal, to vec."""
    rows, columns = np.triu_indices(order)
    values = np.where(rows == columns, 0.5, math.sqrt(0.5))
    places = np.concatenate((rows * order + columns, columns * order + rows))
    return sp.csr_array((np.tile(values, 2), (places, np.tile(np.arange(len(rows)), 2))))
