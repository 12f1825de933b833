"""Reading our JSON, checked so that no index in it can mislead a kernel, and Infomap's."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hmap_core.tree import Tree
from hmap_formats._hierarchies.assemble import (
    Rows,
    Steps,
    as_flow,
    as_options,
    assemble,
    check_depth,
    coded,
)
from hmap_formats._hierarchies.json_out import FORMAT, VERSION
from hmap_formats._hierarchies.node_ids import unpack_nodes
from hmap_plugins._hierarchy import Arcs, Record
from hmap_plugins._network import Origin

_NULL = type(None)


class _Fields:
    """The keys of an object, each checked as it is taken."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def is_null(self, key: str) -> bool:
        return self.get(key, list, _NULL) is None

    def get(self, key: str, *types: type) -> Any:
        if key not in self._values:
            raise ValueError(f'"{key}" is missing')
        if type(value := self._values[key]) not in types:
            raise ValueError(f'"{key}" should be of type {types[0].__name__}, not {value!r:.40}')
        return value

    def bits(self, key: str) -> float | None:
        value = self.get(key, float, int, _NULL)
        return None if value is None else as_flow(value)

    def items(self, key: str, count: int | None, *types: type) -> list[Any]:
        values = self.get(key, list)
        if count is not None and len(values) != count:
            raise ValueError(f'"{key}" should have {count} entries, not {len(values)}')
        if not set(map(type, values)).issubset(types):
            raise ValueError(f'every entry of "{key}" should be of type {types[0].__name__}')
        return values

    def indices(self, key: str, count: int | None, low: int, high: int) -> np.ndarray:
        return np.array(_within(key, self.items(key, count, int), low, high), np.int64)

    def flows(self, key: str, count: int | None) -> np.ndarray:
        return np.array(_within(key, self.items(key, count, float, int), 0, 1e300), np.float64)


def read_json(text: str) -> Record:
    """A hierarchy from either kind of file."""
    try:
        content = json.loads(text, parse_constant=_refuse_constant)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise ValueError(f"{place}: not valid JSON, or truncated: {error.msg}") from None
    if isinstance(content, dict) and content.get("format") == FORMAT:
        return _ours(_Fields(content))
    if isinstance(content, dict) and {"nodes", "numLevels", "codelength"} <= content.keys():
        return _infomaps(content)
    raise ValueError(f'expected a saved hierarchy, an object with "format": "{FORMAT}"')


def _ours(fields: _Fields) -> Record:
    if (version := fields.get("version", int)) != VERSION:
        advice = "upgrade hmap-plugins" if version > VERSION else "there is no such version"
        raise ValueError(f"format version {version}, but this release reads {VERSION}: {advice}")
    nodes = unpack_nodes(fields.get("nodes", list))
    tree, directed = _tree(fields, len(nodes)), fields.get("directed", bool, _NULL)
    enter_flow, exit_flow = (
        None if fields.is_null(key) else fields.flows(key, len(tree.parent))
        for key in ("module_enter_flow", "module_exit_flow")
    )
    links = None if fields.is_null("link_flow") else _links(fields, tree)
    return Record(
        tree=tree,
        nodes=nodes,
        flow=fields.flows("node_flow", len(nodes)),
        codelength=fields.bits("codelength"),
        one_level_codelength=fields.bits("one_level_codelength"),
        directed=directed,
        enter_flow=enter_flow,
        exit_flow=exit_flow,
        arcs=None if links is None else partial(_arcs, links, directed),
        options=as_options(fields.get("options", dict)),
        trial_codelengths=tuple(fields.flows("trial_codelengths", None).tolist()),
        interrupted=fields.get("interrupted", bool),
        origin=_origin(fields, len(nodes)),
    )


