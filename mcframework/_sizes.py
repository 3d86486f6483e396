"""Set sizes as users write them: counts, percentages and ``rest``."""

import math
import re
from collections.abc import Iterable
from fractions import Fraction
from numbers import Real
from typing import Any

from ._errors import InputError

_PERCENTAGE = re.compile(r"(\d{1,18}(?:\.\d{0,18})?|\.\d{1,18})\s*%")


def resolve_sizes(sizes: str | Iterable[Any], n: int) -> tuple[int, ...]:
    """Return k ≥ 3 counts that sum to ``n``.

    Percentages round down. Without ``rest``, and if the exact shares sum to ``n``, the vertices lost to
    rounding go to the largest remainders.
    """
    try:
        entries = sizes.split(",") if isinstance(sizes, str) else list(sizes)
    except TypeError:
        raise InputError(f"sizes must be a sequence such as [70, 71, 3], not {sizes!r}") from None
    shares = [None if str(entry).strip().lower() == "rest" else share_of(entry, n) for entry in entries]
    written = ",".join(str(entry).strip() for entry in entries)
    if len(entries) == 2:
        raise InputError(
            f"at least three sizes are needed, as the last set is removed; for a bisection use {written},0"
        )
    if len(entries) < 3:
        raise InputError(f"at least three sizes are needed, as in 49%,49%,rest, but got {written!r}")
    if shares.count(None) > 1:
        raise InputError(f"only one size can be 'rest', but got {written}")

    counts = [math.floor(share or 0) for share in shares]
    missing = n - sum(counts)
    exact = [share for share in shares if share is not None]
    if None in shares and missing >= 0:
        counts[shares.index(None)] = missing
    elif sum(exact) == n:
        for index in sorted(range(len(counts)), key=lambda i: counts[i] - exact[i])[:missing]:
            counts[index] += 1
    else:
        hint = "" if None in shares else "; one size may be 'rest'"
        raise InputError(
            f"sizes {written} sum to {float(sum(exact)):.12g}, but the graph has {n} vertices{hint}"
        )
    return tuple(counts)


def share_of(entry: Any, n: int) -> Fraction | int:
    """Return the exact number of vertices that a count or a percentage of ``n`` stands for."""
    if isinstance(entry, str):
        text = entry.strip()
        if match := _PERCENTAGE.fullmatch(text):
            return Fraction(match[1]) * n / 100
        if re.fullmatch(r"[+-]?\d{1,18}", text):
            entry = int(text)
    if isinstance(entry, bool) or not isinstance(entry, Real) or not float(entry).is_integer():
        raise InputError(f"a size is a whole number, a percentage such as 48% or 'rest', not {entry!r}")
    if entry < 0:
        raise InputError(f"a size cannot be negative, but got {entry}")
    return round(float(entry))
