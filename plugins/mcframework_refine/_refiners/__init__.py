"""The refiners. Each improves a partition on one level, and can be left out of a list or added to it."""

from ._annealing import Annealing
from ._balancing import Balancing
from ._bands import PairSearch
from ._flows import CutFlows, SeparatorFlows
from ._local_search import LocalSearch
from ._obeying import obey, renumber, scatter
from ._pieces import allot_sets, components, join
from ._separation import Separation, clear

__all__ = [
    "Annealing",
    "Balancing",
    "CutFlows",
    "LocalSearch",
    "PairSearch",
    "Separation",
    "SeparatorFlows",
    "allot_sets",
    "clear",
    "components",
    "join",
    "obey",
    "renumber",
    "scatter",
]