def _tree(fields: _Fields, nodes: int) -> Tree:
    size = len(fields.get("module_parent", list))
    parent = fields.indices("module_parent", None, -1, size).astype(np.int32)
    home = fields.indices("node_module", nodes, 1, size).astype(np.int32)
    ordered = (parent < np.arange(size)).all() and (np.diff(parent) >= 0).all()
    if not (ordered and np.count_nonzero(parent < 0) == 1):
        raise ValueError('"module_parent" should be -1, then earlier modules in rising order')
    has_nodes, has_modules = (np.bincount(held, minlength=size) > 0 for held in (home, parent[1:]))
    for module in np.flatnonzero(has_nodes == has_modules)[: 1 if size > 1 else 0]:
        raise ValueError(f"module {module} should hold either nodes or modules")
    check_depth(len(Tree(home, parent).levels()) + 1)
    return Tree(home, parent)


def _links(fields: _Fields, tree: Tree) -> Arcs:
    flow, nodes = fields.flows("link_flow", None), len(tree.home)
    source, target = (
        fields.indices(key, len(flow), 0, nodes + len(tree.parent)).astype(np.uint32)
        for key in ("link_source", "link_target")
    )
    # An end that is a module comes from an .ftree, whose links all join siblings.
    holder = np.append(tree.home, tree.parent)
    astray = (np.maximum(source, target) >= nodes) & (holder[source] != holder[target])
    for link in np.flatnonzero(astray | (source == target))[:1]:
        raise ValueError(f"link {link} should join two nodes, or two children of one module")
    return source, target, flow


def _arcs(links: Arcs, directed: bool | None) -> Arcs:
    """Undirected links go both ways, in the order that a search gives, so that sums are equal."""
    if directed is not False:
        return links
    source, target = np.append(links[0], links[1]), np.append(links[1], links[0])
    order = np.argsort(source.astype(np.int64) << 32 | target, kind="stable")
    return source[order], target[order], np.append(links[2], links[2])[order]


def _origin(fields: _Fields, nodes: int) -> Origin:
    names = numbers = None
    if not fields.is_null("node_name"):
        names = tuple(fields.items("node_name", nodes, str))
    if not fields.is_null("node_number"):
        numbers = fields.indices("node_number", nodes, -(2**63), 2**63)
    return Origin(weight_name=fields.get("weight_name", str, _NULL), names=names, numbers=numbers)


def _infomaps(content: dict[str, Any]) -> Record:
    if content.get("higherOrder"):
        raise ValueError("this is the map of a state or multilayer network: not supported")
    fields, nodes = _Fields(content), []
    for index, node in enumerate(fields.items("nodes", None, dict)):
        try:
            nodes.append(_infomap_node(_Fields({"name": None, **node})))
        except ValueError as error:
            raise ValueError(f"nodes[{index}]: {error}") from None
    columns: list[list[Any]] = [[node[at] for node in nodes] for at in range(5)]
    numbers, names, flows, above, ranks = columns
    module, paths = coded(above)
    number, rank = np.array(numbers, np.int64), np.array(ranks, np.int64)
    rows = Rows(number, names, np.array(flows), module, rank, paths, "nodes[{}]".format)
    directed = fields.get("directed", bool) if "directed" in content else None
    return replace(assemble(rows)[0], codelength=fields.bits("codelength"), directed=directed)


def _infomap_node(node: _Fields) -> tuple[int, str, float, Steps, int]:
    (number,) = _within("id", [node.get("id", int)], 0, 2**63)
    *module, rank = _within("path", node.items("path", None, int), 0, 2**63) or [1]
    name, flow = node.get("name", str, _NULL), as_flow(node.get("flow", float, int))
    return number, str(number) if name is None else name, flow, tuple(module), rank


def _within(key: str, values: list[Any], low: float, high: float) -> list[Any]:
    if values and not low <= min(values) <= max(values) < high:
        at = next(at for at, value in enumerate(values) if not low <= value < high)
        raise ValueError(f'entry {at} of "{key}" is out of range: {values[at]}')
    return values


def _refuse_constant(name: str) -> None:
    raise ValueError(f"not valid JSON: it holds {name}")
