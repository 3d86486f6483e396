"""The base of every kind of problem but the cut."""

from collections.abc import Collection, Iterable
from functools import cached_property
from typing import Any, ClassVar, Self, TypeAlias

import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike, NDArray

from .entry_points import KINDS
from .errors import InputError
from .graph import Graph, with_vertex_weights
from .packing import Packing, pack
from .problem import Problem
from .result import Result
from .vertices import as_labels, in_vertex_order


class BaseProblem:
    """A problem on a graph's pattern, whose solutions are arrays of whole numbers with a value to minimise.

    A subclass is a new kind of problem, for ``run`` and for the plugins that declare its ``kind``. It needs
    ``kind``, ``result_type``, ``ceiling``, ``check`` and ``objective``, and for ``check_plugin`` also
    ``solutions``. Name it in the entry-point group ``mcframework.kinds``.

    Attributes:
        kind: The name of the kind, and of its entry point.
        result_type: The subclass of ``Result`` that has the same ``kind``, and the words for it.
    """

    kind: ClassVar[str]
    result_type: ClassVar[type[Result]]

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            KINDS[cls.kind] = cls

    def __init__(self, graph: Any) -> None:
        self.graph = with_vertex_weights(Graph.pattern_of(graph), False)[0]

    @property
    def adjacency(self) -> sp.csr_array:
        """The read-only CSR adjacency matrix. Every stored value is 1."""
        return self.graph.adjacency

    @property
    def n(self) -> int:
        """The number of vertices."""
        return self.graph.n

    @cached_property
    def degrees(self) -> NDArray[np.int32]:
        """Read-only array with each vertex's number of neighbours."""
        degrees = np.diff(self.adjacency.indptr)
        degrees.flags.writeable = False
        return degrees

    @property
    def features(self) -> tuple[str, ...]:
        """What a plugin must declare to be shown this problem."""
        return ()

    @property
    def integer_valued(self) -> bool:
        """Whether every solution's value is an ``int``, so that bounds may be rounded up."""
        return True

    @property
    def floor(self) -> Any:
        """A value that no solution is below."""
        return 0 if self.integer_valued else 0.0

    @property
    def ceiling(self) -> Any:
        """A value that no solution reaches. A bound that gets there proves that there is none."""
        raise NotImplementedError

    def check(self, solution: ArrayLike) -> NDArray[np.int64]:
        """Return a read-only copy of the solution, or raise ``InputError`` if it is none."""
        raise NotImplementedError

    def objective(self, solution: ArrayLike) -> Any:
        """Return the value of a solution."""
        raise NotImplementedError

    def measure(self, solution: ArrayLike) -> Any:
        """Return the solution's value of what the bounds are on, or None if that is the objective.

        It must never exceed the objective. ``result_type`` has it in the field that its ``wording`` names.
        """
        return None

    def as_labels(self, labels: ArrayLike, k: int) -> NDArray[np.int64]:
        """Return a read-only copy of n whole numbers from 0 to k − 1, or raise ``InputError``."""
        checked = as_labels(in_vertex_order(labels, self.graph.names), self.n, k)
        checked.flags.writeable = False
        return checked

    def as_permutation(self, order: ArrayLike) -> NDArray[np.int64]:
        """Return a read-only copy of the vertex indices in some order, or raise ``InputError``."""
        checked = np.array(order)
        if checked.shape != (self.n,) or (checked.dtype.kind not in "iuf" and self.n):
            raise InputError(f"an ordering is a list of the {self.n:,} vertex indices, counted from 0")
        if not (listed := np.isin(np.arange(self.n), checked)).all():
            raise InputError(f"an ordering lists every vertex once, but {listed.argmin()} is missing")
        checked = checked.astype(np.int64, copy=False)
        checked.flags.writeable = False
        return checked

    def any_solution(self) -> NDArray[np.int64] | None:
        """Return a solution that takes no search, if there is one. It serves only if no plugin gives any."""
        return None

    def result_fields(self, solution: NDArray[np.int64] | None) -> dict[str, Any]:
        """Return the fields of ``result_type`` that hold the solution, or describe this problem."""
        return {"sizes": (), "labels": solution}

    @classmethod
    def example(cls, graph: Graph, rng: np.random.Generator, features: Collection[str] = ()) -> Self:
        """Return a test case on a graph, with those features."""
        return cls(graph)

    @property
    def arguments(self) -> dict[str, Any]:
        """The keyword arguments that pose this problem on its graph."""
        return {}

    def statement(self) -> tuple[str, str, str]:
        """For a certificate, return a sentence on the problem, and a noun and a verb for the claim.

        That reads "Every such ``noun`` ``verb`` at least 7". The certificate holds the ``arguments``.
        """
        raise NotImplementedError

    @classmethod
    def stated(cls, graph: Graph, fields: Any) -> Self:
        """Return the problem of a certificate, whose ``fields`` give out each argument that is in range."""
        return cls(graph)

    def solutions(self) -> Iterable[NDArray[np.int64]]:
        """Yield solutions of a small problem, by enumeration: all, or a poor one and the best ones."""
        raise NotImplementedError


AnyProblem: TypeAlias = Problem | BaseProblem


def measure_of(problem: AnyProblem, solution: ArrayLike, value: Any) -> Any:
    """Return what no bound may exceed, given a solution and its value."""
    measure = None if isinstance(problem, Problem) else problem.measure(solution)
    return value if measure is None else measure


def any_solution(problem: AnyProblem) -> Packing:
    """Return a solution that takes next to no search, whatever its value."""
    return pack(problem) if isinstance(problem, Problem) else Packing(problem.any_solution())
