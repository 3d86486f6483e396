"""One row of a sweep."""

from collections.abc import Mapping
from typing import Any, Self

import attrs

from ...model.report.text import printable
from ...model.result import Result, Status


@attrs.frozen(kw_only=True, eq=False, slots=False)
class SweepResult(Result):
    """The result for one graph and one size vector. X, details, warm starts and the graph are not kept.

    Attributes:
        graph: The graph's path, its key in a mapping, or ``graph 0``, ``graph 1``, ... by position.
        request: The sizes as asked for, such as ``180,200,rest``.
        fingerprint: The graph's ``fingerprint``, or a digest of that and the vertex weights; None
            if it was not read.
        error: Why there is no answer, or None. With an error, ``upper`` is None and the status is ``failed``,
            ``skipped`` (the sizes do not fit the graph) or ``interrupted``.
    """

    graph: str
    request: str
    fingerprint: str | None = None
    error: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """Return the fields of ``Result.to_dict`` and the four above, without the vertices' names.

        A row with an error has no figures.
        """
        data = Result.to_dict(attrs.evolve(self, names=None))
        if self.error is not None:
            data |= dict.fromkeys(("n", "edges", "lower", "guarantee", "seconds"))
        return data

    @classmethod
    def from_dict(cls, data: Mapping[str, Any]) -> Self:
        """Rebuild a row from ``to_dict``, or from a line of a sweep's JSON Lines file."""
        if isinstance(data, Mapping) and data.get("error") is not None:
            data = {**data, "n": 0, "edges": 0, "lower": 0, "guarantee": "rigorous", "seconds": 0.0}
        return super().from_dict(data)


@attrs.frozen
class Cell:
    """The identity of a row."""

    graph: str
    request: str
    fingerprint: str | None = None

    @classmethod
    def of(cls, row: SweepResult) -> Self:
        return cls(row.graph, row.request, row.fingerprint)

    def answered(self, result: Result) -> SweepResult:
        names = [name for name in attrs.fields_dict(Result) if not name.startswith("_")]
        fields = {name: getattr(result, name) for name in names if name not in ("X", "bound_if")}
        fields["bounds"] = [attrs.evolve(row, details={}) for row in result.bounds]
        return SweepResult(**fields, **attrs.asdict(self))

    def unanswered(self, status: Status, error: str) -> SweepResult:
        return SweepResult(
            n=0,
            edges=0,
            sizes=(),
            lower=0,
            upper=None,
            status=status,
            error=printable(error),  # A row is one line.
            **attrs.asdict(self),
        )
