"""A comparison, and its table in the form of the paper's."""

import csv
import io
import re
from collections.abc import Callable
from typing import Any

import attrs

from ...io import spreadsheet_text
from ...model.gap import round_lower
from ...model.report.text import figure
from ...model.result import PluginReport, Status
from .._sweep import SweepResult

_GROUPS = ("Lower bounds", "Upper bounds", "Seconds")
_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "|": r"\textbar{}",
}
_LATEX |= {"<": r"\textless{}", ">": r"\textgreater{}", "[": "{[}", "]": "{]}", "*": "{*}"}
_LATEX |= {letter: f"\\{letter}" for letter in "&%$#_{}"}
_STOPPED = (Status.TIME_LIMIT, Status.ITERATION_LIMIT)
_DIGITS = 6


@attrs.frozen
class Comparison:
    """What ``compare`` found.

    Attributes:
        rows: One for each instance. Its ``bounds`` are in the order of ``plugins``, and ``lower`` and
            ``upper`` are the best of them.
    """

    plugins: tuple[str, ...]
    rows: tuple[SweepResult, ...]

    def reports(self, row: SweepResult) -> list[PluginReport]:
        """Return each plugin's report on an instance. On one without an answer they are empty."""
        known = {report.plugin: report for report in row.bounds}
        return [known.get(name) or PluginReport(plugin=name, status=Status.SKIPPED) for name in self.plugins]

    def lower(self, row: SweepResult, report: PluginReport) -> float | None:
        """Return a bound that stands, rounded up if all cuts are integers. It may be negative."""
        if report.value is None or report.status in (Status.FAILED, Status.REFUTED):
            return None
        whole = isinstance(row.lower, int)
        return round_lower(report.value, whole, -(2**1023))

    def cells(self, bold: Callable[[str], str] = str, text: Callable[[str], str] = str) -> list[list[str]]:
        """Return the table's body. The best bounds are ``bold``, and a plugin that was stopped has a star."""
        return [self._cells(row, bold, text) for row in self.rows]

    def _cells(self, row: SweepResult, bold: Callable[[str], str], text: Callable[[str], str]) -> list[str]:
        start, reports = [text(self._name(row))], self.reports(row)
        if row.error is not None:
            return start + ["-"] * (4 + 3 * len(reports))
        lowers, uppers = [self.lower(row, each) for each in reports], [each.upper for each in reports]
        best = max((each for each in lowers if each is not None), default=None)

        def shown(value: float | None, best: float | None, report: PluginReport, down: bool) -> str:
            if value is None:
                return (
                    report.status.value if down and report.status in (Status.FAILED, Status.REFUTED) else "-"
                )
            number = figure(value, down=down, digits=_DIGITS)
            return bold(number) if value == best and len(reports) > 1 else number

        return [
            *start,
            *map(str, (row.n, row.request.count(",") + 1, row.edges)),
            *(shown(value, best, each, True) for value, each in zip(lowers, reports, strict=True)),
            *(shown(value, row.upper, each, False) for value, each in zip(uppers, reports, strict=True)),
            *(f"{each.seconds:.2f}{text('*') * (each.status in _STOPPED)}" for each in reports),
            "-" if row.rel_gap is None else f"{row.rel_gap:.4f}",
        ]

    def _name(self, row: SweepResult) -> str:
        shared = sum(each.graph == row.graph for each in self.rows) > 1
        return f"{row.graph} {row.request}" if shared else row.graph

    def headings(self) -> list[str]:
        own = [f"{name} {what}" for what in ("bound", "cut", "s") for name in self.plugins]
        return ["Instance", "n", "k", "Edges", *own, "Rel. gap"]

    def to_markdown(self) -> str:
        def text(words: str) -> str:
            return re.sub(r"([\\`*_\[\]<>|&~$#!])", r"\\\1", words)

        headings = list(map(text, self.headings()))
        lines = [headings, ["---"] + ["---:"] * (len(headings) - 1), *self.cells("**{}**".format, text)]
        return "".join(f"| {' | '.join(line)} |\n" for line in lines)

    def to_latex(self) -> str:
        """Return a ``tabular``, which needs no package."""

        def text(words: str) -> str:
            return "".join(_LATEX.get(letter, letter) for letter in words)

        count, body = len(self.plugins), self.cells(r"\textbf{{{}}}".format, text)
        groups = [
            r"\multicolumn{4}{c|}{Data}",
            *(rf"\multicolumn{{{count}}}{{c|}}{{{each}}}" for each in _GROUPS),
        ]
        names = ["Instance", "$n$", "$k$", "$|E|$", *map(text, self.plugins * len(_GROUPS)), ""]
        body = [
            [name, *(re.sub(r"^(\\textbf\{)?-(?=\d)", r"\1$-$", cell) for cell in cells)]
            for name, *cells in body
        ]
        head, rows = (
            [" & ".join(line) + r" \\" for line in lines] for lines in ([[*groups, "Rel. gap"], names], body)
        )
        layout = "lrrr|" + f"{'r' * count}|" * len(_GROUPS) + "r"
        rule = r"\hline"
        return "\n".join(
            [rf"\begin{{tabular}}{{{layout}}}", rule, *head, rule, *rows, rule, r"\end{tabular}", ""]
        )

    def to_csv(self) -> str:
        """Return all figures in full, with each plugin's status and guarantee."""
        fields = ("lower", "value", "upper", "seconds", "status", "guarantee")
        own = [f"{name}.{field}" for name in self.plugins for field in fields]
        lines: list[list[Any]] = [
            ["instance", "sizes", "n", "k", "edges", "lower", "upper", "rel_gap", *own, "error"]
        ]
        for row in self.rows:
            data = row.to_dict() | {"k": row.request.count(",") + 1}
            cells = [row.graph, row.request.replace(",", " "), *map(data.get, lines[0][2:8])]
            for report in self.reports(row):
                cells += [self.lower(row, report), *(getattr(report, field) for field in fields[1:])]
            lines.append([*cells, row.error])
        csv.writer(text := io.StringIO(), lineterminator="\n").writerows(
            [spreadsheet_text(str(cell)) if isinstance(cell, str) else cell for cell in line]
            for line in lines
        )
        return text.getvalue()

    def _repr_markdown_(self) -> str:
        return self.to_markdown()
