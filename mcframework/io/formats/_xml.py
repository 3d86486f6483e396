"""GraphML and GEXF, streamed through Expat, which gives line numbers and lets us refuse entities."""

import re
from typing import Any
from xml.parsers import expat

from ..._errors import LimitError
from .. import _limits
from ..assembly._listing import Listing
from ..text._source import Source, quoted
from ._records import Record, join_records

_ATTRIBUTES = {
    ("edge", "weight"): "weight",
    ("edge", "value"): "value",
    ("node", "name"): "label",
    ("node", "label"): "label",
}


def read(source: Source) -> Listing:
    """Read the one graph in the file. Nested graphs and hierarchies are flattened."""
    document = _Document(source)
    document.parse()
    if not document.is_gexf and not all(
        re.fullmatch(r"n?\d+", v.fields.get("id", "")) for v in document.vertices
    ):
        for (
            vertex
        ) in document.vertices:  # GraphML's ids are the user's names, unless a program numbered them.
            vertex.fields.pop("label", None)
    for edge in document.edges:
        edge.fields = document.edge_defaults | edge.fields
    return join_records(source, document.vertices, document.edges)


class _Document:
    """Collects the vertices and edges as Expat reports elements."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.content = source.text.lstrip()
        self.blank_lines = source.line_at(len(source.text) - len(self.content)) - 1
        self.parser = expat.ParserCreate("utf-8")
        self.vertices: list[Record] = []
        self.edges: list[Record] = []
        self.edge_defaults: dict[str, str] = {}
        self.is_gexf = False
        self.prefix = ""
        self.graphs = 0
        self.keys: dict[tuple[str, str], str] = {}
        self.open: list[tuple[str, dict[str, str]]] = []
        self.characters: list[str] = []

    @property
    def line(self) -> int:
        return self.parser.CurrentLineNumber + self.blank_lines

    def parse(self) -> None:
        parser = self.parser
        parser.StartElementHandler, parser.EndElementHandler = self.start, self.end
        parser.CharacterDataHandler = self.characters.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self.refuse_entity
        try:
            parser.Parse(self.content, True)
        except expat.ExpatError as error:
            cause = f"the XML is truncated or malformed: {expat.ErrorString(error.code)}"
            raise self.source.error(cause, error.lineno + self.blank_lines) from error

    def refuse_entity(self, name: str, *_: Any) -> None:
        raise self.source.error(f"XML entities such as {quoted(name)} are not expanded", self.line)

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        if not self.open:
            self.start_root(tag)
        if len(self.open) >= _limits.MAX_NESTING:
            raise LimitError(
                f"nesting exceeds the limit of {_limits.MAX_NESTING}", self.source.name, self.line
            )
        tag, parent = tag.removeprefix(self.prefix), self.open[-1][0] if self.open else ""
        self.characters.clear()
        if tag in ("node", "edge") and parent in ("graph", "nodes", "edges"):
            (self.vertices if tag == "node" else self.edges).append(Record(self.line, attributes))
        elif tag == "hyperedge":
            raise self.source.error("hyperedges are not supported", self.line)
        elif tag == "graph" and len(self.open) == 1:
            self.graphs += 1
            if self.graphs > 1:
                raise self.source.error("the file holds several graphs; keep one", self.line)
        elif tag == "graph":
            self.source.note("flattened the nested graphs: a group is a vertex like any other")
        elif tag in ("key", "attribute"):
            self.declare(attributes, self.open[-1][1].get("class") or attributes.get("for", "all"))
        elif tag == "attvalue" and len(self.open) > 1:
            self.assign(
                self.open[-2], attributes.get("for", attributes.get("id", "")), attributes.get("value", "")
            )
        self.open.append((tag, attributes))

    def start_root(self, tag: str) -> None:
        root = tag.rpartition(":")[2]
        if root not in ("graphml", "gexf"):
            raise self.source.error(f"the XML is {quoted(root)}, not GraphML or GEXF", self.line)
        self.is_gexf, self.prefix = root == "gexf", tag.removesuffix(root)

    def end(self, _: str) -> None:
        tag, attributes = self.open.pop()
        if tag == "data":
            self.assign(self.open[-1], attributes.get("key", ""), "".join(self.characters))
        elif tag == "default" and (field := self.keys.get(("edge", self.open[-1][1].get("id", "")))):
            self.edge_defaults[field] = "".join(self.characters)
        self.characters.clear()

    def declare(self, attributes: dict[str, str], domain: str) -> None:
        key = attributes.get("id", "")
        name = attributes.get("attr.name", attributes.get("title", key)).lower()
        for kind in ("node", "edge") if domain == "all" else (domain,):
            self.keys[kind, key] = _ATTRIBUTES.get((kind, name), "")

    def assign(self, owner: tuple[str, dict[str, str]], key: str, value: str) -> None:
        kind, fields = owner
        field = self.keys.get((kind, key), _ATTRIBUTES.get((kind, key.lower())))
        if field == "weight" and fields.get(field, value) != value:
            self.source.note("some edges have several weights; the first counts")
        if field and value.strip():
            fields.setdefault(field, value)
