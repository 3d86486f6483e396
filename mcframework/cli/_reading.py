"""The options that say how to read a graph. They reach a command as the dictionary ``reading``."""

import click

from ._options import grouped, together

# For commands that solve nothing. The others read within their own --threads.
threads_option = grouped(
    "reading", "--threads", type=click.IntRange(min=1), metavar="N", help="The most threads to read on."
)
reading_options = together(
    grouped("reading", "--format", metavar="NAME", help="The graph's format, if it is not told by itself."),
    grouped(
        "reading",
        "--weights/--no-weights",
        default=None,
        help="Use the file's values as edge weights, or ignore them. By default only declared weights count.",
    ),
    grouped(
        "reading",
        "--header/--no-header",
        default=None,
        help="Whether the first line of an edge list or table is a header, where that is in doubt.",
    ),
    grouped(
        "reading",
        "--variable",
        metavar="NAME",
        help="The matrix of a .mat or .npz file, or the sheet of a workbook.",
    ),
    grouped(
        "reading",
        "--mesh",
        type=click.Choice(["nodal", "dual"]),
        help="A mesh's graph: nodes that share an element (the default), or elements that share a side.",
    ),
    grouped(
        "reading",
        "--columns",
        metavar="SOURCE,TARGET[,WEIGHT]",
        help="An edge list's columns, by name or by number from 1.",
    ),
    grouped("reading", "--encoding", metavar="NAME", help="The text encoding, if it is not told by itself."),
)
