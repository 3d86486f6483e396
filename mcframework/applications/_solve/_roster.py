"""Which plugins work at the nodes, with which options, and what each has done."""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import attrs

import mcframework as mc

_BARRED = (mc.Status.FAILED, mc.Status.REFUTED)
_MOST_FAILURES = 5  # In a row. One failure costs one node's bound; losing the plugin would cost the search.


class Roster:
    def __init__(self, plugins: Any, options: Mapping[str, Any] | None) -> None:
        if isinstance(plugins, str):
            plugins = [name.strip() for name in plugins.split(",") if name.strip()]
        elif plugins is not None and not isinstance(plugins, Iterable):
            plugins = [plugins]
        if plugins is not None:
            plugins = list({item if isinstance(item, str) else id(item): item for item in plugins}.values())
        self.requested: list[Any] | None = plugins
        self.reports: dict[str, mc.PluginReport] = {}
        self._given = options or {}
        self._plugins: dict[str, Any] = {}
        self._bounds: list[str] = []
        self._failures: Counter[str] = Counter()
        self._options: dict[str, dict[str, Any]] = {}

    def learn(self, root: mc.Result) -> None:
        """Settle on the plugins for the nodes, from what they did at the root."""
        self.reports = {report.plugin: report for report in root.bounds}
        installed = {info.name: info for info in mc.list_plugins()} if not root.optimal else {}
        if self.requested is None:
            values = {row.plugin: row.value for row in root.bounds if row.status not in _BARRED}
            ranking = sorted((-value, name) for name, value in values.items() if value is not None)
            self._bounds = [name for _, name in ranking]
            roundings = [name for name, info in installed.items() if info.hooks == ("upper_bound",)]
            self._plugins = {name: name for name in self._bounds + roundings}
        else:
            self._plugins = dict(zip(self.reports, self.requested, strict=False))
            rows = [self.reports[name] for name in self._plugins]
            self._bounds = [row.plugin for row in rows if row.value is not None or row.upper is None]
        for name, plugin in self._plugins.items():
            owner = installed.get(plugin) if isinstance(plugin, str) else getattr(plugin, "declaration", None)
            # A bound that cannot prune is not worth finishing: the children continue from its state.
            self._options[name] = {"give_up": True} if "give_up" in getattr(owner, "options", ()) else {}
        for key, value in self._given.items():
            name, _, option = (key, None, "") if isinstance(value, Mapping) else key.rpartition(".")
            self._options.get(name, {}).update({option: value} if option else value)

    def pick(self, with_roundings: bool) -> tuple[list[str], list[Any], dict[str, dict[str, Any]]]:
        """Return the names, plugins and options for one node."""
        names = [
            name
            for name in (self._plugins if with_roundings else self._bounds)
            if self.reports[name].status is not mc.Status.REFUTED and self._failures[name] < _MOST_FAILURES
        ]
        if self.requested is None:  # The weaker bounds only stand in for a stronger one that was dropped.
            reserves = [name for name in names if name in self._bounds][1:]
            names = [name for name in names if name not in reserves]
        # Options go by name, and of several plugins that share a name only the first keeps it in every run.
        options = {name: self._options[name] for name in names if "#" not in name}
        return names, [self._plugins[name] for name in names], options

    def record(self, names: list[str], result: mc.Result) -> bool:
        """Add up a node's reports. Return whether a plugin was refuted there."""
        rows = dict(zip(names, result.bounds, strict=False))
        rows |= {row.plugin: row for row in result.bounds[len(names) :]}
        for name, row in rows.items():
            total = self.reports.get(name, attrs.evolve(row, seconds=0.0))
            cuts = [cut for cut in (total.upper, row.upper) if cut is not None]
            self.reports[name] = attrs.evolve(
                total,
                seconds=total.seconds + row.seconds,
                upper=min(cuts, default=None),
                iterations=(total.iterations or 0) + (row.iterations or 0) or None,
            )
            self._failures[name] = self._failures[name] + 1 if row.status is mc.Status.FAILED else 0
            if row.status in _BARRED:
                self.mark(name, row.status, f"at a node, {row.message}")
        return any(row.status is mc.Status.REFUTED for row in rows.values())

    def mark(self, name: str, status: mc.Status, message: str) -> None:
        self.reports[name] = attrs.evolve(self.reports[name], status=status, message=message)
