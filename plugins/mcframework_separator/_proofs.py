"""The enumeration as a proof of the kind ``search``: no partition within the limits cuts anything.

The edges are scaled up until no price could make it worth cutting one. Prices are small even numbers, which
the checker adds and halves without error.
"""

from typing import Any

import numpy as np

import mcframework as mc

from ._task import Labels

MOST_PARTS = 60  # The sets are the bits of one integer.
_EXPONENT = 16


def enumeration_nodes(log: Labels, parts: int) -> mc.Proof:
    """A leaf's row has the mask of the sets that lack room, if any do, and that of the empty parts."""
    choices, leaves = log.copy(), log[:, 0] < 0
    full, empty = (log[leaves, column, None] >> np.arange(parts + 1) & 1 for column in (1, 2))
    prices = 2 * np.where(full.any(axis=1, keepdims=True), full, -empty)
    choices[leaves, 1:] = 0
    return mc.Proof("nodes", {"choices": choices, "prices": prices.astype(np.int8)})


def enumeration_proof(parts: int, size: int, records: list[Any]) -> mc.Proof:
    fields = {"sets": np.arange(parts + 1), "exponent": _EXPONENT, "cap": 2**_EXPONENT}
    search = mc.Proof("search", fields | {"lengths": np.array([len(records)])}, records)
    return mc.Proof("removed", {"size": size}, [search])
