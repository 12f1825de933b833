"""JSON with a list of links, and perhaps one of nodes, as networkx, D3 and others write it."""

import json
import re
from collections.abc import Hashable, Iterable
from itertools import compress
from typing import Any

from hmap_formats._documents.document import Collector
from hmap_formats._documents.infomap_json import Item, plain_nodes, states_network, type_of
from hmap_formats._documents.to_network import network_of
from hmap_formats._edges import as_read
from hmap_formats._folders import Part
from hmap_formats._messages import listed
from hmap_formats._options import AUTOMATIC, FileOptions
from hmap_formats._tables.evidence import named_ends
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.table import Declared, roles_of
from hmap_formats._tables.text import grid_network
from hmap_formats._text.decoding import decode_text, parsed_json
from hmap_formats._text.grid import CellGrid
from hmap_plugins import Network
from hmap_plugins.plugin import blaming, record_of, report_reading, warn

_Ends = list[tuple[Any, Any]]
_ENDS = (("source", "target"), ("from", "to"))
_LINK_KEYS, _NODE_KEYS = ("links", "edges"), ("nodes", "items", "vertices")
_SURVEYED = 200
_ID_KEYS = ("id", "key", "name", "label")


def read_node_link(data: bytes, options: FileOptions) -> Network:
    return _network(_content(data, options), options)


def read_json_parts(parts: Iterable[Part], options: FileOptions) -> Network:
    """The network in parts that each have a list of links, with the columns of their subfolders."""
    links = []
    for name, data, keys in parts:
        with blaming(name and f"{name}: "):
            links += [it | dict(keys) for it in _items(_content(data, options), "link")]
    return _table_network(links, options)


def _content(data: bytes, options: FileOptions) -> Any:
    """Parse a file. One that has a record on each line gives a list."""
    text = decode_text(data, options.encoding)
    if re.match(r"\s*\{.*\}[ \t\r]*\n\s*\{", text):
        text = "[" + re.sub(r"\}(?=[ \t\r]*\n\s*\{)", "},", text) + "]"
    content = parsed_json(text, strict=False)
    is_record = isinstance(content, dict) and len(content) > 1
    return [content] if is_record and not any(map(_is_nested, content.values())) else content


def _is_nested(value: Any) -> bool:
    return isinstance(value, list | dict)


def _network(content: Any, options: FileOptions) -> Network:
    if isinstance(content, dict) and ("module_parent" in content or "numLevels" in content):
        raise ValueError("this is a saved hierarchy and not a network; open it with hmap.load")
    content = _holder(content)
    (nodes, links), kind = _lists(content), type_of(content)
    if options.weight == AUTOMATIC and "items" in content and "strength" in (links or [()])[0]:
        options = options._replace(weight="strength")  # This is VOSviewer's name for it.
    is_usual = not links or any(isinstance(it, dict) and _usual_ends(it) for it in links)
    is_open = options.names_ends or options.two_mode or options.layer_column
    if not nodes and not kind and (is_open or not is_usual):
        return _table_network(links, _with_direction(content, options))
    edges, ends = _items(links, "link"), None
    if edges and (options.names_ends or not is_usual) and not kind:
        ends = _end_keys(edges, options)
    if options.layer_column and not kind:
        return _in_layers(content, nodes, edges, ends, options)
    return _graph_network(content, nodes, edges, ends, options)


def _table_network(links: list[Any], options: FileOptions) -> Network:
    """Read records or pairs as the rows of a table."""
    # Such a list has nothing but columns, so it takes the same options as Parquet.
    ignored = options.unsuited("parquet", called="a list of links without nodes")
    if has_keys := any(isinstance(it, dict) for it in links):
        links = _as_rows(_items(links, "link"))
    if odd := [at for at, it in enumerate(links) if not isinstance(it, list)]:
        raise ValueError(
            f"link {odd[0] + 1}: expected a record or a pair, found {links[odd[0]]!r:.60}"
        )
    grid = CellGrid(links, "", int(not has_keys), "link")
    network = grid_network(grid, options._replace(header=True if has_keys else None, format="json"))
    return as_read(network, "json", ignored)


def _end_keys(edges: list[Item], options: FileOptions) -> tuple[str, str]:
    """Let the rules for tables say which keys hold the ends."""
    rows = _as_rows(edges[:_SURVEYED])
    table = GridTable(CellGrid(rows, "", 0, "link"), options._replace(header=True), Declared())
    roles = roles_of(table, table.options)
    return rows[0][roles.source], rows[0][roles.target]


def _as_rows(records: list[Item]) -> list[list[Any]]:
    keys = list(dict.fromkeys(key for it in records for key in it))
    return [keys, *([it.get(key) for key in keys] for it in records)]


def _in_layers(
    content: Any,
    nodes: list[Item],
    edges: list[Item],
    ends: tuple[str, str] | None,
    options: FileOptions,
) -> Network:
    """Read links with layers as a table, in which each end has the name of its node."""
    record = record_of(
        _graph_network(content, nodes, edges, ends, options._replace(weight=None, directed=False))
    )
    for edge, source, target in zip(edges, record.source, record.target, strict=True):
        edge |= {"source": record.nodes[source], "target": record.nodes[target]}
    options = options._replace(source="source", target="target", label=None)
    return _table_network(edges, _with_direction(content, options))


