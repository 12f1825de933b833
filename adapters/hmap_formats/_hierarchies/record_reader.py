"""Reading a whole record from our JSON or an .hmap file, and what Infomap's JSON holds of one."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from hmap_formats._bytes import npy_array, zip_members
from hmap_formats._hierarchies.infomap_rows import (
    NodeRows,
    StateRows,
    Steps,
    tree_of_rows,
    with_states,
)
from hmap_formats._hierarchies.record_writer import (
    BINARY_HEAD,
    BINARY_VERSION,
    FORMAT,
    PLAIN_VERSION,
    VERSION,
)
from hmap_formats._hierarchies.values import (
    ONLY_PHYSICAL,
    Arcs,
    as_flow,
    as_options,
    check_depth,
    unpack_nodes,
    with_run,
)
from hmap_formats._text.decoding import parsed_json
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import (
    HierarchyRecord,
    Origin,
    Stability,
    States,
    Tree,
    blaming,
    from_record,
    numbered_ids,
)

NULL = type(None)
_JUMPS = "node_jump_flow", "node_landing_share"
_PLACE = "nodes[{}]".format


class Fields:
    """A JSON object whose values are checked as they are read. An error names the key."""

    def __init__(self, values: dict[str, Any]) -> None:
        self._values = values

    def __contains__(self, key: str) -> bool:
        return key in self._values

    def is_null(self, key: str) -> bool:
        return self.get(key, list, np.ndarray, NULL) is None

    def listed(self, key: str) -> list[Any]:
        values = self.get(key, list, np.ndarray)
        return values if isinstance(values, list) else values.ravel().tolist()

    def get(self, key: str, *types: type) -> Any:
        if key not in self._values:
            raise ValueError(f'"{key}" is missing')
        if type(value := self._values[key]) not in types:
            raise ValueError(f'"{key}" should be of type {types[0].__name__}, not {value!r:.40}')
        return value

    def bits(self, key: str) -> float | None:
        value = self.get(key, float, int, NULL)
        return None if value is None else as_flow(value)

    def items(self, key: str, count: int | None, *types: type) -> list[Any]:
        values = self.get(key, list)
        if count is not None and len(values) != count:
            raise ValueError(f'"{key}" should have {count} entries, not {len(values)}')
        if not set(map(type, values)).issubset(types):
            raise ValueError(f'every entry of "{key}" should be of type {types[0].__name__}')
        return values

    def indices(
        self, key: str, count: int | None, low: int, high: int, kind: type = np.int64
    ) -> np.ndarray:
        return self._numbers(key, count, (int,), low, high, kind)

    def flows(self, key: str, count: int | None) -> np.ndarray:
        return self._numbers(key, count, (float, int), 0, 1e300, np.float64)

    def weights(self, key: str) -> np.ndarray:
        return self._numbers(key, None, (float, int), 0, np.inf, np.float64)

    def _numbers(
        self,
        key: str,
        count: int | None,
        types: tuple[type, ...],
        low: float,
        high: float,
        kind: type,
    ) -> np.ndarray:
        """Give the checked numbers under a key, from a list or from a binary file's array."""
        values = self.get(key, list, np.ndarray)
        if isinstance(values, list):
            return np.array(_within(key, self.items(key, count, *types), low, high), kind)
        if values.ndim != 1 or count not in (None, len(values)):
            raise ValueError(f'"{key}" should have {count} entries, not the shape {values.shape}')
        if values.dtype.kind not in ("iuf" if float in types else "iu"):
            raise ValueError(f'every entry of "{key}" should be of type {types[0].__name__}')
        if len(values) and not low <= values.min().item() <= values.max().item() < high:
            _within(key, [high if it != it else it for it in values.tolist()], low, high)
        return values.astype(kind)


def _within(key: str, values: list[Any], low: float, high: float) -> list[Any]:
    if values and not low <= min(values) <= max(values) < high:
        at = next(at for at, value in enumerate(values) if not low <= value < high)
        raise ValueError(f'entry {at} of "{key}" is out of range: {values[at]}')
    return values


def read_json(text: str) -> Hierarchy:
    """A hierarchy from either kind of file."""
    content = parsed_json(text, strict=True)
    if isinstance(content, dict) and content.get("format") == FORMAT:
        return from_record(_record_of_fields(Fields(content)))
    if isinstance(content, dict) and {"nodes", "numLevels", "codelength"} <= content.keys():
        return from_record(_infomap_record(content))
    raise ValueError(f'expected a saved hierarchy, an object with "format": "{FORMAT}"')


