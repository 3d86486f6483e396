"""Checks for plugins, and the small problems and exact optima on which they rest."""

from ._enumeration import enumerate_optimum
from ._problems import small_problems

__all__ = ["enumerate_optimum", "small_problems"]
