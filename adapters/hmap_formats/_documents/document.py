"""A graph with typed properties, as .gt, GraphML, GML and GEXF files hold it."""

from __future__ import annotations

from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from hmap_formats._edges import two_way
from hmap_formats._messages import shown

# graph-tool's GraphML names for its types, in the order of their codes in a .gt file. There
# "float" has 64 bits and "double" is a long double.
SCALARS = ("boolean", "short", "int", "long", "float", "double", "string")
TYPES = (*SCALARS, *(f"vector_{name}" for name in SCALARS), "python_object")
_BITS = {"short": 16, "int": 32, "long": 64}
# graph-tool keeps a GraphML file's ids in properties of these names.
NODE_ID, EDGE_ID = "_graphml_vertex_id", "_graphml_edge_id"


class Markup(str):
    """XML within a GraphML value, such as yEd's drawing of a node."""


class Runs(NamedTuple):
    """Vectors of numbers, stored end to end since a million small arrays are slow to make."""

    lengths: np.ndarray
    items: np.ndarray

    def lists(self) -> Iterator[list[Any]]:
        items, stops = self.items.tolist(), np.cumsum(self.lengths).tolist()
        return (items[a:b] for a, b in zip([0, *stops], stops, strict=False))


@dataclass(frozen=True, eq=False)
class Property:
    """Values for the "graph", or for each "node" or "edge". A Python object stays pickled bytes.

    A dict holds values by position where some may be absent.
    """

    domain: str
    name: str
    type: str
    values: np.ndarray | Runs | list[Any] | dict[int, Any]
    default: Any = None
    # These are the further attributes of its key in GraphML.
    attributes: dict[str, str] = field(default_factory=dict)

    def items(self) -> Iterable[tuple[int, Any]]:
        """Give each position that has a value, together with that value."""
        if isinstance(self.values, dict):
            return self.values.items()
        return enumerate(self.listed(0))

    def listed(self, count: int, absent: Any = None) -> list[Any]:
        """A value for each of `count` positions."""
        if isinstance(self.values, dict):
            absent = absent if self.default is None else self.default
            return [self.values.get(at, absent) for at in range(count)]
        if isinstance(self.values, Runs):
            return list(self.values.lists())
        return self.values.tolist() if isinstance(self.values, np.ndarray) else self.values


def inferred(domain: str, name: str, values: dict[int, Any], default: Any = None) -> Property:
    """A property of the narrowest type that holds all the values and the default."""
    every = [*values.values(), *([] if default is None else [default])]
    kinds = set(map(type, every))
    if kinds == {bool}:
        return Property(domain, name, "boolean", values, default)
    kind = "string"
    convert: Callable[[Any], Any] = str
    if kinds <= {bool, int}:
        if all(-(2**63) <= value < 2**63 for value in every):
            kind, convert = "long", int
    elif kinds <= {bool, int, float, np.longdouble}:
        kind, convert = "float", _real
    values = {at: convert(value) for at, value in values.items()}
    return Property(domain, name, kind, values, None if default is None else convert(default))


def merged_properties(group: list[Property]) -> Property:
    """Merge properties of one domain and name into one, whose type can hold the values of all."""
    values = {at: value for prop in group for at, value in prop.items()}
    default = next((prop.default for prop in group if prop.default is not None), None)
    return inferred(group[0].domain, group[0].name, values, default)


def whole_type(kind: str, values: Iterable[Any]) -> str:
    """Give the type, or a wider one if the values need it. networkx's "int" may have any size."""
    scalar = kind.removeprefix("vector_")
    if scalar not in _BITS:
        return kind
    numbers = list(values if kind == scalar else chain.from_iterable(values))
    bits = max(max(numbers, default=0), ~min(numbers, default=0)).bit_length()
    return kind if bits < _BITS[scalar] else kind.replace(scalar, "long" if bits < 64 else "string")


def _real(value: Any) -> float:
    return float(str(value)) if type(value) is int else float(value)  # Overflow gives inf.


