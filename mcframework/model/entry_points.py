"""What the installed distributions offer."""

from functools import cache
from importlib import metadata
from typing import Any

PROJECT = "mcframework"
KINDS: dict[str, Any] = {}  # The subclasses of ``BaseProblem`` that this process has defined, by name.


def entry_points(group: str = "") -> list[metadata.EntryPoint]:
    """Return those of the group ``mcframework``, or of one below it such as ``kinds``."""
    return list(_installed().get(f"{PROJECT}.{group}" if group else PROJECT, ()))


@cache
def _installed() -> dict[str, metadata.EntryPoints]:
    """Each search reads a file of every distribution, so one serves all groups."""
    found = metadata.entry_points()
    return {group: found.select(group=group) for group in found.groups if group.startswith(PROJECT)}


def kind_names() -> list[str]:
    return list(dict.fromkeys(["cut", *KINDS, *(entry.name for entry in entry_points("kinds"))]))


def kind_named(name: str) -> Any:
    """Return the class of a kind of problem other than the cut, or None if none has that name."""
    for entry in entry_points("kinds"):
        if entry.name == name:
            return entry.load()
    return KINDS.get(name)
