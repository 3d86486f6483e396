"""The search that works on all sets at once, with masses and a range for each set."""

from ._search import KwaySearch

__all__ = ["KwaySearch"]
