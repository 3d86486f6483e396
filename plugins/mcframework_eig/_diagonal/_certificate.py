"""The bound that a set of multipliers proves. Nothing here depends on how they were found.

Fix a partition. For a pair a of vertices let xₐ be 1 if they lie in two different kept sets, and otherwise 0.
Let rᵥ be 1 for a removed vertex, and P be as in ``_model``.

1. Triangles. For any three vertices, x(u, v) ≤ x(c, u) + x(c, v) + r_c. Add these with amounts f ≥ 0. Also
   add hₐxₐ, for any h, and take off the most that it can be, given fixings and groups. That leaves new
   weights C, of either sign: cut ≥ constant + Σ Cₐxₐ − Σ f r_c.
2. Distances. With D = ‖pᵤ − pᵥ‖² and ρ the largest ‖p‖², D − ρ(rᵤ + rᵥ) ≤ x(u, v) ≤ D. So, with L the
   Laplacian of C, cut ≥ constant + trace(PᵀLP) − Σ chargeᵥ rᵥ. A vertex's charge is ρ times its positive
   weights, plus the amounts of the triangles of which it is the centre.
3. The diagonal. Take any d, U and positive masses, and a μ with C − Diag(d) − UUᵀ ⪯ μ Diag(masses) beside e.
   As Pᵀe = 0, trace(PᵀLP) ≥ Σ gᵥ‖pᵥ‖² − ‖UᵀP‖², for g = Ce − d − μ · masses.
4. By von Neumann's inequality, ‖UᵀP‖² is at most the product of the sorted spectra of UᵀU and PᵀP.
   U also has a multiple of each further weight w as a column, which is bounded apart, by the limit on ‖Pᵀw‖.
5. With ρ̄ the kept vertices' mean ‖p‖², the terms in g and the charges are ρ̄ Σ g, less the sum of ρ̄g + charge
   over the removed vertices, plus that of g(‖p‖² − ρ̄) over the kept ones. Sorting bounds both sums.

Rounding. The weights are scaled to a mean near 1, so underflow errs by far less than the margin. As x, ‖p‖²
and r are at most 1, an error in a weight, a g or a charge moves the bound by at most three times as much.
Each is a sum of fewer than ``operations`` terms, and the margin is taken on all the terms' absolute values.
"""

import math

import attrs
import numpy as np
import scipy.sparse as sp

from mcframework.numerics import rounding_margin

from .._linear import Array
from ._model import Indices, Model, incidence


@attrs.frozen(eq=False)
class Certificate:
    """Multipliers, in the model's unit of weight.

    The pairs are the model's, and then a new one (u, v) for each triangle. Arc 2a runs from the first end of
    pair a to the second, and arc 2a + 1 back.

    Attributes:
        shortcuts: Each triangle's u and v, ``sides`` its arcs from c to those, and ``amounts`` its f.
        adjustments: h, for each pair.
        diagonal: d, and ``factor`` U.
        tensions: The multiple of each further weight that joins U.
    """

    shortcuts: Indices
    sides: Indices
    amounts: Array
    adjustments: Array
    diagonal: Array
    factor: Array
    masses: Array
    tensions: Array = attrs.Factory(lambda: np.zeros(0))

    def columns(self, model: Model) -> Array:
        """Return all of U."""
        return np.hstack((self.factor, model.loads.T * self.tensions)) if len(self.tensions) else self.factor


@attrs.frozen(eq=False)
class Terms:
    """All of the bound but μ, which is an upper limit on a quotient of ``matrix``, the weights C.

    Attributes:
        offset: The constant of step 1, less the product of step 4.
        slopes: g at μ = 0.
        magnitude: At least the sum of the absolute values of the terms that do not involve μ.
    """

    model: Model
    matrix: sp.csr_array
    masses: Array
    offset: float
    slopes: Array
    charges: Array
    magnitude: float

    @classmethod
    def of(cls, model: Model, certificate: Certificate) -> "Terms":
        sides, amounts, adjustments = certificate.sides, certificate.amounts, certificate.adjustments
        ends = np.concatenate((model.ends, certificate.shortcuts))
        centres = centres_of(certificate, ends)
        weights = np.append(model.weights, amounts) + adjustments
        weights -= np.bincount(sides.ravel() >> 1, np.repeat(amounts, 2), len(ends))
        must, may = model.ranges(ends)
        constant = -float(adjustments @ np.where(adjustments > 0, may, must))

        pairs = incidence(model.n, ends)
        matrix = sp.csr_array((weights[pairs.indices], pairs.data, pairs.indptr), shape=(model.n,) * 2)
        charges = np.zeros(model.n)
        if model.removed:
            positive = np.bincount(ends.ravel(), np.repeat(np.maximum(weights, 0), 2), model.n)
            charges = model.radii[-1] * positive + np.bincount(centres, amounts, model.n)

        spread = _spread(model, certificate.factor)
        if len(tensions := certificate.tensions):  # Each entry of such a column is rounded once.
            lengths = np.sqrt(model.leeways) + model.loads.sum(axis=1) * rounding_margin(1.0, 1)
            spread += float(np.square(tensions * lengths).sum())
        total = model.weights.sum() + 3 * amounts.sum() + np.abs(adjustments).sum()
        magnitude = float(12 * total + 3 * np.abs(certificate.diagonal).sum()) + spread
        slopes = matrix @ np.ones(model.n) - certificate.diagonal
        return cls(model, matrix, certificate.masses, constant - spread, slopes, charges, magnitude)

    def value(self, limits: Array) -> float:
        """Return the bound, in the problem's unit of weight, for μ = ``limits[0]``."""
        model, shift = self.model, limits[0] * self.masses
        slopes, mean = self.slopes - shift, model.mean_radius
        linear = mean * slopes.sum()
        if model.removed:
            linear -= np.sort(mean * slopes + self.charges)[-model.removed :].sum()
        deviations = np.repeat(np.append(model.radii - mean, 0), np.append(model.sizes, model.removed))
        linear += np.sort(slopes) @ np.sort(deviations)[::-1]
        operations = model.n + 2 * self.matrix.nnz + 10
        margin = rounding_margin(self.magnitude + 3 * float(np.abs(shift).sum()), operations)
        # A subnormal result is inexact, hence the step down.
        return math.nextafter(math.ldexp(self.offset + linear - margin, model.exponent), -math.inf)


def centres_of(certificate: Certificate, ends: Indices) -> Indices:
    """Return each triangle's c, having checked that it is a triangle with an amount of the right sign."""
    tails, heads = ends.ravel()[certificate.sides], ends.ravel()[certificate.sides ^ 1]
    closed = (tails[:, 0] == tails[:, 1]).all() and (heads == certificate.shortcuts).all()
    if not (closed and (certificate.amounts >= 0).all()):
        raise ValueError("the certificate has a triangle that is not closed, or whose amount is negative")
    return tails[:, 0]


def _spread(model: Model, factor: Array) -> float:
    """Return an upper limit on ‖UᵀP‖²."""
    squares = np.linalg.eigh(factor.T @ factor)[0][::-1]
    squares += rounding_margin(float(np.vdot(factor, factor)), model.n + (len(squares) + 10) ** 2)
    count = min(len(squares), len(model.moments))
    return float(squares[:count] @ model.moments[:count])
