"""The problem of k parts with nothing removed, from an imbalance, shares and limits on every part."""

import bisect
import math
from collections.abc import Callable, Iterable
from fractions import Fraction
from numbers import Integral, Real
from typing import Any

import numpy as np

from ..model.errors import InfeasibleError, InputError
from ..model.graph import with_vertex_weights
from ..model.graph.vertex_weights import total_weight
from ..model.limits.sizes import TOLERANCE, share_of
from ..model.packing import pack
from ..model.problem import Problem
from ..model.rules import written
from ..model.wording import counted

_DEFAULT_IMBALANCE = Fraction(3, 100)
_ROUNDED_SHARES = Fraction(1, 100)  # Thirds may be written as 33%.


def partition_problem(
    graph: Any,
    parts: int | None = None,
    imbalance: Any = None,
    vertex_weights: Any = None,
    connected: bool = False,
    *,
    shares: Any = None,
    min_size: Any = None,
    max_size: Any = None,
    together: Any = None,
    apart: Any = None,
    **rules: Any,
) -> Problem:
    """Return the ``Problem`` that ``partition`` poses. Further ``rules`` are those of ``Problem``."""
    if parts is not None and (isinstance(parts, bool) or not isinstance(parts, Integral) or parts < 2):
        raise InputError(f"the number of parts is a whole number, 2 or more, not {parts!r}")
    if parts is None and shares is None and max_size is None:
        raise InputError("give the number of parts, their shares, or the largest size of a part")
    graph, weights = with_vertex_weights(graph, vertex_weights)
    columns: Any = [] if weights is None else weights.reshape(graph.n, -1).T
    totals = [total_weight(each) for each in columns] or [graph.n]
    shares = None if shares is None else _shares(shares, parts)
    if imbalance is None and (max_size is None or shares is not None):
        imbalance = _DEFAULT_IMBALANCE
    slacks = [None if each is None else _imbalance(each) for each in _each(imbalance, totals, "imbalance")]
    leasts, mosts = (
        [_size(value, total, name) for value, total in zip(_each(given, totals, name), totals, strict=True)]
        for given, name in ((min_size, "least size"), (max_size, "largest size"))
    )
    groups = None if together is None else written.groups_of(graph, together)
    leaders = np.arange(graph.n) if groups is None else groups
    together = (
        None
        if groups is None
        else np.column_stack((groups, np.arange(graph.n)))[groups != np.arange(graph.n)]
    )
    apart = written.pairs_of(graph, () if apart is None else apart)

    def pose(shares: list[Fraction], leasts: list[Any], **rules: Any) -> Problem:
        if len(shares) > graph.n:
            raise InfeasibleError(
                f"there are more parts than vertices: {len(shares)} parts, and {graph.n} vertices"
            )
        sizes = [_limits(shares, *each) for each in zip(totals, slacks, leasts, mosts, strict=True)]
        rules |= {
            "vertex_weights": weights,
            "nonempty": len(shares) > 1,
            "together": together,
            "apart": apart,
        }
        return Problem(graph, sizes if len(sizes) > 1 else sizes[0], **rules)

    def holds(count: int) -> bool:
        even, unlimited = [Fraction(1, count)] * count, [None] * len(totals)
        try:
            if connected:
                pose(even, unlimited, connected=True)
            return pack(pose(even, unlimited)).labels is not None
        except InfeasibleError:
            return False

    if shares is None:
        count = int(parts or _needed(totals, mosts, graph.n))
        if not parts and _can_hold(leaders, apart, [*columns] or [None], mosts):
            count = _fewest(holds, count, len(np.unique(leaders)))
        shares = [Fraction(1, count)] * count
    return pose(shares, leasts, connected=connected, **rules)


def _limits(shares: list[Fraction], total: float, slack: Fraction | None, least: Any, most: Any) -> list[Any]:
    """Return the sizes in one weight. A single part gets an empty one beside it, as a problem needs two."""
    limits = {}
    if isinstance(total, int):
        least, most = least and math.ceil(least), most and math.floor(most)
    for share in set(shares):
        top: Any = total
        if slack is not None and isinstance(total, int):
            top = max(math.floor((1 + slack) * math.ceil(share * total)), 1)
        elif slack is not None:
            top = float(min((1 + slack) * share, Fraction(1)) * Fraction(total))
        top = top if most is None or (slack is not None and top < most) else most
        if least is not None and least > top:
            raise InfeasibleError(
                f"the least size, {float(least):.12g}, is above the most that part {shares.index(share)} "
                f"may hold, {float(top):.12g}"
            )
        limits[share] = least or 0, top
    return [*map(limits.__getitem__, shares), *[(0, 0)] * (1 + (len(shares) == 1))]