def _with_direction(content: Any, options: FileOptions) -> FileOptions:
    is_said = options.directed is None and _is_directed(content)
    return options._replace(directed=True) if is_said else options


def _graph_network(
    content: Any,
    nodes: list[Item],
    edges: list[Item],
    keys: tuple[str, str] | None,
    options: FileOptions,
) -> Network:
    collector, kind = Collector(), type_of(content)
    if kind in ("multilayer", "state"):
        items = {"node": nodes, "state": _items(content.get("states", []), "state"), "link": edges}
        directed = _is_directed(content) if options.directed is None else options.directed
        return states_network(content, items, directed, options)
    nodes = plain_nodes(content, nodes, edges) if kind else nodes
    is_mixed = _is_mixed(content, edges)
    key, ids, ends = _matched(
        nodes, [_ends(*it, keys) for it in enumerate(edges, 1)], _is_cytoscapes(content)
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


def _holder(content: Any) -> Any:
    """Find what holds the links: the whole content, or its only object that has such a list."""
    if not isinstance(content, dict) or content.keys() & {"elements", *_LINK_KEYS}:
        return content
    inner = [it for it in content.values() if isinstance(it, dict) and it.keys() & {*_LINK_KEYS}]
    return inner[0] if len(inner) == 1 else content


def _lists(content: Any) -> tuple[list[Item], list[Any]]:
    """Give the nodes and the links. A record is a flat dict, in which its own keys prevail."""
    if isinstance(content, dict):
        content = content.get("elements", content)
    if isinstance(content, list):  # This is Cytoscape's one list, or a list of links alone.
        items = _flattened(content)
        is_link = [isinstance(it, dict) and bool(_usual_ends(it)) for it in items]
        if not any(is_link):
            return [], items
        nodes = [it for it, link in zip(items, is_link, strict=True) if not link]
        return _items(nodes, "item"), list(compress(items, is_link))
    if not isinstance(content, dict):
        raise ValueError("expected node-link JSON or a list of links, found no links")
    nodes = next((content[it] for it in _NODE_KEYS if it in content), [])
    if isinstance(nodes, dict):  # The JSON Graph Format has each node under its id.
        nodes = [{"id": key} | (it if isinstance(it, dict) else {}) for key, it in nodes.items()]
    elif isinstance(nodes, list):
        nodes = [it if isinstance(it, dict) else {"id": it} for it in nodes]
    links = _links(content)
    if nodes and all(isinstance(it, list) and 1 < len(it) < 4 for it in links):
        links = [dict(zip(("source", "target", "weight"), it, strict=False)) for it in links]
    return _items(nodes, "node"), _flattened(links)


def _links(content: dict[str, Any]) -> list[Any]:
    """Find an object's links. Besides a list of them, pandas writes its columns in two ways."""
    keys = [key for key in _LINK_KEYS if key in content] or [
        key
        for key, it in content.items()
        if key not in _NODE_KEYS and isinstance(it, list) and it and all(map(_is_nested, it))
    ]
    if keys == ["data"] and isinstance(content.get("columns"), list):
        return [dict(zip(map(str, content["columns"]), it, strict=False)) for it in content["data"]]
    if len(keys) == 1:
        if not isinstance(links := content[keys[0]], list):
            raise ValueError(f"expected a list of links, found {json.dumps(links)[:60]}")
        return links
    columns = [list(it.values()) if isinstance(it, dict) else it for it in content.values()]
    is_table = not keys and all(isinstance(it, list) for it in columns)
    if is_table and named_ends(list(content)) and len(set(map(len, columns))) == 1:
        return [dict(zip(content, row, strict=True)) for row in zip(*columns, strict=True)]
    raise ValueError(
        'expected node-link JSON, with "nodes" and either "links" or "edges", or a list of links; '
        f"found the keys {listed(list(content))}"
    )


def _flattened(values: list[Any]) -> list[Any]:
    return _items(values, "link") if all(isinstance(it, dict) for it in values) else values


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


def _usual_ends(edge: Item) -> tuple[str, str] | None:
    return next((it for it in _ENDS if it[0] in edge and it[1] in edge), None)


def _ends(number: int, edge: Item, keys: tuple[str, str] | None) -> tuple[Any, Any]:
    """Take the two ends out of a link, which leaves only its attributes."""
    for source, target in [keys] if keys else _ENDS:
        if edge.get(source) is not None and edge.get(target) is not None:
            return _node_id(edge.pop(source)), _node_id(edge.pop(target))
    source, target = keys or _ENDS[0]
    raise ValueError(
        f'link {number}: expected a "{source}" and a "{target}", found {listed(list(edge))}'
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
    elif not fits_text and (other := _key_of(nodes, used)):
        found = {_node_id(node[other]): it for node, it in zip(nodes, ids, strict=True)}
    else:
        found = {end: by_text[str(end)] if fits_text else end for end in used}
    return key, ids, [(found[source], found[target]) for source, target in ends]


def _key_of(nodes: list[Item], ends: set[Any]) -> str | None:
    """Find the only key whose values tell the nodes apart, and include all the ends."""
    columns = {key: {_node_id(it.get(key)) for it in nodes} for key in (nodes or [{}])[0]}
    keys = [key for key, it in columns.items() if len(it) == len(nodes) and ends <= it]
    return keys[0] if len(keys) == 1 else None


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
