"""The ``qp`` bound at the sizes of the paper's Tables 3 to 6, with ``projeig-A`` beside it.

Each run is bound-only, at the default tolerance of 1e-6, and limited to 30 s. "to 1e-4" is when the bound
first came within 1e-4, relative, of the converged value; "to beat" is when it first passed ``projeig-A`` by
1e-6. Both include the eigenvalues and their proof.
"""

from collections.abc import Iterator

import mcframework as mc
from mcframework.applications._compare._paper import PaperRow, paper_rows

from ..harness import Row, Settings, timed


def rows(settings: Settings) -> Iterator[Row]:
    warm_up = mc.Problem(mc.generators.sparse_random(1000, 0.2), [450, 450, 100])
    mc.run(warm_up, ["qp", "projeig-A"], rounding=False)
    for row in settings.pick(paper_rows(3, 4, 5, 6), [0, 6, 9, 15, 19, 25, 27]):
        yield _measure(row)


def _measure(row: PaperRow) -> Row:
    problem, _ = row.instance()
    peer, peer_seconds = timed(mc.run, problem, ["projeig-A"], rounding=False)
    updates: list[mc.Update] = []
    report = mc.run(problem, ["qp"], rounding=False, time_limit=30, progress=updates.append).bounds[0]
    projected, value = peer.bounds[0].value, report.value
    if projected is None or value is None:
        raise RuntimeError(f"no bound on {problem}: {peer.bounds[0].message or report.message}")

    def first_reaching(target: float) -> float | None:
        return next(
            (each.seconds for each in updates if each.value is not None and each.value >= target), None
        )

    converged = report.status is mc.Status.CONVERGED
    return {
        "table": row.table,
        "n": row.n,
        "k": row.k,
        "projeig-A": projected,
        "qp": value,
        "status": report.status,
        "projeig-A s": peer_seconds,
        "to beat s": first_reaching(projected + 1e-6 * abs(projected)),
        "to 1e-4 s": first_reaching(value - 1e-4 * abs(value)) if converged else None,
        "qp s": report.seconds,
    }
