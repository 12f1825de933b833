"""Reading GraphML. The nodes of nested graphs join the top one."""

import re
from collections import defaultdict
from contextlib import suppress
from dataclasses import dataclass, field, replace
from html import escape
from typing import Any, NamedTuple
from urllib.parse import quote

from hmap_formats._documents.document import (
    EDGE_ID,
    SCALARS,
    TYPES,
    Collector,
    Document,
    Markup,
    Property,
    merged_properties,
)
from hmap_formats._documents.to_network import network_of
from hmap_formats._documents.xml import TRUTH, Attributes, XmlReader, one_of, parse_value, required
from hmap_formats._options import FileOptions
from hmap_plugins import Network

DOMAINS = ("graphml", "graph", "node", "edge")
_ALIASES = {"integer": "int", "bool": "boolean"}  # Gephi and others spell the types in this way.
_PYTHON_TRUTH = {"True": "1", "False": "0"}  # networkx writes these as numbers.
# Numbers are tried first, as "1" is a truth value too. Text comes last, as it takes anything.
_TRIED = (*SCALARS[1:-1], "boolean", *TYPES[len(SCALARS) :], "string")
_OPENING_TAG = re.compile(rb"""<(?:[^>"']++|"[^"]*+"|'[^']*+')*+>""")
_TAG_NAME = re.compile(rb"<[^\s/>]++")
_EDGE_DEFAULTS = {"directed": True, "undirected": False}


@dataclass
class Key:
    """A declaration, and its values by domain and position."""

    declared: Property
    values: dict[str, dict[int, Any]] = field(default_factory=lambda: defaultdict(dict))
    default_fits: bool = True

    def set_default(self, value: Any) -> None:
        self.declared = replace(self.declared, default=value)

    def parse_default(self, text: str) -> None:
        """Parse a key's default, which networkx writes as it is, whatever the key's type."""
        for kind in self.declared.type, "float", "boolean", "string":
            with suppress(ValueError):
                self.set_default(parse_value(kind, text))
                self.default_fits = kind == self.declared.type
                return

    def of(self, domain: str) -> Property:
        prop = replace(self.declared, domain=domain, values=self.values.get(domain, {}))
        return prop if self.default_fits else merged_properties([prop])

    def applies(self, domain: str) -> bool:
        """Whether this is a property of a domain, even if nothing there has a value for it."""
        own, default = self.declared.domain, self.declared.default
        everywhere = own == "all" and default is not None and domain != "graphml"
        return domain in self.values or everywhere or own == domain


class Keys:
    """The keys that the file has declared so far."""

    def __init__(self) -> None:
        self.all: list[Key] = []
        self._by_id: dict[str, dict[str, list[Key]]] = {}

    def declare(self, attributes: Attributes) -> None:
        key_id, domain = required("key", attributes, "id"), attributes.get("for", "all")
        kind = attributes.get("attr.type", "string").lower()
        kind = _ALIASES.get(kind, kind)
        name = attributes.get("attr.name", attributes.get("yfiles.type", key_id))
        drawing = {k: v for k, v in attributes.items() if k.startswith("yfiles.")}
        twins = self._by_id.setdefault(key_id, {}).setdefault(domain, [])
        if twins and (twins[0].declared.name != name or len(twins) > len(TYPES)):
            raise ValueError(f"expected a new key id, found {key_id!r} again")
        key = Key(Property(domain, name, kind if kind in TYPES else "string", {}, None, drawing))
        self.all.append(key)
        twins.append(key)
        twins.sort(key=lambda twin: _TRIED.index(twin.declared.type))

    def named(self, key_id: str, domain: str) -> list[Key]:
        """The keys that a <data> in this domain may mean, in the order to try them."""
        if key_id not in self._by_id:
            raise ValueError(f"expected a declared key, found {key_id!r}")
        keys = self._by_id[key_id]
        return keys.get(domain) or keys.get("all") or next(iter(keys.values()))

    def properties(self) -> list[Property]:
        return [key.of(domain) for key in self.all for domain in DOMAINS if key.applies(domain)]


