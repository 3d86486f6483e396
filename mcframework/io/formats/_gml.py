"""GML. NetworkX refuses files without labels, with repeated edges or with text beyond ASCII."""

import html
import re
from collections.abc import Iterator

from ..._errors import LimitError
from .. import _limits
from ..assembly._listing import Listing
from ..text._source import Source, quoted
from ._records import Record, join_records

OPENING = re.compile(rb'(?:\s|#.*+|(?!graph\b)[a-z]\w*+\s++(?:"[^"]*+"|[\d.]++))*+graph\s*\[', re.IGNORECASE)

_TOKEN = re.compile(r'"(?:\\"(?![ \t]*+(?:\n|\]|\Z))|[^"])*+"|#.*|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")


def read(source: Source) -> Listing:
    """Read the one graph in the file."""
    records: dict[str, list[Record]] = {"node": [], "edge": []}
    path: list[str] = []
    graphs = 0
    tokens = _tokens(source)
    for key, line in tokens:
        if key == "]" and path:
            path.pop()
            continue
        value, _ = next(tokens, ("", line))
        if not _KEY.fullmatch(key) or value in ("", "]", '"'):
            raise source.error(f"expected a key and its value, but found {quoted(f'{key} {value}')}", line)
        key = key.lower()
        if value != "[":
            if len(path) == 2 and path[0] == "graph" and path[1] in records:
                text = html.unescape(value[1:-1]) if value[0] == '"' else value
                records[path[1]][-1].fields.setdefault(key, text)
            continue
        if path == ["graph"] and key in records:
            records[key].append(Record(line, {}))
        path.append(key)
        graphs += path == ["graph"]
        if graphs > 1:
            raise source.error("the file holds several graphs; keep one", line)
        if len(path) > _limits.MAX_NESTING:
            raise LimitError(f"nesting exceeds the limit of {_limits.MAX_NESTING}", source.name, line)
    if path:
        raise source.ends_early(f"the list {quoted(path[-1])} is never closed")
    for vertex in records["node"]:
        if "name" in vertex.fields:
            vertex.fields.setdefault("label", vertex.fields["name"])
    return join_records(source, records["node"], records["edge"])


def _tokens(source: Source) -> Iterator[tuple[str, int]]:
    text, line, position = source.text.decode(), 1, 0
    for match in _TOKEN.finditer(text):
        line += text.count("\n", position, match.start())
        position = match.start()
        if match[0][0] != "#":
            yield match[0], line
