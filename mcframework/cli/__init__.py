"""The ``mcframework`` command.

Every module here is imported for ``--help``, so each leaves NumPy, Rich and the rest until it needs them.
"""

import click

from .. import __version__
from ._bandwidth import bandwidth
from ._compare import compare
from ._compile import compile_command
from ._evaluate import evaluate
from ._exit import MainGroup
from ._generate import generate
from ._info import info
from ._order import order
from ._partition import partition
from ._plugins import plugins
from ._run import run
from ._separator import separator
from ._solve import solve
from ._sweep import sweep
from ._verify import verify

__all__ = ["main"]


@click.group(
    "mcframework",
    cls=MainGroup,
    commands=[
        run,
        partition,
        solve,
        separator,
        bandwidth,
        order,
        sweep,
        compare,
        verify,
        evaluate,
        info,
        generate,
        plugins,
        compile_command,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="mcframework")
def main() -> None:
    """Partition a graph into sets of given sizes, with a proof of how far from optimal the cut can be.

    The last set is removed, and the cut is the weight of the edges between the others.

    \b
    Try:
      mcframework generate grid --rows 12 --columns 12 --output grid.mtx
      mcframework partition grid.mtx --parts 4
      mcframework run grid.mtx --sizes 48%,48%,rest

    Exit status: 0 for an answer, 2 for bad input or usage, 1 if a plugin asked for by name failed or was
    refuted, if a certificate does not hold or if compile failed, 130 after Ctrl-C or SIGTERM (the best
    answer so far is still written).
    """
