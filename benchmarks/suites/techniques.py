"""What each technique of ``flow`` gains: the bound with all of them, over the bound without that one.

Every run has one thread and the same processor time, and a bound is interpolated between its reports. The
time is short, so that these graphs are as far from converged as a million vertices are after half a minute.
A dash marks a technique that the problem never calls on.
"""

import math
import time
from collections.abc import Iterator

import numpy as np

import mcframework as mc
import mcframework_flow as flow

from ..families import FAMILIES, equal_parts
from ..harness import Row, Settings
from ..warm import warm_up

_SECONDS = 1.5
_VERTICES = {"2-D mesh": 60_000, "3-D mesh": 30_000, "roads": 60_000, "power law": 15_000}
_CASES = [(family, parts) for family in FAMILIES for parts in (2, 16, "50%,30%,rest,0")]


def rows(settings: Settings) -> Iterator[Row]:
    warm_up()
    for family, parts in settings.pick(_CASES, quick=[1]):
        graph = FAMILIES[family](_VERTICES[family])
        problem = equal_parts(graph, parts) if isinstance(parts, int) else mc.Problem(graph, parts)
        seconds, bounds = _trace(problem, ())
        row: Row = {"family": family, "parts": parts if isinstance(parts, int) else "5 : 3 : 2"}
        row["bound"] = whole = float(np.interp(_SECONDS, seconds, bounds))
        for technique in flow.TECHNIQUES:
            own_seconds, own = _trace(problem, (technique,))
            unused = all(one == other for one, other in zip(bounds[:-1], own[:-1], strict=False))
            row[technique] = (
                None if unused else whole / max(float(np.interp(_SECONDS, own_seconds, own)), 1e-9)
            )
        yield row


def _trace(problem: mc.Problem, without: tuple[str, ...]) -> tuple[list[float], list[float]]:
    """Return the processor times at which the bound rose, and its values."""
    seconds, bounds, start = [0.0], [0.0], time.process_time()

    def listener(value: float | None, *_: object) -> bool:
        if value is not None and value > bounds[-1]:
            seconds.append(time.process_time() - start)
            bounds.append(value)
        return time.process_time() - start > _SECONDS

    options = {"max_iterations": 10**9, "tolerance": 0.0, "give_up": False}
    plugin, progress = flow.Flow(flow.Settings(without=without)), mc.Progress(listener=listener)
    plugin.lower_bound(problem, progress, options, np.random.default_rng(0), 1, math.inf, None)
    return seconds, bounds
