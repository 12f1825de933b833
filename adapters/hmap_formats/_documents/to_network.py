"""The network in a document: which properties name its nodes and weigh its edges."""

import re
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import replace
from itertools import compress
from typing import Any

import numpy as np

from hmap_formats._documents.document import EDGE_ID, NODE_ID, SCALARS, Document, Markup, Property
from hmap_formats._edges import Edges, network_of_edges
from hmap_formats._messages import listed
from hmap_formats._options import (
    AUTOMATIC,
    FileOptions,
    find_name,
    likeliest_first,
    may_name_weights,
    pick_weight,
)
from hmap_formats._text.decoding import encoding_of, unescaped
from hmap_formats._text.weights import (
    IGNORE_WEIGHTS,
    Place,
    is_number,
    parse_weights,
    valid_weights,
)
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, Origin, is_weight_name, warn

_LABEL_TYPES = ("string", "short", "int", "long")
_YED_LABEL = re.compile(r"<\w+:NodeLabel\b[^>]*(?<!/)>([^<]*)")
_FEWEST_ROW_NUMBERS = 10  # Fewer edges than this may weigh 1, 2, 3 and so on by chance.


def network_of(document: Document, options: FileOptions) -> Network:
    """The network, which keeps the document for the writers."""
    labels, source, target = node_labels(document, options.label), document.source, document.target
    if document.find("graph", "_Graph__reversed"):
        source, target = target, source
    nodes, kept = document.visible("node"), _visible_edges(document)
    source, target = source[kept], target[kept]

    def place(edge: int) -> str:
        return f"edge ({labels[source[edge]]!r}, {labels[target[edge]]!r})"

    chosen, weight = _weight_property(document, options.weight), None
    unused = [prop for prop in edge_properties(document) if prop is not chosen]
    if chosen is not None:
        weight = _property_as_weights(chosen, document.count("edge"), kept, place, options.decimal)
        document = _with_default_weight(document, chosen)
    elif options.weight is not None:
        _warn_of_unusable_weights(unused)
    if nodes is not None:
        position = np.cumsum(nodes) - 1
        source, target = position[source], position[target]
        labels = [labels[at] for at in np.flatnonzero(nodes).tolist()]
    arcs = document.arcs[kept] if isinstance(document.arcs, np.ndarray) else document.arcs
    origin = Origin(
        weight_name=chosen.name if chosen else None,
        unused=tuple(prop.name for prop in unused),
        spare_weights=likeliest_first(spare_weights(unused)),
        document=document,
    )
    return network_of_edges(labels, Edges(source, target, weight, arcs), options.directed, origin)


def property_of_nodes(document: Document, name: str) -> list[Any] | None:
    """A node property's values, for the nodes that the network has."""
    if (found := document.find("node", name)) is None:
        return None
    values, visible = found.listed(document.size), document.visible("node")
    return values if visible is None else list(compress(values, visible))


def readable(text: str) -> str:
    """A .gt string, whose bytes may not be UTF-8, as text."""
    try:
        text.encode()
    except UnicodeEncodeError:
        data = text.encode("utf-8", "surrogateescape")
        return data.decode(encoding_of(data), "backslashreplace")
    return text


def _visible_edges(document: Document) -> np.ndarray | slice:
    nodes, edges = document.visible("node"), document.visible("edge")
    if nodes is None:
        return slice(None) if edges is None else edges
    return nodes[document.source] & nodes[document.target] & (True if edges is None else edges)


def node_labels(document: Document, label: str | None) -> Sequence[Hashable]:
    """Label each node by the chosen property.

    Without one, use its label, its name, its id or its position, in that order.
    """
    own_ids = document.find("node", NODE_ID)
    usable = own_ids is not None and own_ids.type in _LABEL_TYPES
    ids = own_ids.listed(document.size) if own_ids and usable else range(document.size)
    own = ids if isinstance(ids, range) else _completed(ids, range(document.size))
    if label is not None:
        chosen = _chosen_property(document, label)
        return own if chosen is None else _completed(chosen.listed(document.size), ids)
    named = [p for p in document.properties if p.domain == "node" and p.type in _LABEL_TYPES]
    # Text is preferred, since a number that is called "label" is just as often a class.
    ranked = [p for word in ("label", "name") for p in named if p.name.lower() == word]
    ranked.sort(key=lambda p: p.type != "string")
    for labels in (p.listed(document.size) for p in ranked):
        if any(label not in (None, "") for label in labels):
            return _completed(labels, ids)
    drawn = _yed_labels(named)
    if drawn:
        return _completed([drawn.get(at) for at in range(document.size)], ids)
    return own


def _chosen_property(document: Document, label: str) -> Property | None:
    """Give the property that `label` names, or None if it names the ids."""
    present = [p for p in document.properties if p.domain == "node" and p.name != NODE_ID]
    at = find_name(label, names := [p.name for p in present], "attributes")
    if at is None and label != "id":
        raise ValueError(
            f"there is no node attribute {label!r}; the names present are: {listed(['id', *names])}"
        )
    return None if at is None else present[at]


