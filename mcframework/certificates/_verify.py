"""A certificate's statement, and ``verify``."""

import hashlib
import io
import math
import os
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp
import zstandard

from ..model.entry_points import kind_named
from ..model.errors import FormatError, InputError
from ..model.gap import gap_is_closed
from ..model.graph import Graph
from ..model.kinds import AnyProblem, BaseProblem
from ..model.problem import Problem
from ..model.report.statement import statement_of, terms_of, tolerances_of
from ..model.result import Guarantee
from ..model.vertices import Position
from ._cuts import cut_bound
from ._format import Reader, Record, Rejected, check_envelope, require
from ._instance import Instance, Value
from ._orderings import front_bound
from ._separators import separator_bound

KINDS = ("cut", "separator", "ordering")  # Those whose proofs the checker knows.
_SPARE_SETS = 1024

# What a record of the wrong form can raise. Compiled code checks its indices.
_MALFORMED = (
    ArithmeticError,
    LookupError,
    RecursionError,
    TypeError,
    ValueError,
    zstandard.ZstdError,
)


@attrs.frozen(kw_only=True)
class Verification:
    """What ``verify`` found. It is true if the certificate holds. If not, only ``reason`` has a value.

    Attributes:
        statement: The problem and the claim, in words. Check that this is the problem that you mean.
        problem: The same problem, as a ``Problem`` or one of its own kind.
        exists: True with a solution, False if it is proved that there is none, and otherwise None.
        guarantee: ``probabilistic`` if a matrix was tested with random vectors, and else ``rigorous``.
    """

    verified: bool
    reason: str | None = None
    statement: str | None = None
    kind: str | None = None
    lower: float | None = None
    upper: float | None = None
    optimal: bool = False
    exists: bool | None = None
    guarantee: Guarantee | None = None
    problem: Any = attrs.field(default=None, repr=False, eq=False)
    labels: Any = attrs.field(default=None, repr=False, eq=False)

    def __bool__(self) -> bool:
        return self.verified

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints."""
        fields = {field.name: getattr(self, field.name) for field in attrs.fields(Verification) if field.repr}
        fields |= {"guarantee": self.guarantee and self.guarantee.value, "problem": None}
        if self.problem is not None:
            graph = self.problem.graph
            about = {
                "n": graph.n,
                "edges": graph.edges,
                "edge_weights": graph.weighted,
                "reading": graph.reading,
            }
            fields["problem"] = about | terms_of(self.problem) | {"tolerances": tolerances_of(self.problem)}
        return {"schema": 1} | fields


def verify(graph: Any, path: str | os.PathLike[str]) -> Verification:
    """Check a certificate against a graph, which may be anything that ``Problem`` takes.

    Given a problem in place of its graph, it also checks that the certificate is for that very problem.

    A certificate that does not hold, or is truncated, altered or for another graph, gives a false value
    with the ``reason``.

    Raises:
        FormatError: The file cannot be read, is no certificate, or has a later version.
        MemoryError: A dense matrix in it does not fit.
    """
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"a certificate is given by its path, not as a {type(path).__name__}")
    expected = graph if isinstance(graph, Problem | BaseProblem) else None
    graph = graph if expected is None else expected.graph
    try:
        with open(path, "rb") as file:
            kind = guarded(check_envelope, file, os.fspath(path))
            graph = Graph.of(graph) if kind == "cut" else Graph.pattern_of(graph)
            verification = guarded(_check, graph, Reader(file, graph), expected)
            require(file.read(4) == b"end ", "there are records after the end of its proof")
            return verification
    except OSError as error:
        raise FormatError(
            f"the certificate cannot be read: {error.strerror or error}", os.fspath(path)
        ) from None
    except Rejected as error:
        return Verification(verified=False, reason=str(error))


def guarded(function: Any, *arguments: Any) -> Any:
    try:
        with np.errstate(all="ignore"):
            return function(*arguments)
    except (FormatError, io.UnsupportedOperation):  # The second, from a pipe, is a ValueError too.
        raise
    except _MALFORMED as error:
        raise Rejected(f"it is malformed: {str(error)[:200] or type(error).__name__}") from error


def proved_bound(problem: AnyProblem, reader: Reader) -> Value:
    """Check the next proof, and return its bound: a whole number if all values are."""
    if not isinstance(problem, Problem):
        return {"separator": separator_bound, "ordering": front_bound}[problem.kind](problem, reader)
    bound = cut_bound(Instance.of(problem), reader)
    return math.ceil(bound) if problem.integer_valued and bound < math.inf else bound


def graph_digest(graph: Graph) -> str:
    edges = sp.triu(graph.adjacency, 1, "csr").sorted_indices().tocoo()
    digest = hashlib.sha256(graph.n.to_bytes(8, "little"))
    for array, dtype in (edges.row, "<i8"), (edges.col, "<i8"), (edges.data + 0.0, "<f8"):
        digest.update(array.astype(dtype).data)
    return digest.hexdigest()


def _check(graph: Graph, reader: Reader, expected: AnyProblem | None) -> Verification:
    problem = _problem(graph, claim := reader.next())
    require(claim.parts == 1, "its statement must have one proof")
    if expected is not None:
        own, other = terms_of(expected), terms_of(problem)
        differing = [name.replace("_", " ") for name in own if own[name] != other.get(name)]
        require(not differing, f"it is for another problem, which differs in: {', '.join(differing)}")
    labels = upper = attained = None
    lower = claim.number("lower")
    if claim.values.get("upper") is not None:
        try:
            labels = problem.check(claim.integers("labels", (graph.n,), 0, 2**31))
        except InputError as error:
            raise Rejected(f"its partition is not allowed: {error}") from None
        (upper, attained), stated = _count(problem, labels), claim.number("upper")
        # Sums of decimals depend on their order.
        same = (
            stated == upper
            if problem.integer_valued
            else abs(stated - upper) <= 1e-12 * max(upper, -problem.floor)
        )
        require(same, f"its partition has the value {upper}, not {stated}")
        require(
            lower <= (attained if problem.integer_valued else stated), "its bound is above its own solution"
        )
    with reader.proofs(1):
        proved = proved_bound(problem, reader)
    require(lower <= proved, f"it claims a bound of {lower}, but proves only {float(proved):.15g}")
    exists = True if labels is not None else False if lower >= problem.ceiling else None
    optimal = upper is not None and gap_is_closed(lower, upper, problem.floor)
    outcome = {"lower": lower, "upper": upper, "optimal": optimal, "exists": exists}
    statement = statement_of(problem, lower, attained, optimal, exists)
    guarantee = Guarantee.PROBABILISTIC if reader.probabilistic else Guarantee.RIGOROUS
    words = {"statement": statement, "kind": problem.kind, "guarantee": guarantee}
    return Verification(verified=True, problem=problem, labels=labels, **outcome, **words)


def _count(problem: Any, labels: Any) -> tuple[Any, Any]:
    """Return a solution's value, and what the bound is on. An ordering's own counts are its solvers' code."""
    if problem.kind == "ordering":
        from ._factor import flops_and_front  # It loads Numba.

        return flops_and_front(problem, labels)
    return (value := problem.objective(labels)), value


