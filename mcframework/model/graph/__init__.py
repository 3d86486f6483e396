"""The undirected, weighted graph on which every problem is posed."""

import copy
import hashlib
import warnings
from collections.abc import Hashable, Mapping, Sequence
from functools import cached_property, partial
from typing import Any

import attrs
import numpy as np
import scipy.sparse as sp
from numpy.typing import ArrayLike

from ..errors import InputError
from . import lists, matrices, rounding
from . import vertex_weights as weighting
from .converters import convert, converter, is_instance
from .edges import Adjacency, Listing, assemble


@attrs.frozen(eq=False, repr=False, slots=False)
class Graph:
    """A simple undirected graph with finite, non-negative edge weights.

    Get one from ``read_graph``, ``Graph.of``, ``Graph.pattern_of`` or a ``from_`` method. The constructor
    itself takes ownership of ``adjacency`` and trusts it.

    Attributes:
        names: What the user calls each vertex. By default its index.
        format: The format of the file that it came from.
        reading: The arguments of ``read_graph`` that chose it from that file.
        notes: What was merged, dropped or ignored while reading.
        vertex_weights: Those that its file or object gave the vertices, n or n × c (read-only), or None.
        mesh: The mesh that it is the nodal or dual graph of, or None.
    """

    _adjacency: sp.csr_array = attrs.field(converter=matrices.read_only)
    names: Sequence[Hashable] = attrs.field(
        default=attrs.Factory(lambda self: range(self._adjacency.shape[0]), takes_self=True), kw_only=True
    )
    format: str | None = attrs.field(default=None, kw_only=True)
    reading: Mapping[str, Any] = attrs.field(factory=dict, kw_only=True)
    notes: tuple[str, ...] = attrs.field(default=(), kw_only=True)
    vertex_weights: np.ndarray | None = attrs.field(default=None, kw_only=True)
    mesh: Any = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.vertex_weights is not None:
            weights = weighting.checked(self.vertex_weights, self.names)
            weights.flags.writeable = False
            object.__setattr__(self, "vertex_weights", weights)

    @staticmethod
    def of(
        source: Any, *, weights: bool | str | None = None, vertex_weights: str | int | None = None
    ) -> "Graph":
        """Return the graph that a matrix, a list, a dictionary or another library's object stands for.

        Anything square is a weighted adjacency matrix, whose diagonal is ignored. Rows that could mean two
        graphs are refused. ``weights`` and ``vertex_weights`` name the attribute of the edges and of the
        vertices to take in place of "weight". ``weights=False`` gives the pattern.
        """
        if not isinstance(source, Graph):
            given = convert(source, weights, vertex_weights)
            return _build(given, source, weights is not False, vertex_weights)
        if vertex_weights is not None or isinstance(weights, str):
            raise InputError("a Graph keeps no attributes; name them in read_graph")
        if weights is False:
            return attrs.evolve(source, adjacency=matrices.pattern(source.adjacency))
        return source

    @staticmethod
    def pattern_of(source: Any) -> "Graph":
        """Return the unweighted graph with an edge wherever (i, j) or (j, i) is stored."""
        return Graph.of(source, weights=False)

    @staticmethod
    def from_edges(
        edges: Any,
        weights: ArrayLike | None = None,
        *,
        n: int | None = None,
        columns: Sequence[Hashable] | None = None,
        directions: str | None = None,
    ) -> "Graph":
        """Return the graph of rows (u, v) or (u, v, weight), merged as in a file that lists edges.

        With ``n``, the vertices are the positions below it. Otherwise they are the ids or names that occur.
        ``columns`` names a pandas table's source, target and, if there is one, weight. ``directions``
        merges an edge that is listed both ways: "add", "mean" or "max". It is needed if the weights differ.
        """
        if not is_instance(edges, "pandas", "DataFrame"):
            if columns is not None:
                raise InputError("columns applies to a pandas table only")
            listing = lists.of_edges(edges, weights, n)
            return _build(listing, edges if weights is None else weights, directions=directions)
        if weights is not None:
            raise InputError("name a table's weights as the third of its columns")
        return _build(converter("table")(edges, None, columns, n), edges, directions=directions)

    @staticmethod
    def from_edge_index(
        edge_index: Any,
        weights: ArrayLike | None = None,
        *,
        n: int | None = None,
        directions: str | None = None,
    ) -> "Graph":
        """Return the graph of two rows of vertex positions, with a weight for each column if any are given.

        There are ``n`` vertices. By default the largest position is the last.
        """
        return _build(lists.of_edge_index(edge_index, weights, n), weights, directions=directions)

    @staticmethod
    def from_adjacency_list(neighbours: Any) -> "Graph":
        """Return the graph in which each position, or each key of a dictionary, has the neighbours listed."""
        return _build(lists.of_neighbours(neighbours), neighbours)

    @staticmethod
    def from_csr(
        xadj: ArrayLike,
        adjncy: ArrayLike,
        weights: ArrayLike | None = None,
        *,
        vertex_weights: Any = None,
    ) -> "Graph":
        """Return the graph of METIS's arrays, which list every edge at both ends.

        ``weights`` is its ``adjwgt``, and ``vertex_weights`` its ``vwgt``.
        """
        graph = _build(lists.of_csr(xadj, adjncy, weights), weights)
        return attrs.evolve(graph, vertex_weights=vertex_weights)

    @staticmethod
    def from_mesh(
        mesh: Any, kind: str = "nodal", *, ncommon: int | None = None, vertex_weights: str | None = None
    ) -> "Graph":
        """Return the "nodal" or the "dual" graph of a meshio mesh, or of rows of node positions.

        ``ncommon`` is as for ``read_graph``. ``vertex_weights`` names the field to take in place of "weight".
        """
        return _build(converter("mesh")(mesh, kind, ncommon), chosen=vertex_weights)

    @property
    def adjacency(self) -> sp.csr_array:
        """Symmetric, read-only CSR array of float64 with sorted indices and an empty diagonal.

        Every stored entry is an edge, one of weight 0 included.
        """
        # The arrays are shared. The wrapper is not, as ``matrix.data = ...`` gets past their read-only flag.
        return copy.copy(self._adjacency)

    @property
    def n(self) -> int:
        """The number of vertices."""
        return int(self._adjacency.shape[0])

    @property
    def edges(self) -> int:
        """The number of edges."""
        return int(self._adjacency.nnz) // 2

    @cached_property
    def weighted(self) -> bool:
        """Whether any weight differs from 1."""
        return bool((self._adjacency.data != 1).any())

    @cached_property
    def integral(self) -> bool:
        """Whether every cut is an integer, and counted exactly in double precision."""
        weights = self._adjacency.data
        return not self.weighted or bool(weights.sum() < 2**53 and (weights == np.rint(weights)).all())

    @cached_property
    def _whole(self) -> bool:
        """Whether all weights are integers, however large. Beyond 2⁶³ every double is, which says nothing."""
        weights = self._adjacency.data
        return self.integral or bool((weights == np.rint(weights)).all() and weights.max() <= 2.0**63)

    @cached_property
    def fingerprint(self) -> str:
        """A digest of the edges and weights: equal for equal graphs, whatever their names."""
        digest = hashlib.sha256(self._adjacency.indptr.data)
        digest.update(self._adjacency.indices.data)
        if self.weighted:
            digest.update(self._adjacency.data.data)
        return digest.hexdigest()[:32]

    @cached_property
    def _positive_adjacency(self) -> sp.csr_array:
        if self._adjacency.data.all():
            return self._adjacency
        matrix = self._adjacency.copy()
        matrix.eliminate_zeros()
        return matrices.read_only(matrix)

    def __reduce__(self) -> tuple[Any, ...]:
        fields = {
            name: getattr(self, name)
            for name in ("names", "format", "reading", "notes", "vertex_weights", "mesh")
        }
        return partial(Graph, **fields), (self._adjacency,)

    def __repr__(self) -> str:
        return f"Graph(n={self.n}, edges={self.edges}, weighted={self.weighted})"