def _completed(labels: list[Any], ids: Sequence[Any]) -> list[Hashable]:
    if all(type(label) is int for label in labels):
        return labels
    pairs = zip(labels, ids, strict=True)
    return [readable(str(own if label in (None, "") else label)) for label, own in pairs]


def _yed_labels(properties: list[Property]) -> dict[int, str]:
    return {
        at: unescaped(found[1].strip())
        for prop in properties
        if prop.attributes.get("yfiles.type") == "nodegraphics"
        for at, value in prop.items()
        if isinstance(value, Markup) and (found := _YED_LABEL.search(value))
    }


def _with_default_weight(document: Document, chosen: Property) -> Document:
    """Give absent weights the value 1, so that they do not turn into graph-tool's 0 when the
    document is written.
    """
    values = chosen.values
    if not isinstance(values, dict) or len(values) == document.count("edge"):
        return document
    one = "1" if chosen.type == "string" else 1
    filled = replace(chosen, default=one if chosen.default is None else chosen.default)
    return replace(document, properties=[filled if p is chosen else p for p in document.properties])


def edge_properties(document: Document) -> list[Property]:
    """List the properties that a user gave the edges."""
    return [
        p
        for p in document.properties
        if p.domain == "edge" and p.name != EDGE_ID and not p.name.startswith("_Graph__")
    ]


def _weight_property(document: Document, weight: str | None) -> Property | None:
    """The property that the caller names or that is evidently meant, if an edge has it."""
    present = edge_properties(document)
    if weight == AUTOMATIC:
        present = list(filter(_has_values, present))
    at = pick_weight(
        [p.name for p in present], weight, lambda at: _amounts(present[at]) is not None
    )
    if at is None or not _has_values(present[at]):
        return None
    if present[at].type not in SCALARS:
        found = present[at]
        cause = f"expected numbers in the edge property {found.name!r}, found {found.type}"
        raise InputError(cause, [*_other_weights(present), *IGNORE_WEIGHTS])
    return present[at]


def _property_as_weights(
    prop: Property, count: int, kept: np.ndarray | slice, place: Place, decimal: str | None
) -> np.ndarray:
    """The weights of the kept edges, out of `count`. An absent one is 1."""
    if isinstance(prop.values, np.ndarray):
        return valid_weights(prop.values[kept], place)
    values = np.array(prop.listed(count, 1), object)[kept].tolist()
    if prop.type != "string":
        return valid_weights(values, place)
    return parse_weights(
        [str(value).strip() for value in values], place, decimal, otherwise=IGNORE_WEIGHTS
    )


def spare_weights(unused: list[Property]) -> Iterator[str]:
    """Name the unused properties that hold amounts, and that would make a difference as weights."""
    for prop in unused:
        if prop.type == "boolean" or not may_name_weights(prop.name):
            continue
        amounts = _amounts(prop)
        if amounts is None or ((amounts == 0) | (amounts == 1)).all():
            continue
        if not _numbers_the_edges(amounts):
            yield prop.name


def _warn_of_unusable_weights(unused: list[Property]) -> None:
    """Warn of a property with a weight's name that is not used because its numbers are negative or
    not finite.
    """
    for prop in unused:
        if prop.type in SCALARS[:-1] and is_weight_name(prop.name) and _amounts(prop) is None:
            warn(
                f"read as unweighted, since the edge property {prop.name!r} has values that are "
                f"negative or not finite",
                advice=[*_other_weights(unused), *IGNORE_WEIGHTS],
            )


def _other_weights(properties: list[Property]) -> list[Advice]:
    names = likeliest_first(spare_weights(properties))
    return [Advice(f"if the weights are {name!r}", {"weight": name}) for name in names[:1]]


def _has_values(prop: Property) -> bool:
    return not isinstance(prop.values, dict) or bool(prop.values) or prop.default is not None


def _amounts(prop: Property) -> np.ndarray | None:
    """The values that are present, if all could be weights."""
    if prop.type not in SCALARS:
        return None
    values = prop.values if isinstance(prop.values, np.ndarray) else [v for _, v in prop.items()]
    if prop.default is not None:
        values = [*values, prop.default]
    try:
        if prop.type != "string":
            return valid_weights(values, str)
        return parse_weights(list(values), str, None) if all(map(is_number, values)) else None
    except ValueError:
        return None


def _numbers_the_edges(amounts: np.ndarray) -> bool:
    low, count = amounts.min(), len(amounts)
    if count < _FEWEST_ROW_NUMBERS or low > 1 or amounts.max() != low + count - 1:
        return False
    return np.array_equal(np.sort(amounts), np.arange(count) + low)