def _record_of_fields(fields: Fields) -> HierarchyRecord:
    """The record that our keys describe."""
    if (version := fields.get("version", int)) not in (PLAIN_VERSION, VERSION):
        advice = "upgrade hmap-plugins" if version > VERSION else "there is no such version"
        raise ValueError(
            f"format version {version}, but this release reads up to {VERSION}: {advice}"
        )
    nodes = unpack_nodes(fields.listed("nodes"))
    tree, directed = _tree(fields, len(nodes)), fields.get("directed", bool, NULL)
    enter_flow, exit_flow = (
        None if fields.is_null(key) else fields.flows(key, len(tree.parent))
        for key in ("module_enter_flow", "module_exit_flow")
    )
    origin = _origin(fields, "node", len(nodes))
    links = None if fields.is_null("link_flow") else _links(fields, tree)
    record = HierarchyRecord(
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
        origin=replace(origin, weight_name=fields.get("weight_name", str, NULL)),
        **({} if version == PLAIN_VERSION else _later_fields(fields, tree)),
        **_group_fields(fields, tree),
    )
    if "run" in fields:
        record = with_run(record, fields.get("run", dict))
    if "edge_weight" in fields:
        weight = fields.weights("edge_weight")
        record = replace(record, recipe={**(record.recipe or {}), "weight": weight})
    return record


def _later_fields(fields: Fields, tree: Tree) -> dict[str, Any]:
    """Read the keys of version 2. The keys of one group must be present together or not at all."""
    found: dict[str, Any] = {}
    count = len(tree.home)
    if "stability" in fields or "module_support" in fields:
        found["stability"] = _stability(fields, tree)
    if "physical" in fields or "node_physical" in fields:
        found["states"] = _states(fields, count)
    if "node_metadata" in fields or "metadata_codelength" in fields:
        found["metadata"] = fields.indices("node_metadata", count, 0, count)
        found["metadata_codelength"] = fields.bits("metadata_codelength")
    if "node_side" in fields:
        found["side"] = fields.indices("node_side", count, 0, 2)
    if "node_loop_flow" in fields:
        found["loops"] = fields.flows("node_loop_flow", count).copy
    if any(key in fields for key in _JUMPS):
        found["jumps"] = tuple(fields.flows(key, count) for key in _JUMPS)
    return found


def _group_fields(fields: Fields, tree: Tree) -> dict[str, Any]:
    found: dict[str, Any] = {}
    count, size = len(tree.home), len(tree.parent)
    if "node_strength" in fields:
        strengths = [fields.flows(key, count) for key in ("node_strength", "node_loop_weight")]
        found["strengths"] = partial(tuple, strengths)
    if "module_id" in fields:
        found["module_ids"] = fields.indices("module_id", size, -1, 2**62)
    if "next_module_id" in fields:
        [found["next_id"]] = _within(
            "next_module_id", [fields.get("next_module_id", int)], 0, 2**62
        )
    if "named_modules" in fields:
        named = fields.indices("named_modules", None, 1, size).tolist()
        names = fields.items("module_names", len(named), str)
        found["module_names"] = dict(zip(named, names, strict=True))
    if "pooled_modules" in fields:
        found["pooled"] = tuple(fields.indices("pooled_modules", None, 1, size).tolist())
    if "own_node_module" in fields:
        found["own_tree"] = _tree(fields, count, "own_")
        found["unsized"] = fields.indices("node_unsized_group", count, 0, count)
    return found


def _stability(fields: Fields, tree: Tree) -> Stability:
    run, shape = Fields(fields.get("stability", dict)), (len(tree.levels()), len(tree.home))
    return Stability(
        samples=run.get("samples", int),
        resample=run.get("resample", str),
        seed=run.get("seed", int),
        support=fields.flows("module_support", len(tree.parent)),
        hits=fields.indices("node_hits", shape[0] * shape[1], 0, 2**31).reshape(shape),
    )


def _tree(fields: Fields, nodes: int, prefix: str = "") -> Tree:
    size = len(fields.listed(key := f"{prefix}module_parent"))
    parent = fields.indices(key, None, -1, size).astype(np.int32)
    home = fields.indices(f"{prefix}node_module", nodes, 1, size).astype(np.int32)
    ordered = (parent < np.arange(size)).all() and (np.diff(parent) >= 0).all()
    if not (ordered and np.count_nonzero(parent < 0) == 1):
        raise ValueError(f'"{key}" should be -1, then earlier modules in rising order')
    check_depth(len(Tree(home, parent).levels()) + 1)
    return Tree(home, parent)


