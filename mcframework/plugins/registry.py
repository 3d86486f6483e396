"""Finding plugins: entry points are listed once, and each is imported when first asked for."""

import warnings
from collections.abc import Iterable, Mapping
from functools import cache
from importlib import metadata
from types import ModuleType
from typing import Any

import attrs

from ..model.entry_points import entry_points
from ..model.errors import InputError
from .declaration import Option
from .loading import Plugin, load, name_of, suggestion

__all__ = ["PluginInfo", "list_plugins"]

_OWN_DISTRIBUTION = "mincut-framework"


@attrs.frozen(kw_only=True)
class PluginInfo:
    """An installed plugin. If it cannot be loaded, it has no hooks and ``error`` says why.

    ``kinds`` and ``features`` are those of its ``Declaration``.
    """

    name: str
    hooks: tuple[str, ...]
    distribution: str | None
    version: str | None
    summary: str
    options: Mapping[str, Option]
    error: str | None
    kinds: tuple[str, ...] = ("cut",)
    features: tuple[str, ...] = ()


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
            kinds=plugin.declaration.kinds,
            features=plugin.declaration.features,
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
    return load(name, entries[name].load, _distribution(entries[name]) == _OWN_DISTRIBUTION)


def as_list(wanted: Any) -> list[Any]:
    """Return the names and objects that a ``plugins`` argument stands for, each once."""
    if isinstance(wanted, str):
        wanted = [name.strip() for name in wanted.split(",") if name.strip()]
    elif not isinstance(wanted, Iterable):
        wanted = [wanted]
    return list({item if isinstance(item, str) else id(item): item for item in wanted}.values())


def resolve(wanted: Any) -> list[Plugin]:
    """Return the plugins for names and objects, in order, each once and each under a name of its own."""
    return with_unique_names(
        installed(item) if isinstance(item, str) else _from_object(item) for item in as_list(wanted)
    )


def with_unique_names(found: Iterable[Plugin]) -> list[Plugin]:
    plugins: dict[str, Plugin] = {}
    for plugin in found:
        name, copies = plugin.name, 1
        while name in plugins:
            copies += 1
            name = f"{plugin.name}#{copies}"
        plugins[name] = plugin if copies == 1 else attrs.evolve(plugin, name=name)
    return list(plugins.values())


@cache
def fallback_name(kind: str) -> str | None:
    """Return the plugin that finds a solution when no chosen one does. An entry point of ours says which."""
    targets = [entry.value for entry in entry_points("fallback") if entry.name == kind]
    return next((name for name, entry in _entry_points().items() if entry.value in targets), None)


def _from_object(source: Any) -> Plugin:
    module = source.__name__ if isinstance(source, ModuleType) else getattr(source, "__module__", None)
    return load(name_of(source), lambda: source, str(module).partition(".")[0] in _own_packages())


@cache
def _own_packages() -> frozenset[str]:
    entries = _entry_points().values()
    return frozenset(entry.module for entry in entries if _distribution(entry) == _OWN_DISTRIBUTION)


@cache
def _entry_points() -> dict[str, metadata.EntryPoint]:
    entries: dict[str, metadata.EntryPoint] = {}
    found = [(_distribution(entry), entry) for entry in entry_points()]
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
    return _name(entry.dist) if entry.dist else None


@cache
def _name(distribution: metadata.Distribution) -> str:
    """Each reading parses the distribution's metadata anew."""
    return distribution.name
