"""What a plugin returns (``Bound``) and what a run returns (``Result``)."""

from collections.abc import Iterable, Mapping
from enum import StrEnum
from typing import Any, Self

import attrs
import numpy as np
from numpy.typing import NDArray

from ._errors import InputError
from ._gap import gap_is_closed, relative_gap

__all__ = ["Bound", "Guarantee", "PluginReport", "Result", "Status"]

SCHEMA = 1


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


def _as_tuple(items: Iterable[Any]) -> tuple[Any, ...]:
    return tuple(items)


def _optional_guarantee(value: str | None) -> Guarantee | None:
    return None if value is None else Guarantee(value)


@attrs.frozen(eq=False)
class Bound:
    """The rich return value of ``lower_bound``.

    Attributes:
        value: No partition cuts less. Unrounded and possibly negative; None if there is no bound.
        state: Anything picklable. It is passed to the same plugin's ``approximate_X`` as ``state``, and to
            its ``lower_bound`` in a later run as ``warm_start``.
    """

    value: float | None = attrs.field(converter=attrs.converters.optional(float))
    guarantee: Guarantee = attrs.field(default=Guarantee.CLAIMED, converter=Guarantee)
    status: Status = attrs.field(default=Status.CONVERGED, converter=Status)
    message: str | None = attrs.field(default=None, kw_only=True, converter=attrs.converters.optional(str))
    iterations: int | None = attrs.field(default=None, kw_only=True, converter=attrs.converters.optional(int))
    state: Any = attrs.field(default=None, kw_only=True, repr=False)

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
    """

    plugin: str
    value: float | None = None
    guarantee: Guarantee | None = attrs.field(default=None, converter=_optional_guarantee)
    status: Status = attrs.field(default=Status.CONVERGED, converter=Status)
    upper: float | None = None
    seconds: float = 0.0
    message: str | None = None
    iterations: int | None = None


@attrs.frozen(kw_only=True, eq=False, slots=False)
class Result:
    """A partition, and a proof of how far from optimal it can be.

    Attributes:
        lower: The best valid bound: at least 0, and rounded up when all weights are integers.
        upper: The cut of ``labels``, counted by the core. None if no partition was asked for.
        labels: Each vertex's set, 0..k-1; k-1 is the removed set.
        X: The n × k fractional partition of the strongest relaxation that offered one.
        bounds: A report per plugin.
        guarantee: What ``lower`` rests on.
        lower_plugin: Which plugin gave ``lower``, if any did.
        upper_plugin: Which plugin gave ``labels``, if any did.
        status: ``converged`` if the run ended by itself, or else what cut it short.
        history: (seconds, lower, upper) at each improvement.
        nodes: How many nodes ``solve`` bounded.
    """

    n: int
    edges: int
    sizes: tuple[int, ...] = attrs.field(converter=_as_tuple)
    lower: float
    upper: float | None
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
    _warm_start: tuple[str, Mapping[str, Any]] | None = attrs.field(default=None, repr=False)

    @property
    def rel_gap(self) -> float | None:
        """(upper − lower) / (upper + lower); 0 when they are equal, and None without a partition."""
        return None if self.upper is None else relative_gap(self.lower, self.upper)

    @property
    def optimal(self) -> bool:
        """Whether the bounds meet: exactly for integer weights, and to 1e-9 relative otherwise."""
        return self.upper is not None and gap_is_closed(self.lower, self.upper)

    def to_dict(self) -> dict[str, Any]:
        """Return what ``--json`` prints: plain values, none of them NaN or infinite."""
        data: dict[str, Any] = {"schema": SCHEMA}
        for field in attrs.fields(type(self)):
            if field.name not in ("X", "_warm_start"):
                data[field.name] = _plain(getattr(self, field.name))
        if self.nodes is None:
            del data["nodes"]
        return data | {"rel_gap": self.rel_gap, "optimal": self.optimal}

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a result from ``to_dict`` or parsed ``--json`` output, which hold no X or warm start."""
        if not isinstance(data, Mapping) or data.get("schema") != SCHEMA:
            raise InputError(f"not a stored result that this release can read: it needs schema {SCHEMA}")
        try:
            values = _known_fields(cls, data)
            for name in ("labels", "permutation"):
                if values.get(name) is not None:
                    values[name] = np.array(values[name], dtype=np.int64)
            values["bounds"] = [PluginReport(**_known_fields(PluginReport, row)) for row in data["bounds"]]
            values["history"] = tuple(map(tuple, data.get("history", ())))
            return cls(**values)
        except (KeyError, TypeError, ValueError) as error:
            raise InputError(f"the stored result is damaged: {error}") from error

    def _repr_html_(self) -> str:
        from ._report.html import result_html

        return result_html(self)


def _known_fields(cls: type, data: Mapping[str, Any]) -> dict[str, Any]:
    return {name: data[name] for name in attrs.fields_dict(cls) if name in data}


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, StrEnum):
        return value.value
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    if isinstance(value, PluginReport):
        return {name: _plain(item) for name, item in attrs.asdict(value).items()}
    return value