def with_vertex_weights(source: Any, wanted: Any) -> tuple[Graph, np.ndarray | None]:
    """Return a graph, and the weights that are given as numbers or by an attribute; by default its own.

    False asks for none, and True insists on its own. A graph whose own do not count comes back without them.
    """
    graph = Graph.of(source, vertex_weights=wanted if isinstance(wanted, str) else None)
    own, fault = graph.vertex_weights, weighting.why_unusable(graph.notes)
    if wanted is None or wanted is True or isinstance(wanted, str):
        if own is None and (wanted or fault):
            raise InputError(fault or weighting.ABSENT)
        weights, fault = own, None
    else:
        weights = None if wanted is False else weighting.checked(wanted, graph.names)
    if weights is not None:
        weights.flags.writeable = False
    if fault or (own is not weights and own is not None and not np.array_equal(own, weights)):  # type: ignore[arg-type]
        notes = tuple(note for note in graph.notes if not weighting.is_about_weights(note))
        graph = attrs.evolve(graph, vertex_weights=None, notes=notes)
    return graph, weights


def finished(found: Adjacency, notes: list[str], chosen: str | int | None, **origin: Any) -> Graph:
    """Return the graph, with the vertex weights that are ``chosen`` or else declared."""
    weights = weighting.choose(found.attributes, chosen, found.names, notes)
    fields: dict[str, Any] = {"names": found.names, "mesh": found.mesh, **origin}
    return Graph(found.matrix, notes=tuple(notes), vertex_weights=weights, **fields)


def for_its_vertices(source: Any) -> Graph:
    """Return a graph with the vertices of anything that a function takes, be it directed or unsymmetric."""
    return source if isinstance(source, Graph) else Graph.pattern_of(source)


def _build(
    given: Listing | Adjacency,
    original_weights: Any = None,
    weighted: bool = True,
    chosen: str | int | None = None,
    directions: str | None = None,
) -> Graph:
    notes = list(given.notes)
    if isinstance(given, Listing):
        listing = given if weighted else attrs.evolve(given, weights=None, undirected=False)
        given = assemble(listing, notes, directions)
    if rounding.may_be_rounded(given.matrix) and rounding.holds_rounded_integer(original_weights):
        notes.append(rounding.ROUNDED)
        warnings.warn(rounding.ROUNDED, stacklevel=3)
    return finished(given, notes, chosen)
