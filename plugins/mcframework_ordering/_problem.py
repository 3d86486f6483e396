"""The kind of problem: an ordering of a matrix's rows and columns whose Cholesky factor takes few flops."""

import itertools
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike, NDArray

import mcframework as mc

_REMEMBERED = 4  # The core asks for the counts of a solution several times.


class Factor(NamedTuple):
    """For the column counts c, with the diagonal: Σc, Σc² and max c."""

    nonzeros: int
    flops: int
    front: int


def _factor(value: Any) -> Factor | None:
    return None if value is None else Factor(**value) if isinstance(value, dict) else Factor(*value)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class OrderingResult(mc.Result):
    """A ``Result`` whose ``upper`` is the ``flops``, and whose ``lower`` is ``least_front``.

    Attributes:
        permutation: The 0-based rows in their new order: ``A[p][:, p]`` is the reordered matrix.
        nonzeros: Those of its Cholesky factor, with the diagonal.
        front: The most nonzeros in a column of the factor.
        given: The ``nonzeros``, ``flops`` and ``front`` of the matrix as it was given.
        incumbent: Those of the caller's own ordering, if there was one.
    """

    kind: ClassVar[str] = "ordering"
    wording: ClassVar[mc.Wording] = mc.Wording(
        "ordering", "The factorisation takes {} flops", "has a front below", "Flops", "front"
    )

    permutation: NDArray[np.int64] = attrs.field(repr=False)
    nonzeros: int
    front: int
    given: Any = attrs.field(repr=False, converter=_factor)
    incumbent: Any = attrs.field(default=None, repr=False, converter=_factor)

    @property
    def flops(self) -> int:
        """The sum of the squares of the factor's column counts."""
        return int(self.upper or 0)

    @property
    def least_front(self) -> int:
        """No ordering has a smaller front."""
        return int(self.lower)

    @property
    def optimal(self) -> bool:
        """Whether there is no fill. The flops depend only on the factor's edges and triangles."""
        return self.nonzeros == self.n + self.edges

    def to_dict(self) -> dict[str, Any]:
        others = {"given": self.given._asdict(), "incumbent": self.incumbent and self.incumbent._asdict()}
        return super().to_dict() | {"flops": self.flops, "least_front": self.least_front} | others

    def remarks(self) -> list[tuple[str, Any, str]]:
        def others(name: str) -> str:
            known = {"as given": self.given, "in your ordering": self.incumbent}
            return "; ".join(f"{getattr(each, name)} {where}" for where, each in known.items() if each)

        rows = [(name.capitalize(), getattr(self, name), others(name)) for name in Factor._fields]
        metis = next((row.upper for row in self.bounds if row.plugin == "metis"), None)
        if self.upper_plugin == "metis":
            rows.append(("METIS's flops", metis, "the answer is METIS's ordering"))
        elif metis:
            share = f"{self.flops / metis:.3g}"
            rows.append(
                ("METIS's flops", metis, f"the answer, which may build on METIS's, takes {share} of them")
            )
        return rows


class OrderingProblem(mc.BaseProblem):
    """Order the rows for few flops. A solution lists them in their order, and bounds are on the front."""

    kind = "ordering"
    result_type = OrderingResult

    def __init__(self, graph: Any) -> None:
        super().__init__(graph)
        self._counted: tuple[tuple[NDArray[np.int64], Factor], ...] = ()

    @property
    def ceiling(self) -> int:
        return self.n**3 + 1

    def check(self, solution: ArrayLike) -> NDArray[np.int64]:
        return self.as_permutation(solution)

    def factor(self, solution: ArrayLike) -> Factor:
        """Return the figures of the factor in that order, which is checked."""
        from ._tree import Tree

        for order, factor in self._counted:
            if np.array_equal(order, solution):
                return factor
        order = self.check(solution)
        columns = np.bincount(Tree.of(self.piece, order).counts)
        counts = np.flatnonzero(columns).astype(object)  # The flops may exceed 2⁶³.
        nonzeros = counts * columns[columns > 0].astype(object)
        factor = Factor(int(nonzeros.sum()), int((nonzeros * counts).sum()), int(counts.max(initial=0)))
        self._counted = ((order, factor), *self._counted)[:_REMEMBERED]
        return factor

    @cached_property
    def piece(self) -> Any:
        """The whole graph, in the form that the compiled code takes."""
        from ._pieces import Piece

        return Piece.whole(self.adjacency)

    @cached_property
    def given(self) -> Factor:
        """The figures of the matrix as it is."""
        return self.factor(self.any_solution())

    def objective(self, solution: ArrayLike) -> int:
        return self.factor(solution).flops

    def measure(self, solution: ArrayLike) -> int:
        return self.factor(solution).front

    def any_solution(self) -> NDArray[np.int64]:
        return np.arange(self.n)

    def result_fields(self, solution: NDArray[np.int64] | None) -> dict[str, Any]:
        nonzeros, _, front = (None,) * 3 if solution is None else self.factor(solution)
        return {
            "sizes": (),
            "permutation": solution,
            "nonzeros": nonzeros,
            "front": front,
            "given": self.given,
        }

    def statement(self) -> tuple[str, str, str]:
        rules = "The front of an ordering is the most nonzeros in a column of its Cholesky factor."
        return rules, "ordering", "has a front of"

    def solutions(self) -> Iterator[NDArray[np.int64]]:
        """Yield those with the fewest and the most flops, and one with the least front."""
        mc.testing.limit_enumeration(math.lgamma(self.n + 1))
        orders = np.array(list(itertools.permutations(range(self.n))), np.int8)
        filled = self.adjacency.astype(bool).toarray()[orders[:, :, None], orders[:, None, :]]
        counts = np.ones(orders.shape, np.int64)
        for column in range(self.n):
            below = filled[:, column + 1 :, column]
            filled[:, column + 1 :, column + 1 :] |= below[:, :, None] & below[:, None, :]
            counts[:, column] += below.sum(axis=1)
        flops = (counts**2).sum(axis=1)
        yield from orders[[flops.argmin(), counts.max(axis=1).argmin(), flops.argmax()]].astype(np.int64)
