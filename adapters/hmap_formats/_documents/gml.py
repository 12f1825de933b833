"""Reading GML: nested lists of keys and values."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from hmap_formats._bytes import MAX_NESTING
from hmap_formats._documents.document import Collector, Document
from hmap_formats._documents.to_network import network_of
from hmap_formats._messages import shown
from hmap_formats._options import FileOptions
from hmap_formats._text.decoding import unescaped
from hmap_formats._text.rows import plain_text
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, report_reading, warn

Record = dict[str, Any]

_GAP = r"(?:\s++|[#%].*+)*+"
_ITEM = re.compile(
    rf"{_GAP}(?:(?P<close>\])|(?P<key>[^\W\d][\w.-]*+){_GAP}"
    r'(?:(?P<open>\[)|"(?P<text>[^"]*+)"|(?P<word>[^\s\[\]"]++))|(?P<end>\Z)|(?P<other>))'
)
# graph-tool writes a truth value as a raw byte, and a backslash before a quote. It does not escape
# a backslash, so one that ends a text is told by the indented line that follows.
_RAW_TRUTH = re.compile(rb"(?m)^( ++[!-\xff]++ )([\0\1])(?=\r?$)")
_ESCAPED_QUOTE = re.compile(r'\\"(?!\n   |\n\]\s*\Z)')
_GRAPH_TOOLS_LAYOUT = re.compile(r"graph \[\n   \S")
_CREATOR = re.compile(r'\bCreator\s+"([^"]*)"')
_INTEGER = re.compile(r"[+-]?[0-9]{1,100}")
_REAL = re.compile(r"[+-]?(([0-9]++\.?[0-9]*+|\.[0-9]++)(e[+-]?[0-9]++)?|inf|nan)", re.IGNORECASE)


def read_gml(data: bytes, options: FileOptions) -> Network:
    if b"\0" in data or b"\1" in data:
        data = _RAW_TRUTH.sub(lambda found: b"%s%d" % (found[1], ord(found[2])), data)
    text = plain_text(data, options.encoding)
    document = _in_either_dialect(text)
    return network_of(_with_marked_directions(document, text, options), options)


def _in_either_dialect(text: str) -> Document:
    """Parse GML as the standard or as graph-tool writes it.

    In the standard, a backslash is plain text. The layout tells which to try first.
    """
    if not _ESCAPED_QUOTE.search(text):
        return _document(text)
    escaped = _ESCAPED_QUOTE.sub("&quot;", text)
    first, second = (escaped, text) if _GRAPH_TOOLS_LAYOUT.match(text) else (text, escaped)
    try:
        return _document(first)
    except ValueError:
        with suppress(ValueError):
            return _document(second)
        raise


def _document(text: str) -> Document:
    collector, graph = Collector(), None
    lines = text.count("\n")
    for line, kind, record in _records(text):
        report_reading(line, lines)
        try:
            if kind == "graph" and graph is not None:
                raise ValueError("expected one graph in the file, found a second")
            graph = record if kind == "graph" else graph
            position = _add(collector, kind, record, line)
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
        for name, value in record.items():
            collector.values[kind, name][position] = value
    if graph is None:
        raise ValueError("expected a list 'graph [ ... ]', found none")
    directed = collector.values.pop(("graph", "directed"), {0: 0})[0]
    if directed not in (0, 1):
        raise ValueError(f"expected 'directed' to be 0 or 1, found {directed!r}")
    return collector.document(bool(directed), [])


def _with_marked_directions(document: Document, text: str, options: FileOptions) -> Document:
    """Follow the edges' own directions in a file from Gephi, which marks each edge of a mixed
    graph.

    To other tools, "directed" is an ordinary attribute.
    """
    marks = document.find("edge", "directed")
    if marks is None or not {mark for _, mark in marks.items()} <= {0, 1}:
        return document
    count, arcs = document.count("edge"), np.array(document.arcs)
    for edge, mark in marks.items():
        arcs[edge] = mark
    if (arcs == document.arcs).all():
        return document
    if _is_gephis(document, text, all_marked=len(list(marks.items())) == count):
        others = [prop for prop in document.properties if prop is not marks]
        return replace(document, arcs=arcs, properties=others)
    if options.directed is None:
        warn(
            "some edges' key 'directed' differs from the graph's, which is followed; to follow the "
            'edges, begin the file with Creator "Gephi"',
            advice=[
                Advice("to read every edge as an arc", {"directed": True}),
                Advice("to read none as an arc", {"directed": False}),
            ],
        )
    return document


def _is_gephis(document: Document, text: str, all_marked: bool) -> bool:
    if creator := _CREATOR.search(text, 0, 1 << 12):
        return "gephi" in creator[1].lower()
    return all_marked and document.find("edge", "id") is not None


def _add(collector: Collector, kind: str, record: Record, line: int) -> int:
    """Take the ids out of a record, and give the position of what it describes."""
    if kind == "graph":
        return 0
    needed = ("id",) if kind == "node" else ("source", "target")
    if any(isinstance(record.get(name, []), list) for name in needed):
        raise ValueError(f"expected one {' and one '.join(needed)} in the {kind}")
    if kind == "node":
        return collector.add_node(record.pop("id"))
    return collector.add_edge(record.pop("source"), record.pop("target"), None, line)


def _records(text: str) -> Iterator[tuple[int, str, Record]]:
    """Each node, edge and graph as it closes, with its line. Inner lists give keys like "a.b"."""
    path: list[str] = []
    graph: Record = {}
    record, depth, line, opened, counted = graph, 1, 1, 1, 0
    for item in _ITEM.finditer(text):
        kind = item.lastgroup or ""
        if kind in ("text", "word"):
            if path[:1] == ["graph"]:
                _set(record, ".".join([*path[depth:], item["key"]]), _scalar(item))
            continue
        line, counted = line + text.count("\n", counted, item.end()), item.end()
        if kind == "open" and len(path) < MAX_NESTING:
            path.append(item["key"])
            if path in (["graph", "node"], ["graph", "edge"]):
                record, depth, opened = {}, 2, line
        elif kind == "close" and path:
            if len(path) == depth and path[0] == "graph":
                yield (opened if depth == 2 else line), path[-1], record
                record, depth = graph, 1
            path.pop()
        elif kind == "end" and not path:
            return
        else:
            raise ValueError(f"line {line}: {_fault(kind, text[item.end() :][:80])}")


def _fault(kind: str, rest: str) -> str:
    if kind == "open":
        return f"expected lists nested at most {MAX_NESTING} deep"
    if kind == "end":
        return "expected ']': the file seems truncated"
    found = "]" if kind == "close" else rest.partition("\n")[0]
    return f"expected a key and its value, found {shown(found)}"


def _set(record: Record, name: str, value: Any) -> None:
    """Set a key of a record.

    A repeated key makes a list, which becomes text and so cannot be mistaken for a weight.
    """
    if name not in record:
        record[name] = value
    elif isinstance(record[name], list):
        record[name].append(value)
    else:
        record[name] = [record[name], value]


def _scalar(item: re.Match[str]) -> Any:
    word = item["word"]
    if word is None:
        return unescaped(item["text"])
    if _INTEGER.fullmatch(word):
        return int(word)
    return float(word) if _REAL.fullmatch(word) else word
