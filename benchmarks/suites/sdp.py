"""The ``sdp`` bound: beside ``sdp-ipm`` at the sizes of the paper's Tables 1 and 2, and at those of 3 and 4.

Beside ``sdp-ipm``, both run to their default tolerances. At the larger sizes, "to 1e-3" is when the proved
bound first came within 1e-3, relative, of where a run at a tolerance of 2e-5 ends (at most 120 s).
"""

from collections.abc import Iterator

import mcframework as mc
from mcframework.applications._compare._paper import PaperRow, paper_rows

from ..harness import Row, Settings, isolated


def rows(settings: Settings) -> Iterator[Row]:
    small = paper_rows(1, 2)
    mc.run(small[1].instance()[0], ["sdp", "sdp-ipm"], rounding=False)
    for row in settings.pick(small, [1, 3]):
        yield _beside_interior_point(row)
    for row in settings.pick(paper_rows(3, 4), [0]):
        measured, megabytes = isolated(_to_accuracy, row)
        yield measured | {"peak MB": megabytes}


def _beside_interior_point(row: PaperRow) -> Row:
    problem, _ = row.instance()
    ours, peer = (mc.run(problem, [name], rounding=False).bounds[0] for name in ("sdp", "sdp-ipm"))
    return {
        "table": row.table,
        "n": row.n,
        "k": row.k,
        "sdp": ours.value,
        "sdp-ipm": peer.value,
        "sdp s": ours.seconds,
        "sdp-ipm s": peer.seconds,
        "sdp-ipm / sdp": peer.seconds / ours.seconds,
    }


def _to_accuracy(row: PaperRow) -> Row:
    problem, _ = row.instance()
    updates: list[mc.Update] = []
    options = {"sdp.tolerance": 2e-5}
    result = mc.run(
        problem, ["sdp"], rounding=False, time_limit=120, options=options, progress=updates.append
    )
    report = result.bounds[0]
    if report.value is None:
        raise RuntimeError(f"no bound on {problem}: {report.message}")
    target = report.value - 1e-3 * abs(report.value)
    return {
        "table": row.table,
        "n": row.n,
        "k": row.k,
        "sdp": report.value,
        "status": report.status,
        "to 1e-3 s": next(
            each.seconds for each in updates if each.value is not None and each.value >= target
        ),
        "seconds": report.seconds,
    }
