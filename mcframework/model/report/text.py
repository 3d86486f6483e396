"""How a result reads: the cells of its tables, for the command line and for notebooks."""

from __future__ import annotations

import decimal
import math
from fractions import Fraction
from typing import Any, TypeAlias

from ..gap import gap_is_closed

Result: TypeAlias = Any  # A result shows itself through this package, which therefore cannot import it.

FIGURE_COLUMNS = (1, 3, 4)  # Of ``plugin_table``.
_DIGITS = 10
_ENDINGS = {
    "time_limit": "stopped at the time limit",
    "iteration_limit": "stopped at the limit on steps",
    "cutoff": "stopped at the cutoff",
    "interrupted": "interrupted",
}


def printable(text: object) -> str:
    """Return ``text`` with control characters spelt out, so that a name cannot steer a terminal."""
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in str(text))


def figure(value: float | None, *, down: bool = False, digits: int = _DIGITS) -> str:
    """Return an integer in full, or else ``digits`` significant digits, rounded ``down`` for a bound."""
    if value is None:
        return "-"
    if abs(value) < 2**53 and value == int(value):
        return str(int(value))
    context = decimal.Context(digits, decimal.ROUND_FLOOR if down else decimal.ROUND_HALF_EVEN)
    return f"{float(context.create_decimal(str(value))):.{max(digits, _DIGITS)}g}"


def objective(result: Result) -> str:
    """Return what ``upper`` measures."""
    return str(result.wording.objective or result.kind.capitalize())


def summary_rows(result: Result) -> list[tuple[str, str, str]]:
    """Return (what, figure, remark) for each headline of ``result``."""
    ending = _ENDINGS.get(result.status, "")
    effort = [("Seconds", f"{result.seconds:.2f}", ending)]
    if result.compile_seconds:
        effort.append(
            ("Compiling", f"{result.compile_seconds:.2f}", "seconds more, not counted in the time limit")
        )
    if result.check_seconds is not None:
        effort.append(("Checking", f"{result.check_seconds:.2f}", "seconds more, for the certificate"))
    if result.nodes is not None:
        effort.insert(0, ("Nodes", str(result.nodes), ""))
    if error := getattr(result, "error", None):
        return [("No answer", "-", printable(error))]
    if result.exists is False:
        what = result.wording.solution
        return [(objective(result), "none", f"proved: no {what} exists within these limits"), *effort]

    proof = result.guarantee.value
    lower_origin = f"from {printable(result.lower_plugin)}, {proof}" if result.lower_plugin else proof
    rows = [("Lower bound", figure(result.lower, down=True), lower_origin)]
    if result.upper is None:
        return [*rows, (objective(result), "-", "none found"), *effort]
    if remarks := [(what, figure(number), remark) for what, number, remark in result.remarks()]:
        least = f"Least {result.wording.measure}" if result.wording.measure else rows[0][0]
        return [*remarks, (least, *rows[0][1:]), *effort]
    upper_origin = f"from {printable(result.upper_plugin)}" if result.upper_plugin else ""
    verdict = "optimal" if result.optimal else "(upper - lower) / (upper + lower)"
    if not result.optimal and result.floor < 0:
        verdict = f"measured from the floor, {figure(result.floor)}"
    rows.append(
        (objective(result) + " plus costs" * (result.paid is not None), figure(result.upper), upper_origin)
    )
    rows.append(("Relative gap", f"{result.rel_gap:.3g}", verdict))
    if (given := result.incumbent_cut) is not None:
        remark = "it breaks a limit or a rule" if result.incumbent_allowed is False else excess(given, result)
        rows.append(("Your cut", figure(given), remark))
    if result.moved is not None:
        share = f"{result.moved / (sum(result.sizes) or 1):.1%} of the weight has changed its part"
        rows.append(("Moved", figure(result.moved), share))
    if result.disconnected is not None:
        rows.append(("Parts not connected", str(result.disconnected), f"of {len(result.sizes) - 1}"))
    return [*rows, *effort]


def excess(cut: float, result: Result) -> str:
    if gap_is_closed(lower := result.lower, cut, result.floor):
        return "optimal"
    if lower <= 0:
        return f"at most {figure(cut - lower)} above the optimum" if lower or result.floor else ""
    percent = 100 * (Fraction(cut) / Fraction(lower) - 1)
    if percent >= 1000:
        return f"at most {math.ceil(percent / 100) + 1:,} times the optimum"
    digits = 1 if percent >= 1 else 2 if percent >= 0.1 else 4
    shown = decimal.Decimal(math.ceil(percent * 10**digits)).scaleb(-digits).normalize()
    return f"at most {shown:,f}% above the optimum"


def plugin_table(reports: Any, objective: str) -> tuple[tuple[str, ...], list[tuple[str, ...]]]:
    """Return the headings, and a row per plugin whose last cell is its message."""
    rows: list[tuple[str, ...]] = [
        (
            printable(report.plugin),
            figure(report.value, down=True),
            report.guarantee.value if report.guarantee else "-",
            figure(report.upper),
            f"{report.seconds:.2f}",
            report.status.value,
            printable(report.message or ""),
        )
        for report in reports
    ]
    return ("Plugin", "Bound", "Guarantee", objective, "Seconds", "Status", "Note"), rows
