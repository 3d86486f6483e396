"""Pieces of messages about a user's input."""

from collections.abc import Iterable
from itertools import islice


def quoted(text: object) -> str:
    """Return a short, printable quotation."""
    text = str(text)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[object]) -> str:
    """Return quotations of the first twenty names."""
    return ", ".join(map(quoted, islice(names, 20))) or "none"


def counted(count: int, noun: str) -> str:
    """Return "1 loop" or "2 loops"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
