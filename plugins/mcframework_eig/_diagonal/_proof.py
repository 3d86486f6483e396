"""The multipliers as a proof of the kind ``spectral``, which couples sets by their points' distance."""

import numpy as np

import mcframework as mc
from mcframework.numerics.eigen import proof_slack
from mcframework.numerics.transportation import solve_transportation

from ._certificate import Certificate, Terms, centres_of
from ._counting import Counted

_NOISE = 1e-9  # Of the largest coupling.


def spectral_proof(counted: Counted, certificate: Certificate, terms: Terms, limit: float) -> mc.Proof:
    problem, model, unit = counted.problem, terms.model, 2.0**terms.model.exponent
    vertices = np.flatnonzero(problem.fixed_labels != problem.k - 1).astype(np.uint32)
    ends = np.concatenate((model.ends, certificate.shortcuts))
    triangles = np.column_stack((centres_of(certificate, ends), certificate.shortcuts))
    used, adjusted = certificate.amounts > 0, certificate.adjustments != 0

    all_sizes = np.array([*problem.sizes[:-1], model.removed])
    distances = np.zeros(problem.k)
    distances[np.argsort(-all_sizes[:-1])[: len(model.sizes)]] = model.radii * bool(model.removed)
    sets = np.flatnonzero(all_sizes)
    sizes, kept, roots = all_sizes[sets], sets < problem.k - 1, np.sqrt(all_sizes[sets])[:, None]
    coupling = np.where(kept & kept[:, None], 1 - np.eye(len(sets)), distances[sets] + distances[sets, None])
    centring = np.eye(len(sets)) - roots * roots.T / model.n
    values, axes = np.linalg.eigh(centring @ (roots * coupling * roots.T) @ centring)
    wanted = values < _NOISE * values[0]

    # Kept sets of one size cost the same, so they share a price.
    shift = limit * certificate.masses
    _, first, classes = np.unique(sizes * kept, return_index=True, return_inverse=True)
    costs = np.outer(terms.slopes - shift, (coupling @ sizes)[first] / model.n) - np.outer(
        terms.charges, ~kept[first]
    )
    prices = solve_transportation(costs, np.bincount(classes, sizes).astype(np.int64)).prices[classes]

    vectors, singular, _ = np.linalg.svd(certificate.factor, full_matrices=False)
    diagonal, low_rank = certificate.diagonal + shift, np.square(certificate.columns(model)).sum()
    norm = float((abs(terms.matrix).sum(axis=1) + np.abs(diagonal)).max() + low_rank)
    fields = {
        "sizes": np.array(problem.sizes),
        "weights": counted.used,
        "tensions": unit * certificate.tensions**2,
        "centred": 1,
        "distances": distances[:-1],
        "triangles": vertices[triangles[used]],
        "amounts": unit * certificate.amounts[used],
        "pairs": vertices[ends[adjusted]],
        "adjustments": unit * certificate.adjustments[adjusted],
        "diagonal": unit * diagonal,
        "directions": axes[:, wanted] / roots,
        "couplings": values[wanted],
        "vectors": vectors,
        "excess": unit * singular**2,
        "highest": unit * proof_slack(model.n, norm),
        "prices": unit * prices,
    }
    return mc.Proof("spectral", fields)
