"""The options that commands share. Each group reaches its command as one dictionary of keyword arguments."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import click

import mcframework as mc

from ..model.report.text import printable
from ._terminal import plugins_kept_off_stdout, show

Decorator = Callable[[Any], Any]

VERBOSE = "mcframework.verbose"  # A key of the context's ``meta``.
_NO_VALUE = "\0"  # No command line can hold this.


def grouped(
    group: str, *names: str, parse: Callable[[Any], Any] = lambda value: value, **settings: Any
) -> Decorator:
    """Return an option whose value, if it is given, is entered in the command's dictionary ``group``."""

    def enter(ctx: click.Context, parameter: click.Parameter, value: Any) -> None:
        values = ctx.params.setdefault(group, {})
        if value is not None and value != () and not ctx.resilient_parsing:
            values[parameter.name] = parse(value)

    return click.option(*names, expose_value=False, callback=enter, **settings)


def given_settings() -> dict[str, Any]:
    """Return the solver's options that the running command was given."""
    return dict(click.get_current_context().params.get("settings", {}))


def together(*decorators: Decorator) -> Decorator:
    def decorate(command: Any) -> Any:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def _plugin_names(values: tuple[str, ...]) -> list[str]:
    if _NO_VALUE in values:
        with plugins_kept_off_stdout():
            installed = mc.list_plugins()
        show("\n".join(printable(plugin.name) for plugin in installed))
        raise click.exceptions.Exit(0)
    return _names(values)


def _names(values: tuple[str, ...]) -> list[str]:
    names = [name.strip() for value in values for name in value.split(",") if name.strip()]
    if not names:
        raise click.BadParameter("it names no plugin; --plugins with no value lists the names")
    return names


def _plugin_options(values: tuple[str, ...]) -> dict[str, str]:
    options = {}
    for text in values:
        name, equals, value = text.partition("=")
        if not equals or "." not in name:
            raise click.BadParameter(f"write plugin.name=value, as in dnn.max_iterations=50, not {text!r}")
        options[name.strip()] = value.strip()
    return options


def _seconds(value: float) -> float:
    if math.isnan(value) or value < 0:
        raise click.BadParameter(f"it is a number of seconds, 0 or more, not {value:g}")
    return value


FILE = click.Path(allow_dash=True, readable=False)  # The readers and writers say what is wrong with a path.

graph_argument = click.argument("path", metavar="GRAPH", type=FILE)
json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
_verbose_option = click.option(
    "--verbose",
    "-v",
    is_flag=True,
    expose_value=False,
    callback=lambda ctx, _, value: ctx.meta.update({VERBOSE: value}),
    help="Also list the plugins that had no part, each with the reason.",
)
seed_option = grouped(
    "settings", "--seed", type=click.IntRange(min=0), metavar="N", help="Seed for all randomness (default 0)."
)
option_option = grouped(
    "settings",
    "--option",
    "options",
    multiple=True,
    parse=_plugin_options,
    metavar="PLUGIN.NAME=VALUE",
    help="A plugin's setting; may be repeated. 'mcframework plugins' lists them.",
)
fast_option = grouped(
    "settings",
    "--fast",
    is_flag=True,
    default=None,
    help="One good answer as soon as possible, and no bound.",
)
certificate_option = grouped(
    "settings",
    "--certificate",
    type=FILE,
    metavar="FILE",
    help="Write the answer with a proof of its bound, for 'mcframework verify'.",
)


def solver_options(time_limit_help: str) -> Decorator:
    return together(
        grouped(
            "settings",
            "--plugins",
            multiple=True,
            is_flag=False,
            flag_value=_NO_VALUE,
            is_eager=True,
            parse=_plugin_names,
            metavar="[A,B]",
            help="Use these plugins. With no value, list the names.",
        ),
        grouped(
            "settings",
            "--exclude",
            multiple=True,
            parse=_names,
            metavar="A,B",
            help="Leave these plugins out.",
        ),
        option_option,
        grouped(
            "settings", "--time-limit", type=float, parse=_seconds, metavar="SECONDS", help=time_limit_help
        ),
        seed_option,
        grouped(
            "settings", "--threads", type=click.IntRange(min=1), metavar="N", help="By default, every core."
        ),
    )


def output_options(output_help: str, plot_help: str, *, verbose: bool = True) -> Decorator:
    return together(
        json_option,
        *[_verbose_option] * verbose,
        click.option("--output", "-o", type=FILE, metavar="FILE", help=output_help),
        click.option("--plot", type=FILE, metavar="FILE", help=f"Draw {plot_help} (.png, .svg or .pdf)."),
    )


TIME_LIMIT_HELP = "Use up to this long. Without it, go on while that pays, for at most 30 s"
PARTITION_HELP = "Write the partition: a line for each vertex, a table for .csv, or the result for .json."
