"""What a level has beyond edges and one mass: further weights, costs, barred sets, pairs apart, and homes.

A barred set or a pair in one set has a *fine*, which is what moving the vertex away alone would cost. Fines
add up like costs as vertices merge, so that coarse levels weigh the rules and only the finest must obey them.
"""

from functools import cached_property
from typing import Any, NamedTuple

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from mcframework.numerics import kernel

from ._work import Flags, Floats, Integers, Labels


class Table(NamedTuple):
    """A sparse row of positive values for each vertex."""

    starts: Integers
    columns: Labels
    values: Floats

    @staticmethod
    def of(matrix: sp.csr_array | None, n: int) -> "Table":
        if matrix is None:
            return Table(np.zeros(n + 1, np.int64), np.empty(0, np.int32), np.empty(0))
        return Table(matrix.indptr.astype(np.int64), matrix.indices.astype(np.int32, copy=False), matrix.data)


class Tables(NamedTuple):
    """``Rules`` as the kernels take them."""

    masses: Integers
    costs: Table
    fines: Table
    rivals: Table
    homes: Table


class Audit(NamedTuple):
    """How a partition stands with the rules.

    Attributes:
        loads: Of each further weight in each set.
        fined: The vertices that break a rule, and ``restless`` those that some other set charges much less.
        paid: All costs and fines.
        spare: The weight that may still leave its home, which is negative if too much has.
    """

    loads: Integers
    fined: Flags
    restless: Flags
    paid: float
    spare: float


@attrs.frozen(eq=False, slots=False)
class Rules:
    """A table that would be empty is None.

    Attributes:
        masses: n × c. With several weights these are all of them, and the level's own mass is their mix.
        costs: n × k, and likewise ``fines`` for the barred sets.
        rivals: n × n: the fine for two vertices in one set.
        homes: n × k: the weight that is at home in each set. At least ``quorum`` must stay there.
    """

    masses: Integers
    costs: sp.csr_array | None = None
    fines: sp.csr_array | None = None
    rivals: sp.csr_array | None = None
    homes: sp.csr_array | None = None
    quorum: float = 0.0

    @cached_property
    def tables(self) -> Tables:
        matrices = self.costs, self.fines, self.rivals, self.homes
        return Tables(
            np.ascontiguousarray(self.masses), *(Table.of(each, len(self.masses)) for each in matrices)
        )

    @property
    def size(self) -> int:
        """The work in one pass over the tables."""
        return 8 * len(self.masses) + self.masses.size + sum(len(each.values) for each in self.tables[1:])

    @property
    def name_sets(self) -> bool:
        """Whether it matters which set has which number."""
        return self.costs is not None or self.fines is not None

    @property
    def bar(self) -> bool:
        """Whether some placements are against the rules."""
        return self.fines is not None or self.rivals is not None

    def merged(self, images: Labels, count: int) -> "Rules":
        """Return them for the vertices that arise if each goes to its image. A pair within one is dropped."""
        n = len(images)
        sums = sp.csc_array(
            (np.ones(n, np.int8), images, np.arange(n + 1, dtype=np.int32)), (count, n)
        ).tocsr()
        rivals = None
        if self.rivals is not None:
            pairs = self.rivals.tocoo()
            tails, heads = images[pairs.row], images[pairs.col]
            rivals = sp.csr_array((pairs.data * (tails != heads), (tails, heads)), (count, count))
            rivals.eliminate_zeros()
        return self._changed(lambda table: sums @ table, masses=sums @ self.masses, rivals=rivals)

    def of_vertices(self, members: Integers) -> "Rules":
        rivals = None if self.rivals is None else self.rivals[members][:, members]
        return self._changed(lambda table: table[members], masses=self.masses[members], rivals=rivals)

    def of_sets(self, sets: NDArray[Any]) -> "Rules":
        return self._changed(lambda table: table[:, sets])

    def _changed(self, change: Any, **others: Any) -> "Rules":
        tables = {name: getattr(self, name) for name in ("costs", "fines", "homes")}
        changed = {name: change(table) for name, table in tables.items() if table is not None}
        return attrs.evolve(self, **changed, **others)

    def admit(self, labels: Labels, label: int) -> Flags:
        """Return which vertices could each be in a set, with the others where they are."""
        fines = np.zeros(len(labels)) if self.fines is None else self.fines[:, [label]].toarray()[:, 0]
        return np.asarray(fines + (0 if self.rivals is None else self.rivals @ (labels == label)) == 0)

    def leanings(self, vertices: Integers, labels: Labels, pair: Integers) -> Floats:
        """Return how much more each of the vertices would pay in the pair's second set than in its first."""
        total = np.zeros(len(vertices))
        for table in (self.costs, self.fines, self.rivals):
            if table is not None:
                rows = table[vertices].tocoo()
                sets = labels[rows.col] if table is self.rivals else rows.col
                total += np.bincount(
                    rows.row, rows.data * (1.0 * (sets == pair[1]) - (sets == pair[0])), len(total)
                )
        return total

    def audit(self, graph: tuple[Any, ...], labels: Labels, k: int) -> Audit:
        """``graph`` is the level's ``(indptr, indices, weights)``."""
        loads, flags = np.zeros((k, self.masses.shape[1]), np.int64), np.zeros((2, len(labels)), bool)
        paid, staying = _audit(graph[0], graph[2], self.tables, labels, loads, flags[0], flags[1])
        return Audit(loads, flags[0], flags[1], paid, staying - self.quorum)


@kernel(_nrt=False, no_cpython_wrapper=True, forceinline=True)
def entry(table: Table, vertex: int, label: int) -> tuple[float, float]:
    """Return a vertex's value for a set, and its greatest for any other."""
    own, other = 0.0, 0.0
    for index in range(table.starts[vertex], table.starts[vertex + 1]):
        if table.columns[index] == label:
            own = table.values[index]
        else:
            other = max(other, table.values[index])
    return own, other


@kernel(_nrt=False)
def _audit(
    indptr: NDArray[Any],
    weights: Floats,
    tables: Tables,
    labels: Labels,
    loads: Integers,
    fined: Flags,
    restless: Flags,
) -> tuple[float, float]:
    """Return what is paid, and the weight that is at home."""
    masses, costs, fines, rivals, homes = tables
    paid, staying = 0.0, 0.0
    for vertex in range(len(labels)):
        label = np.int64(labels[vertex])
        for weight in range(masses.shape[1]):
            loads[label, weight] += masses[vertex, weight]
        fine, cost = entry(fines, vertex, label)[0], entry(costs, vertex, label)[0]
        paid, staying = paid + fine + cost, staying + entry(homes, vertex, label)[0]
        for index in range(rivals.starts[vertex], rivals.starts[vertex + 1]):
            if labels[rivals.columns[index]] == label:
                paid, fine = paid + rivals.values[index] / 2, fine + rivals.values[index]
        if fine + cost > 0:
            degree = 0.0
            for edge in range(indptr[vertex], indptr[vertex + 1]):
                degree += weights[edge]
            fined[vertex], restless[vertex] = fine > 0, fine + cost > degree / 2
    return paid, staying