def _problem(graph: Graph, claim: Record) -> Any:
    values, n = claim.values, graph.n
    counts = claim.whole("vertices", 0, 2**63), claim.whole("edges", 0, 2**63)
    other = "it is for another graph, with {} vertices and {} edges".format(*counts)
    require(counts == (n, graph.edges), f"{other}; this one has {n} and {graph.edges}")
    require(
        values["digest"] == graph_digest(graph), f"{other} like this one, but other edges or edge weights"
    )
    require(claim.kind in KINDS, f"it is about an unknown kind of problem, {claim.kind!r}")
    if claim.kind != "cut":
        return kind_named(claim.kind).stated(graph, claim)
    further = values.get("further_limits", [])
    shape = (n, 1 + len(further)) if further else (n,)
    weights = claim.floats("vertex_weights", shape, 0) if "vertex_weights" in claim.arrays else False
    rows = claim.integers("fixed", (None, 2), 0, 2**31)
    require(max(len(rows), len(values["limits"]) - _SPARE_SETS) <= n, "it has too many sets or fixings")
    fixed: Any = {Position(vertex): label for vertex, label in rows.tolist()}
    require(len(fixed) == len(rows), "it fixes a vertex twice")
    conditions: Any = {name: bool(claim.whole(name, 0, 1)) for name in ("nonempty", "connected")}
    limits = [[(least, most) for least, most in each] for each in (values["limits"], *further)]
    rules = _rules(claim, n, k := len(limits[0]))
    problem = Problem(
        graph, limits if further else limits[0], fixed, vertex_weights=weights, **conditions, **rules
    )
    if "home" in claim.arrays:
        return problem.moving_from(claim.integers("home", (n,), 0, k - 1), claim.number("max_moved", 0))
    return problem


def _rules(claim: Record, n: int, k: int) -> dict[str, Any]:
    rules: dict[str, Any] = {"apart": claim.integers("apart", (None, 2), 0, n - 1)}
    if "allowed" in claim.arrays:
        rules["allowed"] = claim.integers("allowed", (n, k), 0, 1, bool)
    if "groups" in claim.arrays:
        groups = claim.integers("groups", (n,), 0, n - 1)
        rules["together"] = np.column_stack((groups, np.arange(n)))[groups != np.arange(n)]
    if "costs" in claim.arrays:
        rules["costs"] = claim.floats("costs", (n, k))
    return rules
