"""What a plugin returns (``Bound``) and what a run returns (``Result``)."""

import math
from collections.abc import Hashable, Iterable, Mapping, Sequence
from enum import StrEnum
from numbers import Integral
from typing import Any, ClassVar, NamedTuple, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from .boundaries import halo
from .entry_points import kind_named
from .errors import InputError
from .gap import gap_is_closed, relative_gap
from .wording import plain_names

SCHEMA = 1
_NESTED = ("limits", "sizes_by_weight", "limits_by_weight")
_OF_INCUMBENT = ("moved", "incumbent_cut", "incumbent_allowed")
_OPTIONAL = (*_NESTED, *_OF_INCUMBENT, "paid", "nodes", "disconnected", "certificate", "check_seconds")


class Status(StrEnum):
    """Why a plugin, or a whole run, stopped."""

    CONVERGED = "converged"
    CUTOFF = "cutoff"
    TIME_LIMIT = "time_limit"
    ITERATION_LIMIT = "iteration_limit"
    INTERRUPTED = "interrupted"
    SKIPPED = "skipped"
    FAILED = "failed"
    REFUTED = "refuted"


class Guarantee(StrEnum):
    """What a lower bound rests on, strongest first."""

    RIGOROUS = "rigorous"
    """It holds however far the solver got, rounding errors included."""
    PROBABILISTIC = "probabilistic"
    """It rests on an iterative eigensolver, checked from fresh random starts."""
    CLAIMED = "claimed"
    """It is the plugin's word."""


class Wording(NamedTuple):
    """How a kind of result reads: "``found``, and no ``solution`` ``below`` 7", with the value at ``{}``.

    ``objective`` heads the values in tables, in place of the kind. ``measure`` names the field that the bound
    is on, if that is not ``upper``.
    """

    solution: str
    found: str
    below: str
    objective: str | None = None
    measure: str | None = None


def _as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


def float_below(value: Any) -> float:
    """Return ``value`` as a float. An integer or fraction that no float equals is rounded down."""
    exact = int(value) if isinstance(value, Integral) else value
    number = float(exact)
    return math.nextafter(number, -math.inf) if not isinstance(exact, str) and number > exact else number


def _optional_guarantee(value: str | None) -> Guarantee | None:
    return None if value is None else Guarantee(value)


@attrs.frozen(eq=False)
class Bound:
    """The rich return value of ``lower_bound``.

    Attributes:
        value: No partition cuts less. Unrounded and possibly negative; None if there is no bound.
        state: Anything picklable. It is passed to the same plugin's ``approximate_X`` as ``state``, and to
            its ``lower_bound`` in a later run as ``warm_start``.
        proof: The ``Proof`` of ``value``, unless ``progress`` has had it. A certificate needs one.
        bound_if: An n × k array. No partition that has vertex v in set i is below its entry (v, i).
        details: Whatever else it has found out, such as duals, for the plugin's row of ``Result.bounds``.
    """

    value: float | None = attrs.field(converter=attrs.converters.optional(float_below))
    guarantee: Guarantee = attrs.field(default=Guarantee.CLAIMED, converter=Guarantee)
    status: Status = attrs.field(default=Status.CONVERGED, converter=Status)
    message: str | None = attrs.field(default=None, kw_only=True, converter=attrs.converters.optional(str))
    iterations: int | None = attrs.field(default=None, kw_only=True, converter=attrs.converters.optional(int))
    state: Any = attrs.field(default=None, kw_only=True, repr=False)
    proof: Any = attrs.field(default=None, kw_only=True, repr=False)
    bound_if: Any = attrs.field(default=None, kw_only=True, repr=False)
    details: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True, repr=False, converter=dict)

    @classmethod
    def skipped(cls, reason: str) -> Self:
        """Return no bound, with the reason that the user will see."""
        return cls(None, status=Status.SKIPPED, message=reason)


