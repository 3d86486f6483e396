"""Handing over a result: to standard output, as tables or JSON, and to the files asked for."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

import click

import mcframework as mc

from ..model.report.text import FIGURE_COLUMNS, figure, objective, plugin_table, printable, summary_rows
from ..model.report.verdict import advice, overrun, verdict
from ..model.wording import plain_names
from ._exit import exit_status
from ._files import display_name, extension
from ._options import VERBOSE, given_settings
from ._terminal import json_text, say, show, table

_VERTICES_SHOWN, SETS_SHOWN = 12, 8
_COLUMNS, _LINES = 80, 23  # With the prompt, the whole answer fits the smallest usual screen.


def attempt_all(steps: Iterable[Callable[[], object]]) -> None:
    """Take every step even if one fails, so that a closed pipe or a full disk costs only its own output."""
    with contextlib.ExitStack() as stack:
        for step in reversed(list(steps)):
            stack.callback(step)


def heading(path: str, graph: mc.Graph, edge_weights: bool = True) -> str:
    counting = ["edge"] * (edge_weights and graph.weighted)
    if (own := graph.vertex_weights) is not None:
        counting.append("vertex" if own.ndim == 1 else f"{own.shape[1]} vertex")
    weights = f"{' and '.join(counting) or 'no'} weights count"
    return printable(f"{display_name(path)}: {graph.n} vertices, {graph.edges} edges; {weights}")


def some_vertices(graph: mc.Graph, vertices: Sequence[int]) -> str:
    """Return the names of the first few vertices."""
    names = [str(graph.names[vertex]) for vertex in vertices[:_VERTICES_SHOWN]]
    separator = " " if all(name.split() == [name] for name in names) else ", "
    more = len(vertices) - len(names)
    return separator.join(names) + (f" ... and {more} more" if more else "")


def sets_table(
    graph: mc.Graph,
    labels: Any,
    by_weight: Sequence[Sequence[float]],
    last: str | None = "removed",
    *,
    brief: bool = False,
) -> str:
    """Return a row for each set. The last one is called ``last``, or left out if that is None.

    Many sets get one line in all, and so do any that are to be ``brief``.
    """
    sizes = list(zip(*by_weight, strict=True))
    if brief or len(sizes) > SETS_SHOWN + 1:
        spans = " and ".join(span(each[:-1]) for each in by_weight)
        rest = f"; {last}: {', '.join(map(figure, sizes[-1]))}" if last else ""
        return f"{len(sizes) - 1:,} {'sets' if last == 'removed' else 'parts'} of size {spans}{rest}"
    rows = []
    for label, size in enumerate(sizes if last else sizes[:-1]):
        name = f"{label} ({last})" if label == len(sizes) - 1 else label
        rows.append(
            (name, ", ".join(map(figure, size)), some_vertices(graph, (labels == label).nonzero()[0]))
        )
    return table(rows, ("Set" if last else "Part", "Size", "Vertices"), right=[1])


def span(values: Sequence[float]) -> str:
    return " to ".join(map(figure, sorted({min(values), max(values)})))


def _height(blocks: Sequence[str]) -> int:
    lines = "\n\n".join(filter(None, blocks)).splitlines()
    return sum(max(-(-len(line) // _COLUMNS), 1) for line in lines)


@dataclass(frozen=True)
class Answer:
    """A result, and the graph whose names it is to be told in."""

    path: str
    graph: mc.Graph
    result: Any

    def deliver(
        self,
        named: Sequence[str] | None,
        *,
        as_json: bool,
        output: str | None,
        plot: str | None,
        permutation: str | None = None,
    ) -> NoReturn:
        """Write everything that was asked for, and exit with the status that the result calls for."""
        steps: list[Callable[[], object]] = []
        if output is not None:
            steps.append(lambda: self._write_output(output))
        if permutation is not None:
            steps.append(lambda: self._write(permutation, "permutation", mc.io.write_permutation))
        steps.append(lambda: show(self._json()) if as_json else show(*self._tables(named or ())))
        if plot is not None:
            steps.append(lambda: self._plot(plot))
        attempt_all(steps)
        if self.result.check_seconds is not None and self.result.certificate is None:
            if self.result.status != mc.Status.INTERRUPTED:
                raise mc.InputError("the certificate was not written")
            say("Note: the certificate was not written")
        raise click.exceptions.Exit(exit_status([self.result], named))

    def _json(self) -> str:
        return json_text(self.result.to_dict() | {"names": plain_names(self.graph.names)})

    def _tables(self, named: Sequence[str]) -> list[str]:
        result, kind = self.result, objective(self.result)
        fast = given_settings().get("fast", False)
        hint = advice(result, named=bool(named), fast=fast)
        sentences = filter(None, [*verdict(result), overrun(result), hint])
        blocks = [
            heading(self.path, self.graph, edge_weights=kind == "Cut"),
            "\n".join(sentences),
            table(summary_rows(result), right=[1]),
        ]
        if kind == "Separator":
            blocks[0] += f"; each part has at most {figure(result.max_side)}"
        if result.disconnected is not None:
            mosts = [[most for _, most in each[:-1]] for each in result.limits_by_weight or [result.limits]]
            blocks[0] += f"; each part has at most {' and '.join(map(span, mosts))}"
        for brief_plugins, brief_sets in (False, False), (True, False), (True, True):
            layout = [*blocks, self._solution(brief_sets), self._plugins(named, brief_plugins)]
            if _height(layout) <= _LINES or click.get_current_context().meta.get(VERBOSE):
                break
        return layout

    def _solution(self, brief: bool) -> str:
        result = self.result
        if result.labels is not None:
            last = (
                None
                if result.disconnected is not None
                else "removed"
                if result.kind == "cut"
                else result.kind
            )
            return sets_table(
                self.graph, result.labels, result.sizes_by_weight or [result.sizes], last, brief=brief
            )
        order = getattr(result, "permutation", None)
        return "" if order is None else table([("Ordering", some_vertices(self.graph, order))])

    def _plugins(self, named: Sequence[str], brief: bool) -> str:
        """Without --verbose, show those that went wrong, were asked for, or gave a bound or a solution.

        To be ``brief``, that must be the best one.
        """
        reports = shown = self.result.bounds
        if not click.get_current_context().meta.get(VERBOSE):
            chosen = {*named, self.result.lower_plugin, self.result.upper_plugin}
            shown = [
                each
                for each in reports
                if each.plugin in chosen
                or each.status in (mc.Status.FAILED, mc.Status.REFUTED)
                or not (brief or (each.value is None and each.upper is None))
            ]
        headings, rows = plugin_table(shown, objective(self.result))
        if not any(row[-1] for row in rows):
            headings, rows = headings[:-1], [row[:-1] for row in rows]
        idle = len(reports) - len(shown)
        note = f"{idle} more {'plugins' if idle > 1 else 'plugin'} had no part in this; --verbose says why."
        return "\n".join(filter(None, [table(rows, headings, FIGURE_COLUMNS), note * bool(idle)]))

    def _write_output(self, path: str) -> None:
        if extension(path) == "json":
            with mc.io.atomic_output(path) as file:
                file.write(self._json() + "\n")
        elif self.result.wording.solution == "ordering":
            self._write(path, "permutation", mc.io.write_permutation)
        else:
            self._write(path, "labels", mc.io.write_partition)

    def _write(self, path: str, field: str, writer: Callable[[str, Any, mc.Graph], None]) -> None:
        if (values := getattr(self.result, field)) is None:
            cause = "there is no solution" if self.result.exists is False else "no solution was found"
            say(f"Note: {path} was not written, because {cause}")
        else:
            writer(path, values, self.graph)

    def _plot(self, path: str) -> None:
        from . import _plots

        title = os.path.basename(display_name(self.path))
        if objective(self.result) == "Cut":
            _plots.save(path, lambda sheet: _plots.draw_bounds(sheet, title, self.result, self.graph))
        else:
            _plots.save(path, lambda sheet: _plots.draw_patterns(sheet, title, self.graph, self.result))
