"""The bounds at a diagonal that is given: section 3 of the paper."""

from ._estimate import estimate_adjacency, estimate_basic, estimate_laplacian
from ._plugin import EigenvaluePlugin, declare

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