@attrs.frozen(kw_only=True)
class PluginReport:
    """One plugin's part in a run.

    Attributes:
        value: Its lower bound, unrounded.
        upper: The least cut that it found, or that was rounded from its X.
        seconds: The time in its own hooks.
        details: Its own duals, matrix or eigenvalues, for the problem that it was shown. Not stored in JSON.
    """

    plugin: str
    value: float | None = None
    guarantee: Guarantee | None = attrs.field(default=None, converter=_optional_guarantee)
    status: Status = attrs.field(default=Status.CONVERGED, converter=Status)
    upper: float | None = None
    seconds: float = 0.0
    message: str | None = None
    iterations: int | None = None
    details: Mapping[str, Any] = attrs.field(factory=dict, repr=False, eq=False)


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Result:
    """A partition, and a proof of how far from optimal it can be.

    Attributes:
        lower: The best valid bound: at least ``floor``, and rounded up when all values are integers.
        upper: The cut of ``labels`` plus any costs, counted by the core. None if no partition was asked for,
            or found.
        paid: With costs, their part of ``upper``.
        floor: The least that the vertices can cost, which is 0 without costs.
        exists: True with a partition, False if it is proved that there is none, and otherwise None. If there
            is none, ``lower`` exceeds the weight of all edges.
        sizes: The size of each set, which with vertex weights is its weight. With ranges or weights, these
            are the partition's own, and ``limits`` has the least and the most that were allowed. With
            several weights both are of the first, and ``sizes_by_weight`` and ``limits_by_weight`` have all.
        labels: Each vertex's set, 0..k-1; k-1 is the removed set.
        X: The n × k fractional partition of the strongest relaxation that offered one.
        bound_if: An n × k array, if a bound has given one. No partition with v in set i is below its (v, i).
        moved: The weight that has left its set in the caller's own partition, if there is one.
        bounds: A report per plugin.
        guarantee: What ``lower`` rests on.
        assurance: Who vouches for ``lower``: it is ``checked`` by the checker of certificates, proved by a
            ``built-in`` plugin, or ``asserted`` by another. None in a stored result that does not say.
        certificate: The file that was written, if any. ``check_seconds`` is the time that this took after
            the run, which ``seconds`` and the time limit leave out.
        lower_plugin: Which plugin gave ``lower``, if any did.
        upper_plugin: Which plugin gave ``labels``, if any did.
        status: ``converged`` if the run ended by itself, or else what cut it short.
        history: (seconds, lower, upper) at each improvement.
        nodes: How many nodes ``solve`` bounded.
        incumbent_cut: In ``partition``, the cut of the caller's own partition. ``incumbent_allowed`` says
            whether that met the limits and rules.
        disconnected: In ``partition``, how many parts are not connected.
        compile_seconds: The time spent compiling kernels, which ``seconds`` and the time limit leave out.
        repeatable: Whether the same seed and threads give this result again, as they do unless the clock or
            an interruption has cut a plugin short. None in a stored result that does not say.
        time_limit: The one that was given, unless it is infinite.
        stopped_early: The run had no time limit, and ended because more time no longer paid.
        kind: That of the problem, which says what ``lower`` and ``upper`` measure.
    """

    kind: ClassVar[str] = "cut"
    wording: ClassVar[Wording] = Wording("partition", "The cut is {}", "cuts less than")

    n: int
    edges: int
    sizes: tuple[int, ...] = attrs.field(converter=_as_tuple)
    lower: float
    upper: float | None
    exists: bool | None = attrs.field(
        default=attrs.Factory(lambda self: None if self.upper is None else True, takes_self=True), repr=False
    )
    limits: tuple[tuple[float, float], ...] | None = attrs.field(default=None, repr=False)
    sizes_by_weight: tuple[tuple[float, ...], ...] | None = attrs.field(default=None, repr=False)
    limits_by_weight: tuple[Any, ...] | None = attrs.field(default=None, repr=False)
    floor: float = attrs.field(default=0, repr=False)
    paid: float | None = attrs.field(default=None, repr=False)
    moved: float | None = attrs.field(default=None, repr=False)
    bound_if: NDArray[np.float64] | None = attrs.field(default=None, repr=False)
    labels: NDArray[np.int64] | None = attrs.field(default=None, repr=False)
    X: NDArray[np.float64] | None = attrs.field(default=None, repr=False)
    bounds: tuple[PluginReport, ...] = attrs.field(default=(), converter=_as_tuple, repr=False)
    guarantee: Guarantee = attrs.field(default=Guarantee.RIGOROUS, converter=Guarantee)
    lower_plugin: str | None = None
    upper_plugin: str | None = None
    status: Status = attrs.field(default=Status.CONVERGED, converter=Status)
    seconds: float = 0.0
    history: tuple[tuple[float, float, float | None], ...] = attrs.field(default=(), repr=False)
    nodes: int | None = None
    incumbent_cut: float | None = attrs.field(default=None, repr=False)
    incumbent_allowed: bool | None = attrs.field(default=None, repr=False)
    disconnected: int | None = attrs.field(default=None, repr=False)
    compile_seconds: float = attrs.field(default=0.0, repr=False)
    repeatable: bool | None = attrs.field(default=None, repr=False)
    time_limit: float | None = attrs.field(default=None, repr=False)
    stopped_early: bool = attrs.field(default=False, repr=False)
    assurance: str | None = attrs.field(default=None, repr=False)
    certificate: str | None = attrs.field(default=None, repr=False)
    check_seconds: float | None = attrs.field(default=None, repr=False)
    _warm_start: tuple[str, Mapping[str, Any]] | None = attrs.field(default=None, repr=False)
    _partitioned: Any = attrs.field(default=None, repr=False)
    _names: Sequence[Hashable] | None = attrs.field(default=None, repr=False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_partitioned": None}

    @property
    def names(self) -> Sequence[Hashable]:
        """What the user calls each vertex. By default its index."""
        return range(self.n) if self._names is None else self._names

    @property
    def labels_by_name(self) -> dict[Hashable, int] | None:
        """Vertex name → set, or None without a partition."""
        return None if self.labels is None else dict(zip(self.names, self.labels.tolist(), strict=True))

    def halo(self, part: int, layers: int = 1, *, graph: Any = None) -> NDArray[np.int64]:
        """Return the positions of the vertices outside a part that are at most so many edges from it.

        Args:
            graph: Needed only for a result that was stored or pickled, which holds none.
        """
        if self.labels is None:
            raise InputError("there is no partition, and so no halo")
        if graph is None and self._partitioned is None:
            raise InputError("this result holds no graph; give it as graph=")
        return halo(self._partitioned if graph is None else graph, self.labels, len(self.sizes), part, layers)

    @property
    def attained(self) -> float | None:
        """The solution's value of what ``lower`` bounds. For most kinds of problem that is ``upper``."""
        return getattr(self, self.wording.measure or "upper")

    @property
    def rel_gap(self) -> float | None:
        """(attained − lower) / (attained + lower), from a negative floor if any. None without a solution."""
        return None if self.attained is None else relative_gap(self.lower, self.attained, self.floor)

    @property
    def optimal(self) -> bool:
        """Whether the bounds meet: exactly for integer weights, and to 1e-9 relative otherwise."""
        return self.upper is not None and gap_is_closed(self.lower, self.upper, self.floor)

    def remarks(self) -> list[tuple[str, Any, str]]:
        """Return (what, number, remark) for each row that a kind shows in place of its value and its gap."""
        return []

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints: plain values, none of them NaN or infinite."""
        data: dict[str, Any] = {"schema": SCHEMA, "kind": self.kind}
        for field in attrs.fields(type(self)):
            if field.name not in ("X", "bound_if") and not field.name.startswith("_"):
                data[field.name] = _plain(getattr(self, field.name))
        for name in _OPTIONAL:
            if data[name] is None:
                del data[name]
        if not self.floor:
            del data["floor"]
        if not (isinstance(self.names, range) and self.names == range(self.n)):
            data["names"] = plain_names(self.names)
        return data | {"rel_gap": self.rel_gap, "optimal": self.optimal}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a result from ``to_dict`` or parsed ``--json`` output, without X, warm start or graph.

        It comes back as the class of its kind.
        """
        if not isinstance(data, Mapping) or data.get("schema") != SCHEMA:
            raise InputError(f"not a stored result that this release can read: it needs schema {SCHEMA}")
        # Release 0.1.0 wrote no kind, but only its separators have a largest side.
        kind = data.get(
            "kind", "separator" if "max_side" in data else "bandwidth" if "permutation" in data else "cut"
        )
        own: Any = cls if kind == cls.kind else getattr(kind_named(str(kind)), "result_type", None)
        if own is None or not issubclass(own, cls):
            raise InputError(f"a stored result of the kind {kind!r} cannot be read as a {cls.__name__}")
        try:
            values = _known_fields(own, data)
            if data.get("names") is not None:
                values["names"] = tuple(data["names"])
            for name in ("labels", "permutation"):
                if values.get(name) is not None:
                    values[name] = np.array(values[name], dtype=np.int64)
            values["bounds"] = [PluginReport(**_known_fields(PluginReport, row)) for row in data["bounds"]]
            values |= {name: _tuples(values[name]) for name in _NESTED if name in values}
            values["history"] = tuple(map(tuple, data.get("history", ())))
            return own(**values)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the stored result is damaged: {error}") from error

    def _repr_html_(self) -> str:
        from .report.html import result_html

        return result_html(self)


def _known_fields(cls: type, data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: data[name] for name in attrs.fields_dict(cls) if name in data}


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list | tuple) else value


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, StrEnum):
        return value.value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, PluginReport):
        return {
            field.name: _plain(getattr(value, field.name)) for field in attrs.fields(PluginReport) if field.eq
        }
    return value