@dataclass(frozen=True, eq=False)
class Document:
    """Everything in a file. `arcs` tells whether all edges are directed, or whether each is."""

    size: int
    source: np.ndarray
    target: np.ndarray
    arcs: bool | np.ndarray
    properties: list[Property]
    # The namespaces that `Markup` may use.
    namespaces: dict[str, str] = field(default_factory=dict)

    def count(self, domain: str) -> int:
        return {"node": self.size, "edge": len(self.source)}.get(domain, 1)

    def find(self, domain: str, name: str) -> Property | None:
        return next((p for p in self.properties if (p.domain, p.name) == (domain, name)), None)

    def visible(self, domain: str) -> np.ndarray | None:
        """The nodes or edges that a filtered graph-tool view shows; None if it shows all."""
        name = f"_Graph__save__{'v' if domain == 'node' else 'e'}filter"
        mask, inverted = self.find(domain, name), self.find("graph", name)
        if mask is None or inverted is None:
            return None
        shown = np.fromiter(map(bool, mask.listed(self.count(domain))), bool)
        return shown != bool(inverted.listed(1)[0])

    def of_one_direction(self) -> Document:
        """Give the document with two arcs for each undirected edge among arcs, since few tools take
        a mixed graph.
        """
        back, count = two_way(self.source, self.target, self.arcs), len(self.source)
        copies = dict(enumerate(back.tolist(), count))
        properties = [
            _with_copies(p, copies) if copies and p.domain == "edge" and p.name != EDGE_ID else p
            for p in self.properties
        ]
        source = np.append(self.source, self.target[back])
        target = np.append(self.target, self.source[back])
        arcs = bool(np.any(self.arcs))
        return replace(self, source=source, target=target, arcs=arcs, properties=properties)


def _with_copies(prop: Property, copies: dict[int, int]) -> Property:
    values = dict(prop.items())
    values.update({copy: values[edge] for copy, edge in copies.items() if edge in values})
    return replace(prop, values=values)


class Collector:
    """Nodes and edges in any order. `values[domain, name][position]` takes untyped properties."""

    def __init__(self) -> None:
        self.ids: dict[Hashable, int] = {}
        self.values: dict[tuple[str, str], dict[int, Any]] = defaultdict(dict)
        self._ends = array("I")
        self._arcs: list[bool | None] = []
        # For each end whose node is yet to come, this has its slot, its id and its line.
        self._awaited: list[tuple[int, Hashable, int]] = []

    def add_node(self, node: Hashable) -> int:
        if node in self.ids:
            raise ValueError(f"expected a new node id, found {shown(str(node))} again")
        self.ids[node] = len(self.ids)
        return len(self.ids) - 1

    def add_edge(self, source: Hashable, target: Hashable, arc: bool | None, line: int) -> int:
        """Add an edge. If `arc` is None, the edge has the graph's direction."""
        for end in (source, target):
            if end not in self.ids:
                self._awaited.append((len(self._ends), end, line))
            self._ends.append(self.ids.get(end, 0))
        self._arcs.append(arc)
        return len(self._arcs) - 1

    def document(self, directed: bool, typed: list[Property], keep_ids: bool = True) -> Document:
        for slot, end, line in self._awaited:
            if end not in self.ids:
                raise ValueError(f"line {line}: expected a declared node, found {shown(str(end))}")
            self._ends[slot] = self.ids[end]
        if keep_ids:
            self.values["node", NODE_ID] = dict(enumerate(self.ids))
        untyped = [inferred(*key, values) for key, values in self.values.items() if values]
        arcs = np.array([directed if arc is None else arc for arc in self._arcs], bool)
        source, target = np.array(self._ends, np.uint32).reshape(-1, 2).T.copy()
        properties = _merged(typed + untyped)
        return Document(len(self.ids), source, target, arcs if len(arcs) else directed, properties)


def _merged(properties: list[Property]) -> list[Property]:
    """Merge the properties of each name. networkx writes one for each type of an attribute."""
    groups = defaultdict(list)
    for prop in properties:
        groups[prop.domain, prop.name].append(prop)
    return [merged_properties(group) if len(group) > 1 else group[0] for group in groups.values()]
