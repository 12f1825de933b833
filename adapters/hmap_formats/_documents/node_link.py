"""JSON with a list of nodes and one of links, as networkx, D3, Cytoscape and others write it."""

import json
from collections.abc import Hashable
from itertools import compress
from typing import Any

from hmap_formats._documents.document import Collector
from hmap_formats._documents.infomap_json import Item, plain_nodes, states_network, type_of
from hmap_formats._documents.to_network import network_of
from hmap_formats._messages import listed
from hmap_formats._options import Options
from hmap_formats._text.decoding import decode_text, parsed_json
from hmap_plugins import Network
from hmap_plugins.plugin import report_reading, warn

_Ends = list[tuple[Any, Any]]
_ENDS = (("source", "target"), ("from", "to"))
_ID_KEYS = ("id", "key", "name", "label")


def read(data: bytes, options: Options) -> Network:
    content = parsed_json(decode_text(data, options.encoding), strict=False)
    (nodes, edges), collector, kind = _lists(content), Collector(), type_of(content)
    if kind in ("multilayer", "state"):
        items = {"node": nodes, "state": _items(content.get("states", []), "state"), "link": edges}
        directed = _is_directed(content) if options.directed is None else options.directed
        return states_network(content, items, directed, options)
    nodes = plain_nodes(content, nodes, edges) if kind else nodes
    is_mixed = _is_mixed(content, edges)
    key, ids, ends = _matched(
        nodes, [_ends(*it) for it in enumerate(edges, 1)], _is_cytoscapes(content)
    )
    for node in ids or dict.fromkeys(end for pair in ends for end in pair):
        collector.add_node(node)
    for position, node in enumerate(nodes):
        _keep(
            collector,
            "node",
            position,
            {name: it for name, it in node.items() if name != key or key in _ID_KEYS[2:]},
        )
    for position, (edge, pair) in enumerate(zip(edges, ends, strict=True)):
        report_reading(position, len(edges))
        for end in pair:
            if end not in collector.ids:
                raise ValueError(f"link {position + 1}: expected a listed node, found {end!r}")
        is_arc = edge.pop("undirected", False) is not True if is_mixed else None
        _keep(collector, "edge", collector.add_edge(*pair, is_arc, 0), edge)
    return network_of(collector.document(_is_directed(content), []), options)


def _lists(content: Any) -> tuple[list[Item], list[Item]]:
    """The nodes and the links, each as one flat dict, whose own keys prevail over nested ones."""
    if isinstance(content, dict) and ("module_parent" in content or "numLevels" in content):
        raise ValueError("this is a saved hierarchy and not a network; open it with hmap.load")
    if isinstance(content, dict):
        content = content.get("elements", content)
    if isinstance(content, list):  # This is Cytoscape's one list, or a list of links alone.
        items = _items(content, "item")
        is_link = [any(a in item and b in item for a, b in _ENDS) for item in items]
        if any(is_link):
            return [it for it, link in zip(items, is_link, strict=True) if not link], list(
                compress(items, is_link)
            )
    keys = [key for key in ("links", "edges") if isinstance(content, dict) and key in content]
    if len(keys) != 1:
        found = f"the keys {listed(list(content))}" if isinstance(content, dict) else "no links"
        raise ValueError(
            f'expected node-link JSON, with "nodes" and either "links" or "edges", found {found}'
        )
    return _items(content.get("nodes", []), "node"), _items(content[keys[0]], "link")


def _items(values: Any, kind: str) -> list[Item]:
    if not isinstance(values, list):
        raise ValueError(f"expected a list of {kind}s, found {json.dumps(values)[:60]}")
    items = []
    for number, value in enumerate(values, 1):
        if not isinstance(value, dict):
            raise ValueError(f"{kind} {number}: expected an object, found {json.dumps(value)[:60]}")
        for holder in "data", "attributes":
            if isinstance(value.get(holder), dict):
                value = value[holder] | {name: it for name, it in value.items() if name != holder}
        items.append(value)
    return items


