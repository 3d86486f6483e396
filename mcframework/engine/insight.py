"""What bounds know besides their value: how it would rise with each placement, and their own details."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..model.errors import PluginError
from ..model.gap import refutes, round_lower_each
from ..model.problem import Problem
from ..model.result import Bound, Guarantee, Status
from ..model.vertices import locked
from ..plugins.stand_in import StandIn
from .record import Record

Array = NDArray[np.float64]


class Insight(NamedTuple):
    """From a plugin's latest ``Bound``. ``bound_if`` is rounded, and is for the run's own problem."""

    bound_if: Array | None
    guarantee: Guarantee
    details: Mapping[str, Any]

    @classmethod
    def of(cls, bound: Bound, shown: StandIn) -> "Insight":
        problem, values = shown.problem, None
        if bound.bound_if is not None and isinstance(problem, Problem):
            values = np.asarray(bound.bound_if, np.float64)
            if values.shape != (shape := (problem.n, problem.k)) or np.isnan(values).any():
                raise PluginError(f"its bound_if must have the shape {shape} and no NaN")
            values = shown.rows(round_lower_each(values, problem.integer_valued))
            if shown.offset:
                values = np.nextafter(
                    values + shown.offset, -np.inf, where=values < np.inf, out=values.copy()
                )
                values = np.ceil(values) if shown.original.integer_valued else values
        return cls(values, bound.guarantee, bound.details)


def standing(record: Record, insights: Mapping[str, Insight]) -> dict[str, Insight]:
    """Return those with a ``bound_if`` that counts, after barring any that the best partition refutes."""
    problem, best = record.problem, record.best
    found = {name: each for name, each in insights.items() if each.bound_if is not None}
    for name, insight in found.items() if best else ():
        assert best and insight.bound_if is not None
        claims = insight.bound_if[np.arange(problem.n), best.labels]
        if refutes(best.value, float(claims.max()), problem.integer_valued, problem.floor):
            place = f"vertex {claims.argmax()} in set {best.labels[claims.argmax()]}"
            message = f"claimed {claims.max():.16g} with {place}, but {best.value:.16g} is attained"
            record.mark(name, Status.REFUTED, message)
    return {name: each for name, each in found.items() if not (record.barred(name) or record.certifying)}


def bound_if(record: Record, insights: Mapping[str, Insight]) -> Array | None:
    """Return the best bound for each vertex in each set, which is infinite where the rules keep it out."""
    problem, tables = record.problem, [each.bound_if for each in standing(record, insights).values()]
    if not tables or not isinstance(problem, Problem):
        return None
    fixed, lower = problem.fixed_labels[:, None], float(record.lower)
    possible = np.where(fixed < 0, problem.room.most > 0, fixed == np.arange(problem.k))
    possible &= True if problem.allowed is None else problem.allowed
    lower = lower if lower <= record.lower else np.nextafter(lower, -np.inf)
    return locked(np.where(possible, np.maximum.reduce(np.array(tables), initial=lower), np.inf))