def _first_to_fit(keys: list[Key], text: str) -> tuple[Key, Any]:
    """The first key whose type can hold a text, and the value."""
    last = keys[-1]
    # If one of the keys is text, all values will end as text, so "007" must not become 7 first.
    for key in () if last.declared.type == "string" else keys[:-1]:
        with suppress(ValueError):
            return key, parse_value(key.declared.type, text)
    if text in _PYTHON_TRUTH and last.declared.type in SCALARS[1:-1]:
        text = _PYTHON_TRUTH[text]
    return last, parse_value(last.declared.type, text)


def _declarations(attributes: Attributes) -> Attributes:
    """The attributes that bind a namespace."""
    return {name: uri for name, uri in attributes.items() if name.partition(":")[0] == "xmlns"}


class MarkupCutter:
    """Follows the elements within one value.

    `inherited` are the namespaces that those elements would lose when they are cut out.
    """

    def __init__(self, data: bytes, inherited: Attributes) -> None:
        self.data, self.inherited = data, inherited
        # These are the bindings to add to each outermost element, with their places.
        self.additions: list[tuple[int, bytes]] = []
        self.used: set[str] = set()
        self.bound = {"xmlns:xml", "xmlns:xmlns", *inherited}

    def take(self, offset: int, attributes: Attributes, outermost: bool) -> None:
        """Note an element that opens at this byte."""
        name = _TAG_NAME.match(self.data, offset)
        assert name is not None
        names = (name[0][1:].decode(), *attributes)
        self.used.update(f"xmlns:{each.partition(':')[0]}" for each in names if ":" in each)
        self.bound.update(attributes)
        if outermost:
            lost = [f' {k}="{escape(v)}"' for k, v in self.inherited.items() if k not in attributes]
            self.additions.append((name.end(), "".join(lost).encode()))

    def stand_ins(self) -> Attributes:
        """Give bindings for the prefixes that have none below the root, since most readers refuse
        an unbound prefix.
        """
        return {name: f"urn:prefix:{quote(name[6:])}" for name in sorted(self.used - self.bound)}

    def markup(self, start: int, stop: int) -> Markup:
        """The content of the element that opens at `start` and whose closing tag is at `stop`."""
        opening = _OPENING_TAG.match(self.data, start)
        assert opening is not None
        pieces: list[bytes] = []
        position = opening.end()
        for offset, addition in self.additions:
            pieces += self.data[position:offset], addition
            position = offset
        return Markup(b"".join([*pieces, self.data[position:stop]]).decode())


def read_graphml(data: bytes, options: FileOptions) -> Network:
    return network_of(parse_graphml(data, options.encoding), options)


def parse_graphml(data: bytes, encoding: str | None = None) -> Document:
    """Parse every node, edge and property of a GraphML file."""
    reader = _GraphmlReader(data, encoding)
    reader.run()
    return reader.document()


class _Value(NamedTuple):
    """An open <data> or <default>: its keys, how deep it is, and where its tag begins."""

    keys: list[Key]
    depth: int
    offset: int


