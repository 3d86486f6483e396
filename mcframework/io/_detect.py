"""Tell a file's format."""

from itertools import islice

from . import _dimacs, _matrix_market
from ._source import Source


def detect(source: Source) -> str:
    """Return the format's name."""
    if _matrix_market.find_banner(source):
        return "mtx"
    if (first := _dimacs.first_statement(source)) and _dimacs.PROBLEM_LINE.match(first.text):
        return "dimacs"
    widths = {len(line.text.split()) for line in islice(source.content(), 2, 200)}
    return "metis" if len(widths) > 1 or source.suffix == ".graph" else "edgelist"
