"""Reading Gephi's GEXF. Nested nodes join the top level, and times are ignored."""

from contextlib import suppress
from typing import Any

from hmap_formats._documents.document import EDGE_ID, Collector, Property, inferred
from hmap_formats._documents.to_network import network_of
from hmap_formats._documents.xml import Attributes, XmlReader, one_of, parse_value, required
from hmap_formats._options import FileOptions
from hmap_plugins import Network

# A mutual edge is an undirected one to a walker.
_IS_ARC = {"directed": True, "undirected": False, "mutual": False}
_IS_ARC_IN_1_0 = _IS_ARC | {"dir": True, "sim": False, "dou": False, "double": False}
_TYPES = {"boolean": "boolean", "float": "float", "double": "float"}


_TYPES |= dict.fromkeys(("byte", "short", "integer", "long"), "long")
_IN_TAG = {"node": {"label": "string"}, "edge": {"label": "string", "kind": "string"}}
_IN_TAG["edge"] |= {"weight": "float", "cardinal": "float"}


def read_gexf(data: bytes, options: FileOptions) -> Network:
    reader = _GexfReader(data, options.encoding)
    reader.run()
    if reader.directed is None:
        raise ValueError("expected a <graph>, found none")
    document = reader.collector.document(reader.directed, reader.properties())
    return network_of(document, options)


def _value(kind: str, text: str) -> Any:
    """Parse a value. One of the wrong type stays text, which matters only if it is a weight."""
    with suppress(ValueError):
        if (value := parse_value(kind, text)) is not None:
            return value
    return text


class _GexfReader(XmlReader):
    root = "gexf"

    def __init__(self, data: bytes, encoding: str | None) -> None:
        super().__init__(data, encoding)
        self.collector = Collector()
        self.directed: bool | None = None
        self.edge_types = _IS_ARC_IN_1_0
        self.domain = "node"  # The domain of the <attributes> element that is open.
        # This has the title and the type of each declared attribute, by its domain and id.
        self.declared: dict[tuple[str, str], tuple[str, str]] = {}
        self.defaults: dict[tuple[str, str], Any] = {}
        self.values: dict[tuple[str, str], dict[int, Any]] = {}
        # Each open node or edge, with the attributes that it has so far.
        self.owners: list[tuple[str, int, set[str]]] = []

    def start(self, tag: str, attributes: Attributes) -> None:
        if tag in ("node", "edge"):
            self._element(tag, attributes)
        elif tag == "attvalue" and self.owners:
            self._attvalue(attributes)
        elif tag == "attributes":
            self.domain = attributes.get("class", "node")
        elif tag == "attribute":
            key = required(tag, attributes, "id")
            kind = _TYPES.get(attributes.get("type", "").lower(), "string")
            self.declared[self.domain, key] = attributes.get("title", key), kind
        elif tag == "graph":
            if self.directed is not None:
                raise ValueError("expected one graph in the file, found a second")
            # If this is "mixed", each edge has its own direction.
            default = attributes.get("defaultedgetype")
            self.directed = bool(one_of(_IS_ARC_IN_1_0 | {"mixed": False}, default))

    def end(self, tag: str) -> None:
        if tag in ("node", "edge"):
            self.owners.pop()
        elif tag == "creator" and "".join(self.text).startswith("NetworkX"):
            # In a file from networkx, the type "double" is a user's word, as for a chemical bond.
            self.edge_types = _IS_ARC
        elif tag == "default" and self.path[-1] == "attribute":
            title, kind = next(reversed(self.declared.values()))
            self.defaults[self.domain, title] = _value(kind, "".join(self.text))

    def _element(self, tag: str, attributes: Attributes) -> None:
        if tag == "node":
            position = self._node(required(tag, attributes, "id"), attributes.get("label"))
        else:
            position = self._edge(attributes)
        for name, kind in _IN_TAG[tag].items():
            if name in attributes:
                self.values.setdefault((tag, name), {})[position] = _value(kind, attributes[name])
        self.owners.append((tag, position, set()))

    def _edge(self, attributes: Attributes) -> int:
        source, target = (required("edge", attributes, end) for end in ("source", "target"))
        arc = self.edge_types.get(attributes.get("type", "").strip().lower())
        position = self.collector.add_edge(source, target, arc, self.line)
        if "id" in attributes:
            self.collector.values["edge", EDGE_ID][position] = attributes["id"]
        if arc is None and "type" in attributes:  # networkx puts any attribute of that name here.
            self.values.setdefault(("edge", "type"), {})[position] = attributes["type"]
        return position

    def _node(self, node: str, label: str | None) -> int:
        """Add a node.

        Some exporters list a node twice, which is harmless if the label is the same.
        """
        known = self.collector.ids.get(node)
        if known is not None and self.values.get(("node", "label"), {}).get(known) == label:
            return known
        return self.collector.add_node(node)

    def _attvalue(self, attributes: Attributes) -> None:
        domain, position, seen = self.owners[-1]
        key = attributes.get("for") or required("attvalue", attributes, "id")
        title, kind = self.declared.get((domain, key), (key, "string"))
        values = self.values.setdefault((domain, title), {})
        value = _value(kind, required("attvalue", attributes, "value"))
        # A value that changes with time cannot be a weight. It is kept as text, so that it is
        # refused as one.
        changes = title in seen and value != values[position]
        values[position] = f"{values[position]} then {value}"[:200] if changes else value
        seen.add(title)

    def properties(self) -> list[Property]:
        return [
            inferred(*key, self.values.get(key, {}), self.defaults.get(key))
            for key in self.values | self.defaults
            if key[0] in _IN_TAG
        ]
