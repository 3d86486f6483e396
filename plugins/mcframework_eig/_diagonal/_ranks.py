"""How many columns the vectors have. Memory is linear in the graph, whatever the number of sets."""

import math

LANES = 16  # Ranks are multiples of this.
FILLED = 0.6  # The share of the columns that the limits on VᵀV may force into use.

_FIRST_WORK = 1.5e8  # n · rank², at most, before the first bound.
_MOST_GROWTH = 32  # A sweep's work goes as the square of the rank.
_MOST_ENTRIES, _MOST_RANK = 3.2e7, 256


def first_rank(n: int, sets: int) -> int:
    return min(_round_up((sets - 1) / FILLED), _round_down((_FIRST_WORK / n) ** 0.5), largest_rank(n))


def next_rank(n: int, rank: int) -> int:
    return min(_round_up(1.5 * rank), rank + _MOST_GROWTH, largest_rank(n))


def largest_rank(n: int) -> int:
    return min(_round_down(_MOST_ENTRIES / n), _round_up(n), _MOST_RANK)


def _round_up(rank: float) -> int:
    return LANES * math.ceil(rank / LANES)


def _round_down(rank: float) -> int:
    return LANES * max(int(rank / LANES), 1)