def _ends(number: int, edge: Item) -> tuple[Any, Any]:
    """Take the two ends out of a link, which leaves only its attributes."""
    for source, target in _ENDS:
        if edge.get(source) is not None and edge.get(target) is not None:
            return _node_id(edge.pop(source)), _node_id(edge.pop(target))
    raise ValueError(
        f'link {number}: expected a "source" and a "target", found {listed(list(edge))}'
    )


def _node_id(value: Any) -> Hashable:
    """Give the id in a value. networkx writes a tuple as a list, and D3 replaces a link's ends by
    their nodes.
    """
    if isinstance(value, dict):
        return _node_id(next((value[key] for key in _ID_KEYS if key in value), json.dumps(value)))
    return tuple(map(_node_id, value)) if isinstance(value, list) else value


def _matched(
    nodes: list[Item], ends: _Ends, is_cytoscapes: bool
) -> tuple[str | None, list[Hashable], _Ends]:
    """Match the links' ends with the nodes.

    Returns the key of the nodes' ids, those ids, and the ends as such ids.

    The ends are tried as ids, then as ids of another type, and then as places in the list, which is
    D3's older form.
    """
    used = {end for pair in ends for end in pair}
    keys = [key for key in _ID_KEYS if nodes and all(key in node for node in nodes)]
    named = {key: [_node_id(node[key]) for node in nodes] for key in keys}
    key = next((it for it in keys[:2] if it in _ID_KEYS[:2] and used <= set(named[it])), None)
    key = key or next(iter(keys), None)
    ids = named[key] if key else list[Hashable](range(len(nodes)))
    # networkx gives Cytoscape a node's text as its id, and the node itself as its value.
    values = [_node_id(node.get("value")) for node in nodes] if is_cytoscapes else []
    by_value = dict(zip(values, ids, strict=False))
    by_text = {str(node): node for node in ids}
    fits_text = len(by_text) == len(ids) and all(str(end) in by_text for end in used)
    fits_places = all(type(end) is int and 0 <= end < len(ids) for end in used)
    if used <= set(ids):
        return key, ids, ends
    if len(by_value) == len(ids) and used <= by_value.keys():
        found = by_value
    elif fits_places and not (is_cytoscapes and fits_text):
        found = dict(enumerate(ids))
        is_doubtful = (
            fits_text and key in _ID_KEYS[:2] and any(by_text[str(it)] != found[it] for it in used)
        )
        if is_doubtful or any(type(node) is int for node in ids):
            warn("some links name no node's id, so all are read as places in the list of nodes")
        if key not in _ID_KEYS[:2]:
            return None, list(range(len(nodes))), ends
    else:
        found = {end: by_text[str(end)] if fits_text else end for end in used}
    return key, ids, [(found[source], found[target]) for source, target in ends]


def _is_cytoscapes(content: Any) -> bool:
    return isinstance(content, list) or "elements" in content


def _is_mixed(content: Any, edges: list[Item]) -> bool:
    """Whether the graph has graphology's default type, in which each edge is an arc unless it says
    that it is undirected.
    """
    if not isinstance(content, dict) or "directed" in content:
        return False
    options = content.get("options")
    if isinstance(options, dict) and options.keys() & {"type", "multi", "allowSelfLoops"}:
        return options.get("type", "mixed") == "mixed"
    return "attributes" in content and any("undirected" in edge for edge in edges)


def _keep(collector: Collector, domain: str, position: int, item: Item) -> None:
    for name, value in item.items():
        if value is not None:
            plain = json.dumps(value) if isinstance(value, list | dict) else value
            collector.values[domain, name][position] = plain


def _is_directed(content: Any) -> bool:
    """Whether the file says that it is directed. networkx and Infomap do, and so does graphology in
    its options.

    D3 and Cytoscape never say.
    """
    if not isinstance(content, dict):
        return False
    options = content.get("options")
    directed = content.get(
        "directed", isinstance(options, dict) and options.get("type") == "directed"
    )
    if directed not in (True, False):
        raise ValueError(f'expected "directed" to be true or false, found {directed!r}')
    return bool(directed)
