"""Infomap's JSON networks of layers and of states. Its plain ones are node-link JSON."""

from dataclasses import replace
from typing import Any

import numpy as np

from hmap_formats._edges import StateLinks, between_layers, between_states, within_layers
from hmap_formats._options import FileOptions
from hmap_formats._text.weights import valid_weights
from hmap_plugins import Network
from hmap_plugins.plugin import NetworkRecord, from_record

Item = dict[str, Any]
# In each form of multilayer network, an edge may name so many layers.
_LAYER_COUNTS = {"full": (2,), "intra": (1,), "intra-inter": (1, 2)}


def type_of(content: Any) -> str | None:
    """The type of network, if the content is one of Infomap's."""
    if not isinstance(content, dict) or content.get("format") != "infomap-network":
        return None
    if str(content.get("version")).partition(".")[0] != "1":
        raise ValueError(f'expected "version": "1.0", found {content.get("version")!r}')
    kind = content.get("type", "standard")
    if kind not in ("standard", "bipartite", "multilayer", "state"):
        raise ValueError(
            f"expected a standard, bipartite, multilayer or state network, not {kind!r}"
        )
    return kind


def plain_nodes(content: Item, nodes: list[Item], edges: list[Item]) -> list[Item]:
    """The nodes, also those that only edges name, and in two modes with their sides."""
    if any("layers" in edge for edge in edges):
        raise ValueError('the edges have "layers", so expected "type": "multilayer"')
    listed = {_number(node, "id", f"node {at}") for at, node in enumerate(nodes, 1)}
    ends = np.unique(_links(edges, is_weighted=False).numbers).tolist()
    nodes = [*nodes, *({"id": end} for end in ends if end not in listed)]
    if content.get("type") != "bipartite":
        return nodes
    start = _number(content, "bipartiteStartId", "a bipartite network")
    return [node | {"bipartite": int(node["id"] >= start)} for node in nodes]


def states_network(
    content: Item, items: dict[str, list[Item]], directed: bool, options: FileOptions
) -> Network:
    """The network of a file of layers or of states. `items` has its nodes, states and edges."""
    key = options.label or "name"
    labels = {
        _number(node, "id", f"node {at}"): str(node.get(key, ""))
        for at, node in enumerate(items["node"], 1)
    }
    if options.label not in (None, "id") and not any(labels.values()):
        raise ValueError(f"there is no node attribute {key!r}")
    links = _links(items["link"], options.wants_weights())
    if content["type"] == "state":
        record = between_states(links, _declared(items["state"], links), labels)
    else:
        record = _of_layers(content.get("multilayer", "full"), items["link"], links, labels)
    return from_record(replace(record, directed=directed))


def _links(edges: list[Item], is_weighted: bool) -> StateLinks:
    ends = [
        [_number(edge, end, f"link {at}") for at, edge in enumerate(edges, 1)]
        for end in ("source", "target")
    ]
    weights = [edge.get("weight", 1) if is_weighted else 1 for edge in edges]
    return StateLinks(np.array(ends, np.int64), valid_weights(weights, lambda at: f"link {at + 1}"))


def _declared(states: list[Item], links: StateLinks) -> dict[int, tuple[int, str]]:
    """Give the declared states. If the file lists none, each state is its own physical node."""
    declared = {it: (it, "") for it in ([] if states else np.unique(links.numbers).tolist())}
    for at, state in enumerate(states, 1):
        number, node = (_number(state, key, f"state {at}") for key in ("id", "node"))
        if number in declared:
            raise ValueError(f"state {at}: expected a new id, found {number} again")
        declared[number] = node, str(state.get("name", ""))
    if not (known := np.isin(links.numbers, list(declared)).all(axis=0)).all():
        raise ValueError(f'link {known.argmin() + 1}: expected states that "states" lists')
    return declared


def _of_layers(
    form: Any, edges: list[Item], links: StateLinks, labels: dict[int, str]
) -> NetworkRecord:
    if not isinstance(form, str) or form not in _LAYER_COUNTS:
        raise ValueError(f'expected "multilayer" to be full, intra or intra-inter, found {form!r}')
    pairs = []
    for at, edge in enumerate(edges, 1):
        layers = edge.get("layers")
        if not isinstance(layers, list) or len(layers) not in _LAYER_COUNTS[form]:
            count = " or ".join(map(str, _LAYER_COUNTS[form]))
            raise ValueError(f'link {at}: expected a list of {count} "layers", found {layers!r}')
        if form != "full" and len(layers) == 2 and edge["source"] != edge["target"]:
            raise ValueError(f"link {at}: expected the same node in both layers")
        pairs.append([_number({"layers": layers[k]}, "layers", f"link {at}") for k in (0, -1)])
    (own, far), (source, target) = np.array(pairs, np.int64).reshape(-1, 2).T, links.numbers
    if form == "full":
        return between_layers(links._replace(numbers=np.stack([own, source, far, target])), labels)
    couples = np.array([len(edge["layers"]) == 2 for edge in edges], bool)
    intra = StateLinks(np.stack([own, source, target])[:, ~couples], links.weight[~couples])
    inter = StateLinks(np.stack([own, source, far])[:, couples], links.weight[couples])
    return within_layers(intra, inter, labels)


def _number(item: Item, key: str, place: str) -> int:
    value = item.get(key)
    if not isinstance(value, int | float) or not 0 <= value < 2**63 or value % 1:
        raise ValueError(f'{place}: expected a whole number as "{key}", found {value!r}')
    return int(value)
