"""The files of R's multinet and Python's uunet: edges in named layers, under headings."""

import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hmap_formats._edges import network_of_record, numbered_names
from hmap_formats._options import FileOptions, likeliest_first, may_name_weights, pick_weight
from hmap_formats._text.rows import Dialect, Row, line_at, plain_text, rows, unexpected
from hmap_formats._text.weights import parse_weights
from hmap_plugins import Network
from hmap_plugins.plugin import NetworkRecord, Origin

_HEADING = re.compile(
    r"(?i)#\s*(version|type|layers|actors|nodes|vertices|(?:intralayer |interlayer )?edges"
    r"|(?:layer|actor|node|vertex|edge) attributes)(?:\s+(\S+))?"
)
_NUMERIC = ("numeric", "double", "integer")
_LayerPair = tuple[str, str]  # The layers in which an edge begins and ends.


class _Edge(NamedTuple):
    offset: int
    ends: tuple[str, str]
    layers: _LayerPair
    attributes: dict[str, str]


def read_multinet(data: bytes, options: FileOptions) -> Network:
    text = plain_text(data, options.encoding)
    file = _MultinetFile(text)
    edges = list(file.edges())
    if not edges:
        raise ValueError("expected rows under #EDGES, found none: the file seems truncated")
    nodes, ends = numbered_names([node for edge in edges for node in edge.ends])
    declared = [layer for layer, other in file.are_arcs if layer == other]
    layers, layer = numbered_names([*declared, *(it for edge in edges for it in edge.layers)])
    (source, target), (own, far) = ends.reshape(-1, 2).T, layer[len(declared) :].reshape(-1, 2).T
    names = list(file.is_numeric)
    chosen = pick_weight(names, options.weight, lambda at: file.is_numeric[names[at]])
    name, weight = None if chosen is None else names[chosen], None
    if name is not None:
        cells = [edge.attributes.get(name, "1") for edge in edges]
        weight = parse_weights(cells, lambda at: line_at(text, edges[at].offset), options.decimal)
    unused = tuple(it for it in names if it != name)
    spare = likeliest_first(it for it in unused if file.is_numeric[it] and may_name_weights(it))
    record = NetworkRecord(
        nodes=nodes,
        source=source,
        target=target,
        weight=weight,
        origin=Origin(weight_name=name, unused=unused, spare_weights=spare),
        layers=tuple(layers),
        layer=own,
    )
    arcs = np.array([file.are_arcs.get(edge.layers, False) for edge in edges])
    record = replace(record, target_layer=far) if (own != far).any() else record
    return network_of_record(record, arcs, options.directed)


class _MultinetFile:
    """The sections, and what they declare of each pair of layers. None stands for all pairs."""

    def __init__(self, text: str) -> None:
        self.text, self.sections = text, _sections(text)
        self.are_arcs: dict[_LayerPair, bool] = {}
        self.attributes: dict[_LayerPair | None, list[str]] = defaultdict(list)
        self.is_numeric: dict[str, bool] = {}
        for offset, fields in self.sections["layers"]:
            words = [it.lower() for it in fields]
            at = next(
                (at for at, it in enumerate(words[:3]) if it in ("directed", "undirected")), 0
            )
            if not at:
                raise unexpected(text, offset, "a layer, and DIRECTED or UNDIRECTED")
            for pair in (fields[0], fields[at - 1]), (fields[at - 1], fields[0]):
                self.are_arcs[pair] = words[at] == "directed"
        for offset, fields in self.sections["edge attributes"]:
            if not 2 <= len(fields) <= 4:
                raise unexpected(text, offset, "any layers, and an attribute's name and type")
            *layers, name, kind = fields
            for key in {(layers[0], layers[-1]), (layers[-1], layers[0])} if layers else [None]:
                self.attributes[key].append(name)
            self.is_numeric[name] = kind.lower() in _NUMERIC

    def edges(self) -> Iterator[_Edge]:
        """List the edges. As in multinet, a row that repeats an edge adds nothing."""
        is_multilayer = any(it[0].lower() == "multilayer" for _, it in self.sections["type"])
        found: dict[object, _Edge] = {}
        for name, between in (
            ("edges", is_multilayer),
            ("intralayer edges", False),
            ("interlayer edges", True),
        ):
            for row in self.sections[name]:
                edge = self._edge(*row, between)
                states = tuple(zip(edge.ends, edge.layers, strict=True))
                found[states if self.are_arcs.get(edge.layers) else frozenset(states)] = edge
        yield from found.values()

    def _edge(self, offset: int, fields: list[str], between: bool) -> _Edge:
        layout = "actor,layer,actor,layer" if between else "actor,actor,layer"
        ids, cells = fields[: 3 + between], fields[3 + between :]
        if len(ids) < 3 + between or not all(ids):
            raise unexpected(self.text, offset, layout)
        source, own, target, far = ids if between else (ids[0], ids[2], ids[1], ids[2])
        names = [*self.attributes[own, far], *self.attributes[None]]
        if len(cells) > len(names):
            expected = f"{layout} and the {len(names)} values that #EDGE ATTRIBUTES declares"
            raise unexpected(self.text, offset, expected)
        values = {name: it for name, it in zip(names, cells, strict=False) if it not in ("", "NA")}
        return _Edge(offset, (source, target), (own, far), values)


def _sections(text: str) -> dict[str, list[Row]]:
    """The rows under each heading. Those above any heading are edges."""
    sections, name = defaultdict(list), "edges"
    for offset, fields in rows(text, range(len(text)), Dialect(",", "")):
        if len(fields) == 1 and fields[0].startswith("#"):
            if not (heading := _HEADING.fullmatch(fields[0])):
                raise unexpected(text, offset, "a heading such as #LAYERS or #EDGES")
            name, fields = heading[1].lower(), [heading[2]] if heading[2] else []
        if fields and not fields[0].startswith("--"):
            sections[name].append((offset, fields))
    return sections
