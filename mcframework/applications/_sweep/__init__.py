"""Many size vectors on many graphs, with rows that stream to a file from which a killed sweep resumes."""

import json
import math
import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from functools import partial
from typing import Any

from ...model.errors import InputError
from ...model.result import Result
from ...plugins.registry import as_list
from .._run import run
from ._requests import expand_sizes, name_graphs
from ._row import SweepResult
from ._schedule import Schedule
from ._settings import DEFAULTS, Settings
from ._store import Store

__all__ = ["SweepResult", "complete", "expand_sizes", "sweep"]


def sweep(
    graphs: Any,
    sizes: str | Iterable[Any],
    plugins: Any = None,
    *,
    output: str | os.PathLike[str] | None = None,
    executor: Executor | None = None,
    time_limit: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    options: Mapping[str, Any] | None = None,
    reading: Mapping[str, Any] | None = None,
    progress: Callable[[SweepResult], bool | None] | None = None,
    exclude: Any = None,
    vertex_weights: Any = None,
    _settings: Settings = DEFAULTS,
) -> list[SweepResult]:
    """Call ``run`` for every graph and size vector; return a row for each, graph by graph.

    A graph that cannot be read, or sizes that do not fit it, cost only their own rows: see ``error``. After
    Ctrl-C the rows that were not finished have the status ``interrupted``.

    Args:
        graphs: A graph or a path, a list of them, or a mapping from names to them.
        sizes: A list of size vectors, or one. A size may be a series ``first:last:step``, as in
            ``"180:220:20,180:220:20,rest"``, which stands for nine vectors. ``LEAST..MOST`` is one size.
        plugins: As for ``run``, and so are ``seed`` and ``options``.
        output: A ``.csv`` or ``.jsonl`` file that receives each row as it finishes. Rows already there are
            not computed again. Those that come back from CSV have no ``labels``.
        executor: Where to compute, if not in the calling thread. Files are always read by the caller.
        time_limit: Seconds for each row.
        threads: Threads for reading, and for each row. With an executor a row's default is 1.
        reading: Keyword arguments for ``read_graph``.
        progress: Called with each row as it finishes or is found in ``output``. Return True to stop.
        exclude: The names of plugins to leave out.
        vertex_weights: As for ``Problem``, for every graph. A number chooses among a METIS file's weights,
            and a ``pathlib.Path`` is a file of weights.
    """
    weighted = vertex_weights is not None and vertex_weights is not False
    sources, requests = name_graphs(graphs), expand_sizes(sizes, weighted=weighted)
    return complete(
        sources,
        dict.fromkeys(sources, requests),
        run,
        plugins,
        output,
        executor,
        time_limit=time_limit,
        seed=seed,
        threads=threads,
        options=options,
        reading=reading,
        progress=progress,
        exclude=exclude,
        vertex_weights=vertex_weights,
        settings=_settings,
    )


def complete(
    sources: Mapping[str, Any],
    requests: Mapping[str, list[str]],
    solver: Callable[..., Result],
    plugins: Any,
    output: str | os.PathLike[str] | None,
    executor: Executor | None,
    *,
    threads: int | None,
    reading: Mapping[str, Any] | None,
    progress: Callable[[SweepResult], bool | None] | None,
    exclude: Any = None,
    vertex_weights: Any = None,
    settings: Settings = DEFAULTS,
    **arguments: Any,
) -> list[SweepResult]:
    """Return a row for each graph and each of its requests, from a ``solver`` that is called like ``run``."""
    arguments["plugins"], exclude = (None if each is None else as_list(each) for each in (plugins, exclude))
    if executor is not None and not hasattr(executor, "submit"):
        raise InputError(f"expected a concurrent.futures executor, not this {type(executor).__name__}")
    reading = {"threads": threads, **(reading or {})}
    if executor is not None and threads is None:
        threads = 1
    stored = _stored_settings(**arguments)
    if exclude:
        stored["exclude"] = sorted(set(map(_plugin_name, exclude)))
    if vertex_weights is not None and vertex_weights is not False:
        stored["vertex_weights"] = True
    store, call = Store(output, stored), partial(solver, **arguments, threads=threads, exclude=exclude)
    rows = Schedule(requests, call, store, executor, progress, settings).complete(
        sources, reading, vertex_weights
    )
    store.tidy()
    return rows


def _stored_settings(
    plugins: list[Any] | None, time_limit: float | None, seed: int, options: Mapping[str, Any] | None
) -> dict[str, Any]:
    """Return what must agree for a stored row to count as done, spelt alike for text and Python values."""
    flat: dict[str, Any] = {}
    for name, value in (options or {}).items():
        nested = isinstance(value, Mapping)
        flat |= {f"{name}.{key}": item for key, item in value.items()} if nested else {name: value}
    return {
        "plugins": None if plugins is None else list(dict.fromkeys(map(_plugin_name, plugins))),
        "time_limit": "inf" if time_limit == math.inf else _plain(time_limit),
        "seed": _plain(seed),
        "options": {name: _option_text(_plain(flat[name])) for name in sorted(flat)},
    }


def _plugin_name(plugin: Any) -> str:
    names = (plugin, getattr(plugin, "name", None), getattr(plugin, "__name__", None), type(plugin).__name__)
    return next(name for name in names if isinstance(name, str))


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else value


def _option_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=repr)
