"""Import and compile the plugins before anything is timed."""

from functools import cache

from mcframework.cli._samples import run_samples


@cache
def warm_up() -> None:
    if failures := run_samples():
        raise RuntimeError("\n".join(failures))
