"""Plugin options as callers give them, checked against what each plugin declares."""

import math
from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

from ..model.errors import InputError
from .declaration import Option
from .loading import Plugin, suggestion

_TRUTH = dict.fromkeys(("true", "yes", "on", "1"), True) | dict.fromkeys(("false", "no", "off", "0"), False)


def resolve_options(
    plugins: Sequence[Plugin], given: Mapping[str, Any] | None, **defaults: Any
) -> dict[str, dict[str, Any]]:
    """Return each plugin's settings, defaults included. One that declares none takes any, unconverted.

    ``defaults`` replace those of every plugin that declares an option of that name.
    """
    by_name = {plugin.name: plugin for plugin in plugins}
    settings = {
        plugin.name: {
            name: defaults.get(name, option.default) for name, option in plugin.declaration.options.items()
        }
        for plugin in plugins
    }
    for owner, name, value in flattened({} if given is None else given):
        if owner not in by_name:
            raise InputError(
                f"option {owner}.{name} is for a plugin that is not in this run; {suggestion(owner, by_name)}"
            )
        plugin = by_name[owner]
        declared = plugin.declaration.options
        if name in declared:
            settings[owner][name] = _convert(f"{owner}.{name}", declared[name], value)
        elif not declared and "options" in plugin.arguments:
            settings[owner][name] = value
        elif plugin.error is None:
            raise InputError(f"plugin {owner} has no option {name!r}; {suggestion(name, declared)}")
    return settings


def flattened(given: Mapping[str, Any]) -> list[tuple[str, str, Any]]:
    """Return each option's plugin, name and value."""
    if not isinstance(given, Mapping):
        raise InputError(f"options are a mapping such as {{'dnn.tolerance': 1e-3}}, not {given!r}")
    triples = []
    for key, value in given.items():
        owner, _, name = str(key).rpartition(".")
        if isinstance(value, Mapping):
            triples += [(key, *item) for item in value.items()]
        elif owner and name:
            triples.append((owner, name, value))
        else:
            raise InputError(f"an option is written plugin.name, as in dnn.tolerance, but got {key!r}")
    return triples


def _convert(label: str, option: Option, value: Any) -> Any:
    try:
        value = option.convert(value) if option.convert else _like(option.default, value)
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"option {label} cannot be {value!r}: {error}") from None
    if option.minimum is not None and isinstance(value, Real) and value < option.minimum:
        raise InputError(f"option {label} must be at least {option.minimum:g}, but is {value}")
    return value


def _like(default: Any, value: Any) -> Any:
    if isinstance(default, bool):
        if (word := str(value).strip().lower()) not in _TRUTH:
            raise ValueError("it must be true or false")
        return _TRUTH[word]
    if not isinstance(default, int | float):
        return value
    try:
        number = float(value)
    except (TypeError, ValueError):
        number = math.nan
    if isinstance(default, int):
        if not number.is_integer():
            raise ValueError("it must be a whole number")
        return int(number)
    if math.isnan(number):
        raise ValueError("it must be a number")
    return number
