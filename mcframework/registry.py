"""Finding plugins: entry points are listed once, and each is imported when first asked for."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from typing import Any

import attrs

from ._declaration import Option
from ._errors import InputError
from ._plugin import Plugin, load, name_of, suggestion
from .hookspecs import PROJECT

__all__ = ["PluginInfo", "list_plugins"]

_OWN_DISTRIBUTION = "mincut-framework"


@attrs.frozen(kw_only=True)
class PluginInfo:
    """An installed plugin. If it cannot be loaded, it has no hooks and ``error`` says why."""

    name: str
    hooks: tuple[str, ...]
    distribution: str | None
    version: str | None
    summary: str
    options: Mapping[str, Option]
    error: str | None


def list_plugins() -> list[PluginInfo]:
    """Import every installed plugin and describe it."""
    return [
        PluginInfo(
            name=name,
            hooks=tuple((plugin := installed(name)).hooks),
            distribution=_distribution(entry),
            version=entry.dist.version if entry.dist else None,
            summary=plugin.declaration.summary,
            options=dict(plugin.declaration.options),
            error=plugin.error,
        )
        for name, entry in _entry_points().items()
    ]


def installed_names() -> list[str]:
    return list(_entry_points())


@cache
def installed(name: str) -> Plugin:
    """Return the installed plugin of that name, which may have failed to load."""
    entries = _entry_points()
    if name not in entries:
        raise InputError(f"no plugin named {name!r} is installed; {suggestion(name, entries)}")
    return load(name, entries[name].load)


def resolve(wanted: Any) -> list[Plugin]:
    """Return the plugins for names and objects, in order, each once and each under a name of its own."""
    if isinstance(wanted, str):
        wanted = [name.strip() for name in wanted.split(",") if name.strip()]
    elif not isinstance(wanted, Iterable):
        wanted = [wanted]
    unique = {item if isinstance(item, str) else id(item): item for item in wanted}
    plugins: dict[str, Plugin] = {}
    for item in unique.values():
        plugin = installed(item) if isinstance(item, str) else _from_object(item)
        name, copies = plugin.name, 1
        while name in plugins:
            copies += 1
            name = f"{plugin.name}#{copies}"
        plugins[name] = plugin if copies == 1 else attrs.evolve(plugin, name=name)
    return list(plugins.values())


def _from_object(source: Any) -> Plugin:
    return load(name_of(source), lambda: source)


@cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    entries: dict[str, metadata.EntryPoint] = {}
    found = [(_distribution(entry), entry) for entry in metadata.entry_points(group=PROJECT)]
    for distribution, entry in sorted(found, key=lambda pair: pair[0] != _OWN_DISTRIBUTION):
        kept = entries.setdefault(entry.name, entry)
        if kept is not entry:
            warnings.warn(
                f"two distributions offer a plugin named {entry.name!r}: the one from {_distribution(kept)} "
                f"is used, and the one from {distribution} is not",
                stacklevel=1,
            )
    return dict(sorted(entries.items()))


def _distribution(entry: metadata.EntryPoint) -> str | None:
    return entry.dist.name if entry.dist else None
