"""The basic and the projected eigenvalue bounds of Pong, Sun, Wang and Wolkowicz (2016), section 3."""

from ._estimate import estimate_adjacency, estimate_basic, estimate_laplacian
from ._plugin import EigenvaluePlugin, declare

__all__ = ["eig", "projeig_adjacency", "projeig_laplacian"]

eig = EigenvaluePlugin(
    "eig",
    declare("Basic eigenvalue bound; never positive without fixed vertices", 0.0, estimate_basic),
    projected=False,
)
projeig_adjacency = EigenvaluePlugin(
    "projeig-A",
    declare("Projected eigenvalue bound on the adjacency matrix, for dense graphs", 0.0, estimate_adjacency),
    projected=True,
)
projeig_laplacian = EigenvaluePlugin(
    "projeig-L",
    declare("Projected eigenvalue bound on the Laplacian", 1.0, estimate_laplacian),
    projected=True,
)
