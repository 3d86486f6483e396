"""A problem with its fixed vertices and empty sets folded away."""

from functools import cached_property

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from ..model.packing import fill_counts
from ..model.problem import Problem
from ._rounding import rounding_margin

_FREE_SIZES = frozenset(("ranges", "vertex_weights", "several_weights"))


@attrs.frozen(eq=False, slots=False)
class Reduction:
    """The problem on the free vertices and the sets that still have room.

    For the n × k partition matrix X of those, the objective is constant + ⟨linear, X⟩ + ½ trace(A X B Xᵀ).
    Either n or k may be small: k = 2 for a bisection, k = 1 if only one partition is left, and n = k = 0 if
    all is fixed. ``constant`` and ``linear`` may err as sums of non-negative numbers do: allow for that in a
    margin.

    Attributes:
        vertices: The free vertices' indices in the problem, ascending.
        sets: The indices of the sets with room, ascending. The removed set may not be among them.
        sizes: The room in each, all positive. With ranges or weights it is the most of ``problem.room``.
        adjacency: A, among the free vertices. Read-only.
        coupling: B, which is 1 for two different kept sets and 0 otherwise.
        linear: The weight that each vertex would cut, in each set, against the fixed vertices, and what it
            would cost there above its least. Never negative.
        constant: The cut among the fixed vertices, and the least that all can cost. It may be negative.
        allowed: Which sets the rules leave to each vertex, or None if they leave it all.
    """

    problem: Problem
    vertices: NDArray[np.int64]
    sets: NDArray[np.int64]
    sizes: NDArray[np.int64]
    adjacency: sp.csr_array
    coupling: NDArray[np.float64]
    linear: NDArray[np.float64]
    constant: float
    allowed: NDArray[np.bool_] | None = None

    @property
    def n(self) -> int:
        return len(self.vertices)

    @property
    def k(self) -> int:
        return len(self.sets)

    @property
    def exact_sizes(self) -> bool:
        """Whether ``sizes`` counts the vertices that each set takes."""
        return _FREE_SIZES.isdisjoint(self.problem.features)

    @cached_property
    def groups(self) -> NDArray[np.int64] | None:
        """For each vertex the lowest of those that lie together with it. None if each is alone."""
        if (groups := self.problem.groups) is None or "together" not in self.problem.features:
            return None
        return np.searchsorted(self.vertices, groups[self.vertices])

    @cached_property
    def apart(self) -> NDArray[np.int64]:
        """A row for each two free groups that lie apart, with their lowest vertices."""
        pairs, groups = self.problem.apart, self.problem.groups
        pairs = pairs[(self.problem.fixed_labels[pairs] < 0).all(axis=1)]
        if groups is not None and len(pairs):
            pairs = np.unique(np.sort(groups[pairs], axis=1), axis=0)
        return np.searchsorted(self.vertices, pairs)

    @property
    def trivial_bound(self) -> float:
        """The constant plus each free vertex's least linear term. Rigorous, and infinite if it has no set."""
        allowed = True if self.allowed is None else self.allowed
        least = float(self.linear.min(axis=1, where=allowed, initial=np.inf).sum())
        if least == np.inf or (self.problem.graph.integral and self.problem.costs is None):
            return self.constant + least
        return self.constant + least - rounding_margin(abs(self.constant) + least, 2 * self.problem.n)

    @property
    def trivial_bound_if(self) -> NDArray[np.float64]:
        """The same with each vertex in each set, as a ``bound_if``."""
        allowed = True if self.allowed is None else self.allowed
        least = self.linear.min(axis=1, where=allowed, initial=self.linear.max(initial=0))
        bounds = self.constant + least.sum() + (self.linear - least[:, None])
        sizes = abs(self.constant) + least.sum() + self.linear
        return self.expand_bounds(bounds - sizes * rounding_margin(1.0, 2 * self.problem.n))

    def uniform(self) -> NDArray[np.float64]:
        """Return the centre X̂ = e mᵀ / n of the reduced problem's polytope."""
        sizes = self.sizes if self.exact_sizes else fill_counts(self.problem.room)[self.sets]
        return np.tile(sizes / max(sizes.sum(), 1), (self.n, 1))

    def restrict(self, X: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the reduced problem's part of an array over all vertices and sets."""
        return X[np.ix_(self.vertices, self.sets)]

    def expand(self, X: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return the array over all vertices and sets that has ``X`` in the free rows."""
        labels = self.problem.fixed_labels
        full = (labels[:, None] == np.arange(self.problem.k)).astype(np.float64)
        full[np.ix_(self.vertices, self.sets)] = X
        return full

    def expand_bounds(self, bounds: NDArray[np.float64]) -> NDArray[np.float64]:
        """Return a ``bound_if`` over all vertices and sets, with −inf where it has nothing to say."""
        full = np.full((self.problem.n, self.problem.k), -np.inf)
        full[self.vertices[:, None], self.sets] = bounds
        return full

    def expand_labels(self, labels: NDArray[np.integer]) -> NDArray[np.int64]:
        """Return the problem's labels for the reduced problem's."""
        full = self.problem.fixed_labels.copy()
        full[self.vertices] = self.sets[labels]
        return full


def reduce_problem(problem: Problem) -> Reduction:
    """Fold away the fixed vertices and the sets without room. Without fixings the graph is not copied."""
    labels, removed = problem.fixed_labels, problem.k - 1
    vertices = np.flatnonzero(labels < 0)
    room = np.array(problem.free_sizes) if _FREE_SIZES.isdisjoint(problem.features) else problem.room.most
    sets = np.flatnonzero(room > 0)
    kept = sets != removed
    coupling = ((sets[:, None] != sets) & kept[:, None] & kept).astype(np.float64)
    adjacency, linear, constant = problem.adjacency, np.zeros((len(vertices), len(sets))), 0.0
    if len(vertices) < problem.n:
        # conflicts[u, i] is 1 if u is fixed and an edge from u into set i is cut.
        fixed_kept = (labels >= 0) & (labels != removed)
        conflicts = fixed_kept[:, None] & (labels[:, None] != np.arange(problem.k))
        conflicts[:, removed] = False
        costs = adjacency @ conflicts.astype(np.float64)
        linear = costs[np.ix_(vertices, sets)]
        constant = float(costs[fixed_kept, labels[fixed_kept]].sum()) / 2
        adjacency = _induced(adjacency, labels < 0)
    allowed = None if problem.allowed is None else problem.allowed[vertices][:, sets]
    allowed = None if allowed is None or allowed.all() else allowed
    if problem.costs is not None:
        least, surcharges = _split_costs(problem.costs[vertices][:, sets], allowed)
        paid = np.append(least, problem.costs[labels >= 0, labels[labels >= 0]])
        margin = rounding_margin(constant + float(np.abs(paid).sum()), 2 * problem.n)  # The terms may cancel.
        linear, constant = linear + surcharges, constant + float(paid.sum()) - margin
    return Reduction(problem, vertices, sets, room[sets], adjacency, coupling, linear, constant, allowed)


def _split_costs(
    costs: NDArray[np.float64], allowed: NDArray[np.bool_] | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Return each row's least, and what is above it. No forbidden entry is left outside the others' range."""
    counted = True if allowed is None else allowed
    least = np.nan_to_num(costs.min(axis=1, where=counted, initial=np.inf), posinf=0.0)
    surcharges = costs - least[:, None]
    return least, surcharges.clip(0, surcharges.max(where=counted, initial=0))


def _induced(matrix: sp.csr_array, inside: NDArray[np.bool_]) -> sp.csr_array:
    index_type = matrix.indices.dtype
    entries = np.repeat(inside, np.diff(matrix.indptr)) & inside[matrix.indices]
    before = np.concatenate((np.zeros(1, index_type), np.cumsum(entries, dtype=index_type)))
    indptr = before[matrix.indptr[np.append(inside, True)]]
    indices = (np.cumsum(inside, dtype=index_type) - 1)[matrix.indices[entries]]
    induced = sp.csr_array((matrix.data[entries], indices, indptr), shape=(len(indptr) - 1,) * 2)
    for array in (induced.data, induced.indices, induced.indptr):
        array.flags.writeable = False
    return induced