class _GraphmlReader(XmlReader):
    root = "graphml"

    def __init__(self, data: bytes, encoding: str | None) -> None:
        super().__init__(data, encoding)
        self.collector = Collector()
        self.keys = Keys()
        self.namespaces: Attributes = {}  # The prefixes that the written root will bind.
        self.scopes: list[tuple[int, Attributes]] = []  # Other open bindings, with their depth.
        self.top: Attributes | None = None
        self.directions: list[bool] = []  # The direction of each open graph.
        self.owners: list[int] = []  # The position of each open node or edge.
        self.value: _Value | None = None
        self.cutter: MarkupCutter | None = None

    def start(self, tag: str, attributes: Attributes) -> None:
        if self.value is not None:
            self._markup(attributes, outermost=len(self.path) == self.value.depth + 1)
            return
        if "xmlns" in "".join(attributes):
            self._bind(_declarations(attributes))
        if tag == "data":
            keys = self.keys.named(required(tag, attributes, "key"), self.path[-1])
            self.value = _Value(keys, len(self.path), self.parser.CurrentByteIndex)
        elif tag == "default":
            if not self.keys.all:
                raise ValueError("expected <default> within <key>")
            self.value = _Value(self.keys.all[-1:], len(self.path), self.parser.CurrentByteIndex)
        elif tag in ("node", "edge"):
            if self.path[-1] != "graph":
                raise ValueError(f"expected <{tag}> within <graph>")
            self.owners.append(self._node(attributes) if tag == "node" else self._edge(attributes))
        elif tag == "key":
            self.keys.declare(attributes)
        elif tag == "graph":
            self._graph(attributes)
        elif tag in ("hyperedge", "locator"):
            raise ValueError(f"<{tag}> is not supported; expected nodes and edges")

    def end(self, tag: str) -> None:
        if self.value is not None:
            if len(self.path) == self.value.depth:
                self._store(tag, self.value)
                self.value = self.cutter = None
        elif tag in ("node", "edge"):
            self.owners.pop()
        elif tag == "graph":
            self.directions.pop()
        if self.scopes and self.scopes[-1][0] == len(self.path):
            self.scopes.pop()

    def _bind(self, bindings: Attributes) -> None:
        if not self.path:
            self.namespaces = {name: uri for name, uri in bindings.items() if name != "xmlns"}
            is_ours = "graphml" in bindings.get("xmlns", "graphml")
            bindings = {} if is_ours else {"xmlns": bindings["xmlns"]}
        outer = self.scopes[-1][1] if self.scopes else {}
        self.scopes.append((len(self.path), outer | bindings))

    def _markup(self, attributes: Attributes, outermost: bool) -> None:
        if self.cutter is None:
            self.cutter = MarkupCutter(self.data, self.scopes[-1][1] if self.scopes else {})
        self.cutter.take(self.parser.CurrentByteIndex, attributes, outermost)

    def _graph(self, attributes: Attributes) -> None:
        if not self.directions:
            if self.top is not None:
                raise ValueError("expected one graph in the file, found a second")
            self.top = attributes
        own = one_of(_EDGE_DEFAULTS, attributes.get("edgedefault"))
        self.directions.append(any(self.directions[-1:]) if own is None else own)

    def _node(self, attributes: Attributes) -> int:
        return self.collector.add_node(required("node", attributes, "id"))

    def _edge(self, attributes: Attributes) -> int:
        source, target = (required("edge", attributes, end) for end in ("source", "target"))
        arc = one_of(TRUTH, attributes.get("directed"))
        arc = self.directions[-1] if arc is None else arc
        edge = self.collector.add_edge(source, target, arc, self.line)
        if "id" in attributes and not self._is_canonical("edge", edge, attributes["id"]):
            self.collector.values["edge", EDGE_ID][edge] = attributes["id"]
        return edge

    def _is_canonical(self, domain: str, position: int, own_id: object) -> bool:
        declared = self.top is not None and self.top.get(f"parse.{domain}ids") == "canonical"
        return declared and own_id == f"{domain[0]}{position}"

    def _store(self, tag: str, where: _Value) -> None:
        key, domain, text = where.keys[-1], self.path[-1], "".join(self.text)
        if tag == "default" and self.cutter is None:
            key.parse_default(text)
            return
        if self.cutter is None:
            key, value = _first_to_fit(where.keys, text)
        else:
            value = self._cut(self.cutter, key, where.offset)
        if tag == "default":
            key.set_default(value)
        elif value is not None and domain in DOMAINS and not (domain == "graph" and self.owners):
            key.values[domain][self.owners[-1] if domain in ("node", "edge") else 0] = value

    def _cut(self, cutter: MarkupCutter, key: Key, start: int) -> Markup:
        if key.declared.type != "string":
            raise ValueError(f"expected a value of type {key.declared.type}, found markup")
        self.namespaces = cutter.stand_ins() | self.namespaces
        return cutter.markup(start, self.parser.CurrentByteIndex)

    def document(self) -> Document:
        if self.top is None:
            raise ValueError("expected a <graph>, found none")
        ids = self.collector.ids
        keep_ids = not all(self._is_canonical("node", at, own) for own, at in ids.items())
        directed = bool(one_of(_EDGE_DEFAULTS, self.top.get("edgedefault")))
        document = self.collector.document(directed, self.keys.properties(), keep_ids)
        return replace(document, namespaces=self.namespaces)