def _links(fields: Fields, tree: Tree) -> Arcs:
    flow, nodes = fields.flows("link_flow", None), len(tree.home)
    source, target = (
        fields.indices(key, len(flow), 0, nodes + len(tree.parent), np.uint32)
        for key in ("link_source", "link_target")
    )
    # An end that is a module comes from an .ftree, whose links all join siblings.
    holder = np.append(tree.home, tree.parent)
    astray = source == target
    of_modules = np.flatnonzero(np.maximum(source, target) >= nodes)
    astray[of_modules] |= holder[source[of_modules]] != holder[target[of_modules]]
    if astray.any():
        raise ValueError(
            f"link {astray.argmax()} should join two nodes, or two children of one module"
        )
    return source, target, flow


def _arcs(links: Arcs, directed: bool | None) -> Arcs:
    """Give the arcs.

    Undirected links go both ways, in the order that a search gives them, so that sums over them
    come out equal.
    """
    if directed is not False:
        return links
    source, target = np.append(links[0], links[1]), np.append(links[1], links[0])
    order = np.argsort(source.astype(np.int64) << 32 | target, kind="stable")
    return source[order], target[order], np.append(links[2], links[2])[order]


def _states(fields: Fields, count: int) -> States:
    nodes = unpack_nodes(fields.get("physical", list))
    node = fields.indices("node_physical", count, 0, len(nodes))
    states = States(nodes=nodes, node=node, origin=_origin(fields, "physical", len(nodes)))
    if fields.is_null("layers"):
        return states
    layers = tuple(unpack_nodes(fields.get("layers", list)))
    return replace(states, layers=layers, layer=fields.indices("node_layer", count, 0, len(layers)))


def _origin(fields: Fields, kind: str, count: int) -> Origin:
    names = numbers = None
    if not fields.is_null(f"{kind}_name"):
        names = tuple(fields.items(f"{kind}_name", count, str))
    if not fields.is_null(f"{kind}_number"):
        numbers = fields.indices(f"{kind}_number", count, -(2**63), 2**63)
    return Origin(names=names, numbers=numbers)


def _infomap_record(content: dict[str, Any]) -> HierarchyRecord:
    """The hierarchy in a parsed file."""
    keys = _id_keys(content)
    fields, nodes = Fields(content), []
    for index, node in enumerate(fields.items("nodes", None, dict)):
        with blaming(f"nodes[{index}]: "):
            nodes.append(_infomap_node(Fields({"name": None, **node}), keys))
    columns: list[list[Any]] = [[node[at] for node in nodes] for at in range(5)]
    ids, names, flows, above, ranks = columns
    number, *more = np.array(ids, np.int64).reshape(-1, len(keys)).T
    paths, module = numbered_ids(above)
    rank = np.array(ranks, np.int64)
    record, _ = tree_of_rows(NodeRows(number, names, np.array(flows), module, rank, paths, _PLACE))
    if more:
        layer = more[1] if len(more) > 1 else None
        record = with_states(record, StateRows(number, more[0], names, layer), {})
    directed = fields.get("directed", bool) if "directed" in content else None
    return replace(record, codelength=fields.bits("codelength"), directed=directed)


def _id_keys(content: dict[str, Any]) -> tuple[str, ...]:
    if not content.get("higherOrder"):
        return ("id",)
    if not content.get("stateLevel"):
        raise ValueError(ONLY_PHYSICAL)
    layered = any("layerId" in node for node in Fields(content).items("nodes", None, dict)[:1])
    return ("stateId", "id", "layerId") if layered else ("stateId", "id")


def _infomap_node(node: Fields, keys: tuple[str, ...]) -> tuple[list[int], str, float, Steps, int]:
    ids = [_within(key, [node.get(key, int)], 0, 2**63)[0] for key in keys]
    *module, rank = _within("path", node.items("path", None, int), 0, 2**63) or [1]
    name, flow = node.get("name", str, NULL), as_flow(node.get("flow", float, int))
    return ids, str(node.get("id", int)) if name is None else name, flow, tuple(module), rank


def read_binary(data: bytes) -> Hierarchy:
    """Read an .hmap file, with all that it knows of the hierarchy."""
    members = zip_members(data)
    head = (
        parsed_json(members[BINARY_HEAD]().decode(), strict=True)
        if BINARY_HEAD in members
        else None
    )
    if not isinstance(head, dict) or head.get("format") != FORMAT:
        raise ValueError(
            f'expected a saved hierarchy, whose {BINARY_HEAD} has "format": "{FORMAT}"'
        )
    if (version := Fields(head).get("binary_version", int)) != BINARY_VERSION:
        raise ValueError(
            f"binary version {version}, but this release reads {BINARY_VERSION}: "
            "upgrade hmap-plugins"
        )
    for key in Fields(head).items("arrays", None, str):
        if (name := f"{key}.npy") not in members:
            raise ValueError(f"{name} is missing from the archive")
        head[key] = npy_array(name, members[name]())
    return from_record(_record_of_fields(Fields(head)))
