"""Reading a command's inputs, and making sure of its outputs before the work starts."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Mapping, Sequence
from importlib import import_module
from typing import Any

import click

import mcframework as mc

from ._terminal import say, status_line

PLOT_FORMATS = ("png", "svg", "pdf")


def display_name(path: str) -> str:
    return "standard input" if path == "-" else path


def extension(path: str) -> str:
    return os.path.splitext(path)[1].lower().lstrip(".")


def check_paths(inputs: Sequence[str | None], **outputs: str | None) -> None:
    """Refuse an output that cannot be written, or that is also an input or another output."""
    if "certificate" in (settings := click.get_current_context().params.get("settings", {})):
        outputs["certificate"] = settings["certificate"]
    if inputs.count("-") > 1:
        raise mc.InputError("only one input can come from standard input")
    taken = {_identity(path): f"the input {path}" for path in inputs if path not in (None, "-")}
    if "-" in inputs:
        with contextlib.suppress(OSError, ValueError, AttributeError):
            status = os.fstat(sys.stdin.fileno())
            taken[status.st_dev, status.st_ino] = "the file on standard input"
    for option, path in outputs.items():
        if path is None:
            continue
        if path in ("", "-"):
            raise mc.InputError(f"--{option} needs a file name; --json prints the answer to standard output")
        if option == "plot":
            _prepare_plot(path)
        mc.io.check_writable(path)
        if os.path.exists(path) and not os.path.isfile(path):  # A device or a pipe has nothing to lose.
            continue
        if (identity := _identity(path)) in taken:
            raise mc.InputError(f"--{option} {path} would overwrite {taken[identity]}; choose another name")
        taken[identity] = f"the file of --{option}"


def _prepare_plot(path: str) -> None:
    if extension(path) not in PLOT_FORMATS:
        raise mc.InputError(f"--plot {path}: the name must end in .png, .svg or .pdf")
    # Drawing to a file needs no backend, but importing Matplotlib fails if this one cannot be used.
    backend = os.environ.pop("MPLBACKEND", None)
    try:
        import_module("matplotlib")
    finally:
        if backend is not None:
            os.environ["MPLBACKEND"] = backend


def _identity(path: Any) -> object:
    """Return something equal for all names of one file, links included."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def read_graph(path: str, reading: Mapping[str, Any], *, notes: bool = True) -> mc.Graph:
    """Read a graph within the command's --threads, and make sure that it suits the command's outputs."""
    from ..io.output._partitions import field_writer

    parameters = click.get_current_context().params
    threads = parameters.get("settings", {}).get("threads")
    with status_line(f"reading {display_name(path)}"):
        graph = mc.read_graph(path, **{"threads": threads, **reading})
    for option in "output", "permutation":
        field_writer(parameters.get(option), graph)
    if notes:
        say(*(f"Note: {display_name(path)}: {note}" for note in graph.notes))
    return graph


def encoding() -> str | None:
    """Return the command's --encoding, which also serves for the files that name the graph's vertices."""
    return click.get_current_context().params["reading"].get("encoding")


def read_parts(path: str, graph: mc.Graph, parts: int | None = None) -> Any:
    """Return a file's labels. If its ``parts`` are numbered from 1, they are renumbered from 0."""
    labels = mc.io.read_partition(path, graph, encoding=encoding())
    if labels.min() == 1 and labels.max() == parts:
        say(f"Note: {display_name(path)}: its parts count from 1, and here from 0")
        return labels - 1
    if parts and labels.max() >= parts:
        raise mc.FormatError(
            f"it has the label {labels.max()}, but the parts are 0..{parts - 1}", display_name(path)
        )
    return labels
