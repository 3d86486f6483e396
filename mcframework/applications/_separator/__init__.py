"""The smallest balanced vertex separator, with a lower bound on its size."""

from ._driver import SeparatorResult, separator

__all__ = ["SeparatorResult", "separator"]