def _needed(totals: list[float], mosts: list[Any], n: int) -> int:
    """Return the fewest parts that could hold the totals, or else n."""
    capacities = [
        math.floor(most) if isinstance(total, int) else most
        for total, most in zip(totals, mosts, strict=True)
    ]
    needed = max(Fraction(total) / (most or 1) for total, most in zip(totals, capacities, strict=True))
    return min(max(math.ceil(needed * (1 - Fraction(TOLERANCE))), 1), n)


def _can_hold(leaders: Any, apart: Any, columns: list[Any], mosts: list[Any]) -> bool:
    """Whether enough parts would do: no group is too heavy, and none has a pair that lies apart."""
    heaviest = (np.bincount(leaders, weights).max() for weights in columns)
    light = all(weight <= most * (1 + TOLERANCE) for weight, most in zip(heaviest, mosts, strict=True))
    return light and bool((leaders[apart[:, 0]] != leaders[apart[:, 1]]).all())


def _fewest(holds: Callable[[int], bool], low: int, high: int) -> int:
    """Return the fewest parts in which a packing is found, or else ``high``. That is bin packing."""
    step = 1
    while low + step - 1 < high and not holds(low + step - 1):
        low, step = low + step, 2 * step
    return low + bisect.bisect_left(range(low, min(low + step - 1, high)), True, key=holds)


def _listed(given: Any) -> list[Any]:
    if isinstance(given, str):
        return given.split(",")
    return list(given) if isinstance(given, Iterable) and getattr(given, "ndim", 1) > 0 else [given]


def _each(given: Any, totals: list[float], name: str) -> list[Any]:
    values = _listed(given)
    if len(values) not in (1, len(totals)):
        raise InputError(
            f"the {name} is one value, or one for each of the vertices' weights, but {given!r} has "
            f"{len(values)} for {counted(len(totals), 'weight')}"
        )
    return values if len(values) > 1 else values * len(totals)


def _size(value: Any, total: float, name: str) -> Any:
    try:
        size = None if value is None else share_of(value, total, weighted=True)
    except InputError:
        size = -1
    if size is not None and (size < 0 or (0 < size < 1 and isinstance(total, int) and "%" not in str(value))):
        raise InputError(f"the {name} is a weight or a percentage such as 10%, not {value!r}")
    return size


def _shares(given: Any, parts: int | None) -> list[Fraction]:
    """Return shares that add up to 1 exactly."""
    entries = _listed(given)
    rest = [str(each).strip().lower() == "rest" for each in entries]
    shares = [
        Fraction() if is_rest else _as_written(each) for each, is_rest in zip(entries, rest, strict=True)
    ]
    if rest.count(True) == 1:
        shares[rest.index(True)] = 1 - sum(shares, Fraction())
    if len(shares) < 2 or min(shares) <= 0:
        raise InputError(
            f"the shares are two or more positive parts of the whole, as in 50%,30%,20%, not {given!r}"
        )
    if abs((whole := sum(shares, Fraction())) - 1) > _ROUNDED_SHARES:
        raise InputError(
            f"the shares must add up to 100%, or to 1, but {given!r} adds up to {float(whole):.4g}"
        )
    if parts not in (None, len(shares)):
        raise InputError(f"there are {len(shares)} shares, but {parts} parts")
    return [share / whole for share in shares]


def _imbalance(given: Any) -> Fraction:
    if (share := _as_written(given)) < 0:
        raise InputError(f"the imbalance is a percentage such as 3%, or a share such as 0.03, not {given!r}")
    if share >= 1 and "%" not in str(given):  # Other partitioners write 3% as 3, as 1.03 and as 30.
        raise InputError(f"write the imbalance as a percentage with its sign, such as 3%, not as {given!r}")
    return share


def _as_written(value: Any) -> Fraction:
    """Return a share as it is written in decimals, so that 3% of 100 is exactly 3, or else -1."""
    if isinstance(value, Fraction):
        return value
    text = str(value).strip()
    try:
        number = float(text.removesuffix("%")) if isinstance(value, str | Real) else math.nan
    except ValueError:
        number = math.nan
    return (
        Fraction(repr(number)) / (100 if text.endswith("%") else 1) if np.isfinite(number) else Fraction(-1)
    )
