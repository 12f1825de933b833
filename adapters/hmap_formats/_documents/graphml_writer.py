"""Writing GraphML that graph-tool, networkx and igraph all open."""

import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any, BinaryIO

from hmap_formats._documents.document import (
    EDGE_ID,
    NODE_ID,
    Document,
    Markup,
    Property,
    whole_type,
)
from hmap_formats._documents.to_network import readable
from hmap_formats._documents.xml import format_value
from hmap_formats._messages import shown

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"
_NOT_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")
_NUMERAL = re.compile(r"\s*[+-]?[0-9]{1,100}\s*")
_IN_TEXT = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"})
_IN_ATTRIBUTE = _IN_TEXT | str.maketrans({'"': "&quot;", "\n": "&#10;", "\t": "&#9;"})
# networkx and igraph take these types in place of graph-tool's own.
_PORTABLE = {"short": "int", "python_object": "string"}


def check(document: Document) -> None:
    """Refuse text that XML has no way to spell."""
    for prop in document.properties:
        texts = prop.items() if prop.type.endswith("string") else ()
        for text in (prop.name, *("".join(value) for _, value in texts)):
            if _NOT_XML.search(text):
                raise ValueError(
                    f"GraphML cannot hold the control character in {shown(text)} "
                    f"({prop.domain} property {prop.name!r}); a .gt file can"
                )


def write_graphml(document: Document, stream: BinaryIO) -> None:
    check(document)
    lines = _lines(document)
    while batch := "".join(islice(lines, 4096)):
        stream.write(batch.encode())


def _lines(document: Document) -> Iterator[str]:
    node_ids, edge_ids = _own_ids(document, "node", NODE_ID), _own_ids(document, "edge", EDGE_ID)
    in_tags = {("node", NODE_ID): node_ids, ("edge", EDGE_ID): edge_ids}
    keys = [p for p in document.properties if in_tags.get((p.domain, p.name)) is None]
    data = _data(keys)
    root = {"xmlns": _NAMESPACE, **document.namespaces}
    yield f'<?xml version="1.0" encoding="UTF-8"?>\n<graphml{_attributes(root)}>\n'
    yield from _keys(keys)
    graph = {"id": "G", "edgedefault": "directed" if document.arcs else "undirected"}
    graph |= {"parse.nodeids": "canonical"} if node_ids is None else {}
    graph |= {"parse.edgeids": "canonical"} if edge_ids is None else {}
    yield f"  <graph{_attributes(graph)}>{data['graph'][0]}\n"
    names = node_ids or [f"n{node}" for node in range(document.size)]
    for node, name in enumerate(names):
        yield f'    <node id="{name}">{data["node"].pop(node, "")}</node>\n'
    ends = zip(document.source.tolist(), document.target.tolist(), strict=True)
    for edge, (source, target) in enumerate(ends):
        name = f"e{edge}" if edge_ids is None else edge_ids[edge]
        tag = f'<edge id="{name}" source="{names[source]}" target="{names[target]}">'
        yield f"    {tag}{data['edge'].pop(edge, '')}</edge>\n"
    yield f"  </graph>{data['graphml'][0]}\n</graphml>\n"


def _own_ids(document: Document, domain: str, name: str) -> list[str] | None:
    """Give the escaped ids from the input, if they can serve as ids.

    Otherwise they stay a property.
    """
    prop = document.find(domain, name)
    if prop is None or prop.type not in ("string", "long"):
        return None
    ids = [readable(str(own)) for own in prop.listed(document.count(domain), "")]
    if not all(ids) or len(set(ids if domain == "node" else _edge_keys(document, ids))) < len(ids):
        return None
    return [own.translate(_IN_ATTRIBUTE) for own in ids]


def _edge_keys(document: Document, ids: list[str]) -> Iterator[tuple[int, int, int | str]]:
    """Give the keys by which networkx tells edges apart.

    It repeats an id, but only between other nodes.
    """
    ends = zip(document.source.tolist(), document.target.tolist(), ids, strict=True)
    for source, target, own in ends:
        first, second = (source, target) if document.arcs else sorted((source, target))
        yield first, second, int(own) if _NUMERAL.fullmatch(own) else own


def _keys(properties: list[Property]) -> Iterator[str]:
    # With a vector, only graph-tool opens the file anyway, so its types may all stay.
    exact = any(prop.type.startswith("vector_") for prop in properties)
    for number, prop in enumerate(properties):
        kind = prop.type
        if isinstance(prop.values, dict):
            default = [] if prop.default is None else [prop.default]
            kind = whole_type(kind, [*prop.values.values(), *default])
        kind = kind if exact else _PORTABLE.get(kind, kind)
        # graph-tool refuses a key for the whole file, and one without a type, as yEd has them.
        domain = "all" if prop.domain == "graphml" else prop.domain
        key = {"id": f"key{number}", "for": domain, **prop.attributes}
        key |= {} if prop.name == prop.attributes.get("yfiles.type") else {"attr.name": prop.name}
        key["attr.type"] = kind
        inner = "" if prop.default is None else f"<default>{_text(prop, prop.default)}</default>"
        yield f"  <key{_attributes(key)}>{inner}</key>\n"


def _data(properties: list[Property]) -> dict[str, dict[int, str]]:
    """The <data> elements, by domain and position."""
    data: dict[str, dict[int, str]] = defaultdict(lambda: defaultdict(str))
    for number, prop in enumerate(properties):
        elements = data[prop.domain]
        for position, value in prop.items():
            # graph-tool leaves an empty vector out.
            if (text := _text(prop, value)) or not prop.type.startswith("vector_"):
                elements[position] += f'<data key="key{number}">{text}</data>'
    return data


def _text(prop: Property, value: Any) -> str:
    if isinstance(value, Markup):
        return value
    text = format_value(prop.type, value)
    return text.translate(_IN_TEXT) if prop.type.endswith("string") else text


def _attributes(attributes: dict[str, str]) -> str:
    return "".join(f' {k}="{readable(v).translate(_IN_ATTRIBUTE)}"' for k, v in attributes.items())
