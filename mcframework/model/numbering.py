"""Keeping the part numbers of the partition that is being improved."""

import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray

from .problem import Problem


def renumbered(problem: Problem, labels: NDArray[np.int64]) -> NDArray[np.int64]:
    """Return the partition with twin sets exchanged, so that as much weight as possible stays at home."""
    migration, k = problem._migration, problem.k
    if migration is None or (labels == (home := migration.home)).all():
        return labels
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    twins, taken = problem.moving_from(home).twins.copy(), np.unique(problem.fixed_labels)
    twins[taken[taken >= 0]] = k + taken[taken >= 0]
    alike, weights = twins[labels] == twins[home], migration.weights
    amounts = np.ones(problem.n) if weights is None else weights / (weights.mean() or 1)
    overlap = sp.csr_array((amounts[alike], (labels[alike], home[alike])), shape=(k, k))
    overlap.data += 1  # Each set may also go unmatched, which gains just this.
    choices = sp.hstack((overlap, sp.eye_array(k)), "csr")
    targets = min_weight_full_bipartite_matching(choices, maximize=True)[1].astype(np.int64)
    unmatched, spare = np.flatnonzero(targets >= k), np.setdiff1d(np.arange(k), targets)
    targets[unmatched[np.argsort(twins[unmatched])]] = spare[np.argsort(twins[spare])]
    return targets[labels] if migration.moved(targets[labels]) < migration.moved(labels) else labels
