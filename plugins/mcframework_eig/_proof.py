"""An eigenvalue bound as a proof of the kind ``spectral``."""

import numpy as np

import mcframework as mc
from mcframework.numerics import Reduction
from mcframework.numerics.eigen import proof_slack
from mcframework.numerics.transportation import solve_transportation

from ._solution import Solution


def spectral_proof(reduction: Reduction, solution: Solution) -> mc.Proof:
    """The top eigenvalues' limits become one limit beside their vectors, which also covers the residuals."""
    relaxation, spectrum = solution.relaxation, solution.spectrum
    coupling, diagonal, count = relaxation.coupling, relaxation.diagonal, spectrum.largest
    if reduction.k < 2:
        return mc.Proof("fixed")
    costs = reduction.linear + relaxation.row_sums[:, None] * coupling.exposure
    prices = solve_transportation(costs, reduction.sizes).prices
    linear = {"sizes": np.array(reduction.problem.sizes), "folded": 1, "prices": prices}
    if not count:
        return mc.Proof("spectral", linear)
    top, vectors = spectrum.limits[:1], np.zeros((reduction.n, 0))
    norm = float((relaxation.row_sums + diagonal + np.abs(diagonal)).max())
    highest = float(top[0])
    if spectrum.vectors is not None:
        top, vectors = spectrum.limits[:count], spectrum.vectors[:, :count]
        residuals = reduction.adjacency @ vectors - (diagonal[:, None] + spectrum.values[:count]) * vectors
        residuals -= solution.projected * residuals.mean(axis=0)
        highest = float(top.min() + np.linalg.norm(residuals, 2) * (count > 1))
    lowest, stake = float(spectrum.limits[-1]), 2 * solution.value / np.abs(coupling.weights).sum()
    fields = linear | {
        "centred": int(solution.projected),
        "diagonal": diagonal,
        "directions": coupling.directions / reduction.sizes[:, None],
        "couplings": coupling.weights,
        "vectors": vectors,
        "excess": (top - top.min())[: vectors.shape[1]],
        "highest": highest + proof_slack(reduction.n, norm, highest, stake),
        "lowest": lowest - proof_slack(reduction.n, norm, lowest, stake),
    }
    return mc.Proof("spectral", fields)
