"""Run benchmark suites, one after another, and print each as a Markdown table."""

import importlib
import json
import os
import pkgutil
import platform
import time
from pathlib import Path
from typing import Any

import click

from . import suites
from .harness import MissingData, Settings

_SUITES = sorted(module.name for module in pkgutil.iter_modules(suites.__path__))


@click.command(help=f"Run the named suites, or all of them: {', '.join(_SUITES)}.")
@click.argument("names", nargs=-1, type=click.Choice(_SUITES), metavar="[SUITE]...")
@click.option("--full", is_flag=True, help="Measure every row, which takes hours, instead of a sample.")
@click.option("--every", type=click.IntRange(1), default=1, help="With --full, take only each Nth row.")
@click.option(
    "--data",
    type=Path,
    envvar="MCFRAMEWORK_DATA",
    default=Path(__file__).resolve().parents[2] / "shared",
    help="The folder with corpus/ and reference/.",
)
@click.option("--output", type=Path, default=Path("build/benchmarks"), help="Folder for rows and pictures.")
def main(names: tuple[str, ...], full: bool, every: int, data: Path, output: Path) -> None:
    output.mkdir(parents=True, exist_ok=True)
    click.echo(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for name in names or _SUITES:
        _run_suite(name, Settings(full, data, output, every))


def _run_suite(name: str, settings: Settings) -> None:
    suite = importlib.import_module(f"{suites.__name__}.{name}")
    click.echo(f"\n## {name}\n\n{(suite.__doc__ or '').strip()}")
    start, columns = time.perf_counter(), None
    with (settings.output / f"{name}.jsonl").open("w") as file:
        try:
            for row in suite.rows(settings):
                if list(row) != columns:
                    columns = list(row)
                    click.echo(f"\n| {' | '.join(columns)} |\n|{'---|' * len(columns)}")
                click.echo(f"| {' | '.join(map(_cell, row.values()))} |")
                print(json.dumps(row, default=str), file=file, flush=True)
        except MissingData as error:
            click.echo(f"\nSkipped: {error}")
    click.echo(f"\n({time.perf_counter() - start:.0f} s)")


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.3g}" if abs(value) < 100 else f"{value:.0f}"
    return "–" if value is None else str(value)


if __name__ == "__main__":
    main()
