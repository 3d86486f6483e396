"""``mcframework verify``."""

from __future__ import annotations

import contextlib
import os
import textwrap
from typing import Any

import click

import mcframework as mc

from ..model.report.text import printable
from . import _files, _options, _problem, _reading, _weights
from ._terminal import json_text, say, show, status_line

_REJECTED = 1
_WIDTH = 100
_ANSWERS: dict[str, dict[str, Any]] = {
    "--no-weights": {"weights": False},
    "--directions add": {"directions": "add"},
}
_CHANCE = (
    "A large matrix was tested with random vectors, which errs with a probability below 1e-10 each time."
)


def _check(path: str, certificate: str, reading: dict[str, Any]) -> mc.Verification:
    """Read the graph as the certificate records. One without a record still settles which weights count."""
    from ..certificates._format import recorded_reading
    from ..io.assembly._listing import VALUES_COUNT

    if os.path.isfile(certificate):
        with contextlib.suppress(OSError), open(certificate, "rb") as file:
            reading = recorded_reading(file) | reading

    def attempt(**answer: Any) -> tuple[mc.Graph, mc.Verification]:
        graph = _files.read_graph(path, answer | reading, notes=False)
        with status_line(f"checking {certificate}"):
            return graph, mc.verify(graph, certificate)

    try:
        graph, found = attempt()
    except mc.FormatError as error:
        outcome: Any = error
    else:
        if found.verified or VALUES_COUNT not in graph.notes:
            return found
        outcome = found
    for option, answer in _ANSWERS.items() if path != "-" else ():
        with contextlib.suppress(mc.FormatError):
            if not answer.keys() & reading.keys() and (found := attempt(**answer)[1]).verified:
                say(f"Note: the certificate is for {path} as read with {option}")
                return found
    if isinstance(outcome, mc.FormatError):
        raise outcome
    return outcome


@click.command(short_help="Check a certificate, without any solver.")
@_options.graph_argument
@click.argument("certificate", metavar="FILE", type=click.Path(readable=False))
@_problem.sizes_option(required=False)
@_problem.parts_options
@_problem.rules_options
@_problem.incumbent_options
@_weights.options()
@_options.json_option
@_reading.threads_option
@_reading.reading_options
def verify(
    path: str,
    certificate: str,
    posing: dict[str, Any],
    weighting: dict[str, Any],
    as_json: bool,
    reading: dict[str, Any],
) -> None:
    """Check the certificate FILE against GRAPH, and print the statement that it proves.

    Given the options of run or partition that pose a problem, it also checks that the proof is for that one.
    Otherwise GRAPH is read as FILE records. The exit status is 0 if the proof holds, 1 if not, and 2 for
    input that cannot be read.

    \b
    Example:
      mcframework partition mesh.graph --parts 16 --certificate mesh.cert
      mcframework verify mesh.graph mesh.cert --parts 16
    """
    if posing or weighting:
        _problem.by_parts(posing, or_sizes=True)
        problem = _problem.pose(*_weights.read_graph(path, reading, weighting), posing)
        problem = _problem.started(problem, posing)[0] if "max_moved" in posing else problem
        with status_line(f"checking {certificate}"):
            found = mc.verify(problem, certificate)
    else:
        found = _check(path, certificate, reading)
    if as_json:
        show(json_text(found.to_dict()))
    elif found.verified:
        chance = [_CHANCE] * (found.guarantee == mc.Guarantee.PROBABILISTIC)
        show("Verified.", *(textwrap.fill(text, _WIDTH) for text in [str(found.statement), *chance]))
    else:
        show(printable(f"Rejected: {certificate}: {found.reason}"))
    raise click.exceptions.Exit(0 if found.verified else _REJECTED)
