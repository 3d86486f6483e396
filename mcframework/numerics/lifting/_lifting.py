"""The lifted problem, and the bound that any multiplier proves.

For a partition X of the reduced problem let y = vec(X) and Y = y yᵀ. As X ∘ X = X, the linear term
sits on the diagonal of the cost C, and the objective is constant + unit·yᵀCy. For any symmetric Z,

    yᵀCy = yᵀZy + yᵀ(C − Z)y,

and each term is bounded on its own.

1. ``Entrywise`` bounds yᵀZy, given the entries of Y that are 0: those that put a vertex in two sets or in a
   forbidden one, or a pair that lies apart in one.
2. y = V̂z with z = (height, w) and ‖w‖ = radius (see ``Face``), so the second term is at least the minimum of
   zᵀV̂ᵀ(C − Z)V̂z over that sphere, which ``sphere_bound`` bounds with its own margin.

With cutting planes that sum to yᵀPy + c ≥ 0, the first bound is applied to Z − P, and c is taken off. Each
entry of P is a sum with at most 30 terms for each plane, and y has no entry above 1.

Rounding. Forming C − Z, applying four reflections of length n or k and taking products of length nk with h
changes the matrix by less than (16 (n + k) + nk)·4u·(‖C‖ + ‖Z‖) in the Frobenius norm, with u = 2⁻⁵³. The
form then changes by at most ‖y‖² = n times that. ``constant`` and the linear term err as sums of
non-negative weights do, at most twice as many in a chain as the graph has vertices. C has an entry near 1, so
these margins dwarf any underflow.

With ranges or vertex weights, n includes the two fillers of ``RangeFace``. Their rows of X are non-negative
and sum to 1, so the first bound holds for them, with no zeros of their own. In the second, ‖w‖ ≤ radius, and
a ball is a sphere with one more coordinate, which the form ignores. That basis is dense, and errs by less
than 64 n^1.5·u.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...model.problem import Problem
from ...model.proof import Proof
from .._reduction import reduce_problem
from .._rounding import rounding_margin
from ._entrywise import Entrywise
from ._face import Array, Face
from ._inequalities import Inequalities
from ._range_face import FILLERS, RangeFace
from ._sphere import sphere_bound, sphere_bounds_if, sphere_dual

_POWER_STEPS = 20  # The eigenvector is only rounded to a partition, so a few digits do.
_LARGEST_NORM = 1e30  # Leaves room below the overflow of single precision, in which the shift may be sought.
# A tolerance relative to a bound near 0 could never be met, so it refers to at least these two amounts.
_SCALE_IN_EDGES = 10
_SCALE_IN_RANDOM_CUTS = 1 / 50


class Lifting:
    """The relaxations of Pong, Sun, Wang and Wolkowicz (2016, section 5) on the free vertices:

        minimise ⟨cost, Y⟩ over Y = V̂RV̂ᵀ with R ⪰ 0, R₀₀ = face.height² and Y = 0 on ``gangster()``,

    with Y ≥ 0 as well for DNN. Y has order nk, and entry (v, i) of X has index i·n + v. The paper's border
    row is left out, since the face determines it.

    Attributes:
        reduction: The problem without fixed vertices and full sets; ``n`` and ``k`` are its counts.
        fillers: How many of the ``n`` rows, the last ones, are no vertices: 0 at exact, unweighted sizes.
        unit: A power of two near the largest weight or cost: objective = reduction.constant + unit·⟨cost, Y⟩.
        trivial_bound: The reduction's, or infinity if the limits cannot add up.
        trivial: Whether every partition has the same value. Then there is nothing to solve, and perhaps no
            face.
    """

    def __init__(self, problem: Problem) -> None:
        self.reduction = reduction = reduce_problem(problem)
        self.fillers = 0 if reduction.exact_sizes else FILLERS
        self.n, self.k = reduction.n + self.fillers, reduction.k
        self.trivial_bound = (
            reduction.trivial_bound if reduction.exact_sizes or problem.room.possible else math.inf
        )
        heaviest = reduction.adjacency.data.max(initial=0) if reduction.coupling.any() else 0.0
        largest = max(heaviest, reduction.linear.max(initial=0))
        self.unit = math.ldexp(0.5, math.frexp(largest)[1])
        self.trivial = bool(self.k < 2 or largest == 0 or self.trivial_bound == math.inf)

    def scale(self, value: float) -> float:
        """Return the amount to which a relative tolerance on the bound ``value`` refers, even near 0."""
        return max(abs(value - self.reduction.problem.floor), self._least_scale)

    @cached_property
    def _least_scale(self) -> float:
        reduction = self.reduction
        shares = reduction.uniform()[0]
        random_cut = reduction.adjacency.data.sum() * (shares @ reduction.coupling @ shares) / 2
        weights = reduction.problem.adjacency.data
        typical_edge = min(weights.mean(), self.unit) if weights.size else self.unit
        return float(max(_SCALE_IN_EDGES * typical_edge, _SCALE_IN_RANDOM_CUTS * random_cut))

    @cached_property
    def face(self) -> Face:
        reduction = self.reduction
        if not self.fillers:
            return Face(reduction.sizes)
        room = reduction.problem.room
        return RangeFace(room.masses[reduction.vertices], room.least[reduction.sets], reduction.sizes)

    @cached_property
    def cost(self) -> NDArray[np.float64]:
        """C = (½ B ⊗ A + Diag(vec(linear))) / unit. Dense and read-only."""
        reduction, size = self.reduction, self.n * self.k
        coupling = reduction.coupling / 2
        adjacency, linear = np.zeros((self.n, self.n)), np.zeros((self.n, self.k))
        linear[: reduction.n] = reduction.linear / self.unit
        if coupling.any():
            adjacency[: reduction.n, : reduction.n] = reduction.adjacency.toarray() / self.unit
        cost = (coupling[:, None, :, None] * adjacency[:, None]).reshape(size, size)
        cost.flat[:: size + 1] = linear.T.ravel()
        cost.flags.writeable = False
        return cost

    def gangster(self) -> NDArray[np.bool_]:
        """Return the symmetric mask of the entries of Y that put one vertex in two sets, or break a rule."""
        mask = np.zeros(self.cost.shape, bool) if self.ruled_out is None else self.ruled_out.copy()
        vertex_blocks(mask, self.n)[: self.reduction.n] |= ~np.eye(self.k, dtype=bool)
        return mask

    @cached_property
    def ruled_out(self) -> NDArray[np.bool_] | None:
        """The mask of the entries of Y that a forbidden set or a pair makes 0, or None if there is none."""
        reduction, n, k = self.reduction, self.n, self.k
        if reduction.allowed is None and not len(reduction.apart):
            return None
        forbidden = np.zeros((k, n), bool)
        if reduction.allowed is not None:
            forbidden[:, : reduction.n] = ~reduction.allowed.T
        mask = forbidden.reshape(-1, 1) | forbidden.ravel()
        tails, heads = reduction.apart.T[:, :, None] + n * np.arange(k)
        mask[tails, heads] = mask[heads, tails] = True
        return mask

    @cached_property
    def _zeros(self) -> NDArray[np.intp]:
        return np.flatnonzero(self.gangster())

    def details(self, **arrays: Array) -> dict[str, Any]:
        """Return a solver's arrays for ``Bound.details``, with the vertices and sets that they refer to."""
        return {"vertices": self.reduction.vertices.copy(), "sets": self.reduction.sets.copy(), **arrays}

    def bound(self, multiplier: Array, cuts: Inequalities | None = None) -> float:
        """Return a rigorous bound from any nk × nk matrix Z; −inf if Z is not finite.

        At its best, Z is the dual solution: V̂ᵀ(cost − Z)V̂ − t e₀e₀ᵀ ⪰ 0 with Z free on the gangster
        entries, and elsewhere 0 (SDP) or at least 0 (DNN). The multipliers of R₀₀ and of the trace are not
        needed, as the best ones are found here. A single-precision Z makes that search faster; the proof is
        always in double precision. ``cuts`` are those whose ``matrix`` is a part of Z.
        """
        if not (terms := self._terms(multiplier, cuts)):
            return -math.inf
        entrywise, slack, loss = terms
        on_face = sphere_bound(slack, self.face.height, self.face.radius, _precision(multiplier))
        return float(self._total(entrywise.bound(), on_face, loss))

    def bound_if(self, multiplier: Array, cuts: Inequalities | None = None) -> NDArray[np.float64]:
        """Return the ``bound_if`` that the same multiplier proves, over all vertices and sets."""
        if not (terms := self._terms(multiplier, cuts)):
            return self.reduction.trivial_bound_if
        (entrywise, slack, loss), face, whole = terms, self.face, self.reduction.n
        rows = np.pad(face.basis(), ((0, 0), (0, bool(self.fillers)))).reshape(self.k, self.n, -1)[:, :whole]
        error = rounding_margin(self.n, self._basis_operations)
        on_face = sphere_bounds_if(slack, face.height, face.radius, _precision(multiplier), rows, error)
        return self.reduction.expand_bounds(self._total(entrywise.bounds_if()[:whole], on_face, loss))

    def _terms(self, multiplier: Array, cuts: Inequalities | None) -> tuple[Entrywise, Array, float] | None:
        """Return the two terms, and what the planes and the rounding errors take off their sum."""
        n, k = self.n, self.k
        with np.errstate(over="ignore", invalid="ignore"):
            symmetric = np.add(multiplier, multiplier.T, dtype=np.float64)
            symmetric /= 2
            norm = float(np.linalg.norm(symmetric) + np.linalg.norm(self.cost))
        cuts = cuts if cuts is not None and len(cuts.offsets) else None
        if not norm < _LARGEST_NORM or (cuts and not self._admits(cuts)):
            return None
        slack = self.face.compress(self.cost - symmetric)
        loss = rounding_margin(norm * n, self._basis_operations + self.reduction.problem.n)
        if cuts:
            symmetric -= cuts.matrix(n * k)
            loss += cuts.constant
            loss += rounding_margin(cuts.magnitude + norm * n, cuts.signs.size * (cuts.signs.shape[1] + 1))
        symmetric.flat[self._zeros] = np.inf
        return Entrywise(symmetric, n), np.pad(slack, (0, 1)) if self.fillers else slack, loss

    @property
    def _basis_operations(self) -> float:
        n, k = self.n, self.k
        return float(16 * (n + k) + n * k + (64 * (n**1.5 + k**1.5) if self.fillers else 0))

    def _total(self, entrywise: Any, on_face: Any, loss: float) -> Any:
        """Return bounds on the two terms as one on the objective. The first may be infinite."""
        possible, constant = entrywise < np.inf, self.reduction.constant
        entrywise = np.where(possible, entrywise, 0)
        size = abs(constant) + self.unit * (abs(entrywise) + abs(on_face) + loss)
        margin = size * rounding_margin(1.0, 2 * self.reduction.problem.n) + 4 * math.ulp(0.0)
        return np.where(possible, constant + self.unit * (entrywise + on_face - loss) - margin, np.inf)

    def proof(self, multiplier: Array, cuts: Inequalities | None = None) -> Proof:
        """Return ``bound`` as a proof for a certificate. It takes as long, so offer it as a ``partial``."""
        face, unit, order = self.face, self.unit, len(multiplier)
        precision = _precision(multiplier)
        symmetric: Any = (np.add(multiplier, multiplier.T, dtype=np.float64) / 2).astype(precision)
        difference = self.cost - symmetric
        slack = np.pad(face.compress(difference), (0, bool(self.fillers)))
        _, corner, shift = sphere_dual(slack, face.height, face.radius, precision)
        # The checker's own factorisation needs room for its rounding errors.
        norm = (np.abs(difference) + self.cost).sum(axis=0).max() + abs(shift) + abs(corner) / self.n
        shift -= rounding_margin(norm, 2 * self.k * (order + 10) ** 2)
        fields: dict[str, Any] = {
            "fillers": int(bool(self.fillers)),
            "unit": unit,
            "corner": unit * corner,
            "shift": unit * shift,
        }
        fields["multiplier"] = symmetric[np.triu_indices(order)]
        if cuts is not None:
            cuts = cuts.select(cuts.multipliers > 0)
            fields |= {"entries": cuts.entries, "signs": cuts.signs, "offsets": cuts.offsets}
            fields["amounts"] = unit * cuts.multipliers
        return Proof("lifted", fields)

    def trivial_proof(self) -> Proof:
        """Return the proof of ``trivial_bound``, in which the cost itself is the multiplier."""
        has_face = self.k > 1 and self.reduction.problem.room.possible
        return self.proof(self.cost) if has_face else Proof("fixed")

    def _admits(self, cuts: Inequalities) -> bool:
        """Whether the planes hold: they count whole multiples of entries that are 0 or 1, so no fillers."""
        whole = [array.dtype for array in cuts] == [np.int64] * 3 + [np.float64]
        fractional = (cuts.entries % self.n >= self.reduction.n) & (cuts.signs != 0)
        return (
            whole and not fractional.any() and cuts.multipliers.min() >= 0 and cuts.magnitude < _LARGEST_NORM
        )

    def approximations(self, Y: Array, *, factored: bool = False) -> list[NDArray[np.float64]]:
        """Return the paper's two X, over all vertices and sets: Y's first column and leading eigenvector.

        With ``factored``, the argument is a matrix U with nk rows, and Y = U Uᵀ.
        """

        def product(vector: Array) -> Array:
            return Y @ (vector @ Y) if factored else Y @ vector

        # The paper's border is Y e / n, as the entries of a partition sum to n.
        first = leading = product(np.ones(len(Y), Y.dtype))
        if not first.sum() > 0:
            return [self.reduction.expand(self.reduction.uniform())]
        for _ in range(_POWER_STEPS):
            leading = product(leading + leading.sum() / self.n**2)
            leading /= np.abs(leading).max()
        return [
            self.reduction.expand(
                vector.reshape(self.k, self.n).T[: self.reduction.n] * (self.n / vector.sum())
            )
            for vector in (first, leading)
        ]


def _precision(multiplier: Array) -> Any:
    return np.float32 if multiplier.dtype == np.float32 else np.float64


def vertex_blocks(matrix: NDArray[Any], n: int) -> NDArray[Any]:
    """Return a writable view of a contiguous lifted matrix in which [v, i, j] is entry [(v, i), (v, j)]."""
    k = len(matrix) // n
    return np.einsum("ivjv->vij", matrix.reshape(k, n, k, n))
