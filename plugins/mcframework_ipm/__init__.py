"""The ``sdp-ipm`` and ``dnn-ipm`` plugins: the lifted relaxations, modelled in PICOS and solved by CVXOPT.

They suit small problems, and cross-check the first-order plugins. Both libraries are under the GPL, and are
imported only when one of these plugins runs.
"""

from ._plugin import InteriorPoint

__all__ = ["dnn", "sdp"]

sdp = InteriorPoint(nonnegative=False)
dnn = InteriorPoint(nonnegative=True)
