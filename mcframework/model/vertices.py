"""How callers name vertices, and give a value for each."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import InputError
from .graph import Graph
from .graph.vertex_weights import by_vertex


class Position(int):
    """A vertex index that cannot have been meant as a name."""


def positions(graph: Graph, vertices: Iterable[Any], verb: str, *, by_name: bool = False) -> list[int]:
    """Return the index of each vertex. ``Problem.fix`` says which are names, unless all go ``by_name``."""
    found, names = list(vertices), graph.names
    if by_name or names != range(graph.n):
        named = [by_name or not isinstance(each, Position | np.integer) for each in found]
        numbers = [is_name and isinstance(each, int) for each, is_name in zip(found, named, strict=True)]
        if not by_name and any(numbers) and not any(isinstance(name, Integral) for name in names):
            named = [is_name and not number for is_name, number in zip(named, numbers, strict=True)]
        places = np.flatnonzero(named).tolist()
        wanted = {found[place] for place in places if isinstance(found[place], Hashable)}
        index = {name: position for position, name in enumerate(names) if name in wanted} if wanted else {}
        for place in places:
            if not isinstance(found[place], Hashable) or found[place] not in index:
                raise InputError(
                    f"cannot {verb} vertex {found[place]!r}: no vertex has that name; one is {names[0]!r}"
                )
            found[place] = index[found[place]]
    for each in found:
        if not isinstance(each, Integral) or not 0 <= int(each) < graph.n:
            raise InputError(f"cannot {verb} vertex {each!r}: vertex indices are 0..{graph.n - 1}")
    return list(map(int, found))


def by_position(graph: Graph, given: Any, verb: str, *, by_name: bool = False) -> dict[int, Any]:
    """Return a mapping from vertices as one from their indices. A pandas series goes by name."""
    if not hasattr(given, "items"):
        raise InputError(f"to {verb} vertices, give a mapping of vertex to set, not a {type(given).__name__}")
    items = list(given.items())
    by_name |= not isinstance(given, Mapping) and graph.names != range(graph.n)
    vertices = positions(graph, (vertex for vertex, _ in items), verb, by_name=by_name)
    if len(set(vertices)) < len(items):
        raise InputError(f"cannot {verb} the vertices: the mapping names a vertex twice")
    return {vertex: value for vertex, (_, value) in zip(vertices, items, strict=True)}


def in_vertex_order(labels: Any, names: Sequence[Hashable]) -> Any:
    """Return labels that are given by name as a list, and any others as they are."""
    if (given := by_vertex(labels, names)) is None:
        return labels
    for name in names:
        if name not in given:
            raise InputError(f"the labels go by the vertices' names, but there is none for {name!r}")
    if len(given) > len(names):
        raise InputError(f"there are {len(given)} labels, but the graph has {len(names)} vertices")
    return [given[name] for name in names]


def as_labels(labels: ArrayLike, n: int, k: int) -> NDArray[np.int64]:
    """Return a copy of ``labels``, which must be n whole numbers from 0 to k − 1."""
    try:
        array = np.asarray(labels)
    except ValueError as error:
        raise InputError(f"a partition is one label per vertex: {error}") from None
    if array.shape != (n,):
        raise InputError(f"a partition needs {n} labels, one per vertex, but has shape {array.shape}")
    if array.dtype.kind not in "biuf" or (array.dtype.kind == "f" and (array != np.rint(array)).any()):
        raise InputError("the labels of a partition must be whole numbers")
    if array.min() < 0 or array.max() >= k:
        raise InputError(f"labels must lie in 0..{k - 1}, but span {array.min()}..{array.max()}")
    return array.astype(np.int64)


def locked(array: Any) -> Any:
    """Return the array, if there is one, after making it read-only."""
    if array is not None:
        array.flags.writeable = False
    return array
