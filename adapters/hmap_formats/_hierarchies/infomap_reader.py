"""Reading .tree, .ftree and .clu, as we and Infomap write them."""

import re
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from hmap_formats._hierarchies.infomap_header import (
    InfomapHeader,
    Lines,
    fields,
    split_lines,
    with_comments,
    with_header,
)
from hmap_formats._hierarchies.infomap_rows import (
    NodeRows,
    StateRows,
    Steps,
    tree_of_rows,
    with_states,
)
from hmap_formats._hierarchies.values import Arcs, as_flow
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import HierarchyRecord, from_record, numbered_ids

_TREE_ROW = r'((?:[0-9]{1,18}:)*)([0-9]{1,18})\s+(\S+)\s+"(.*)"\s+([0-9]{1,18})'
_CLU_ROW = r"([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(\S+))?"
_ID = r"\s+([0-9]{1,18})"
_KIND = re.compile(r"\*Links\s+(directed|undirected)")
_SECTION = re.compile(r"\*Links\s+(root|[0-9]+(?::[0-9]+)*)\s+(\S+)\s+(\S+)\s+([0-9]+)\s+[0-9]+")
_LINK = re.compile(r"([0-9]+)\s+([0-9]+)\s+(\S+)")


def read_tree(text: str) -> Hierarchy:
    """Read a .tree file."""
    header, lines = _split(text)
    return _by_falling_flow(header, *_record(header, *_tree_rows(header, lines)))


def read_ftree(text: str) -> Hierarchy:
    """Read an .ftree file, with the links between the children of each module."""
    header, lines = _split(text)
    start = next((at for at, line in enumerate(lines.texts) if line[0] == "*"), len(lines))
    rows, more = _tree_rows(header, lines[:start])
    record, modules = _record(header, rows, more)
    record = _with_links(record, rows, modules, lines[start:])
    # Nothing else would tell that the last link's flow has lost digits.
    if lines.texts[-1][0] != "*" and not text[-1].isspace():
        raise ValueError(f"{lines.place(-1)} has no line end: the file may be truncated")
    return from_record(with_comments(record, header.modules, modules))


def read_clu(text: str) -> Hierarchy:
    """Read a .clu file, which has one level of modules."""
    header, lines = _split(text)
    numbers, modules, flows, *more = _columns(header, lines, _CLU_ROW, "{} module flow")
    number, (labels, module) = _whole(numbers), numbered_ids(modules)
    names = [header.names.get(at, str(at)) for at in map(int, more[0] if more else numbers)]
    flow = _flows(lines, [text or "0" for text in flows])
    paths: list[Steps] = [(int(label),) for label in labels]
    rows = NodeRows(number, names, flow, module, np.ones_like(number), paths, lines.place)
    record, places = _record(header, rows, more)
    if header.facts.get("depth") != 2:  # The header's codelength is that of the whole tree.
        record = replace(record, codelength=None)
    return _by_falling_flow(header, record, places)


def _by_falling_flow(
    header: InfomapHeader, record: HierarchyRecord, modules: dict[Steps, int]
) -> Hierarchy:
    """Order the siblings by flow. A module's comment follows it to its new number."""
    old, new = record.tree, record.tree.by_flow(record.flow)
    number = np.zeros(len(old.parent), np.int64)
    number[old.home] = new.home
    for level in reversed(old.levels()):
        number[old.parent[level]] = new.parent[number[level]]
    modules = dict(zip(modules, number[list(modules.values())].tolist(), strict=True))
    return from_record(with_comments(replace(record, tree=new), header.modules, modules))


def _split(text: str) -> tuple[InfomapHeader, Lines]:
    comments, lines = split_lines(text)
    header = InfomapHeader.of(comments)
    if not lines and header.facts.get("nodes") != 0:
        raise ValueError("expected a row for each node, found none")
    return header, lines


def _columns(header: InfomapHeader, lines: Lines, row: str, layout: str) -> list[list[str]]:
    """Split the rows into columns.

    `layout` has a gap for the name of the first id. Rows of states have further ids after that.
    """
    layout = " ".join(
        [layout.format("state_id" if header.more_ids else "node_id"), *header.more_ids]
    )
    return lines.columns(re.compile(row + _ID * len(header.more_ids)), layout)


def _tree_rows(header: InfomapHeader, lines: Lines) -> tuple[NodeRows, list[list[str]]]:
    columns = _columns(header, lines, _TREE_ROW, 'path flow "name" {}')
    above, ranks, flows, names, numbers, *more = columns
    texts, module = numbered_ids(above)
    paths = [tuple(map(int, text.split(":")[:-1])) for text in texts]
    if "\\" in "".join(names):
        names = lines.each(header.unescaped, names)
    flow = _flows(lines, flows)
    return NodeRows(_whole(numbers), names, flow, module, _whole(ranks), paths, lines.place), more


def _record(
    header: InfomapHeader, rows: NodeRows, more: list[list[str]]
) -> tuple[HierarchyRecord, dict[Steps, int]]:
    record, modules = tree_of_rows(rows)
    if more:
        node, *layer = map(_whole, more)
        states = StateRows(rows.number, node, rows.name, layer[0] if layer else None)
        record = with_states(record, states, header.state_ids)
    return with_header(record, header), modules


def _flows(lines: Lines, texts: list[str]) -> np.ndarray:
    """Parse the flows, all at once if none is in doubt, and otherwise one by one."""
    with suppress(ValueError):
        flow = np.fromiter(map(float, texts), np.float64, len(texts))
        if ((flow >= 0) & (flow <= 1)).all():
            return flow
    return np.array(lines.each(as_flow, texts))


def _whole(texts: list[str]) -> np.ndarray:
    return np.fromiter(map(int, texts), np.int64, len(texts))


class _Sections:
    """Reads the sections of links, line by line.

    A unit is a node or, numbered after the nodes, a module.
    """

    def __init__(self, rows: NodeRows, modules: dict[Steps, int]) -> None:
        order = np.argsort(rows.number)
        places = zip(rows.module[order].tolist(), rows.rank[order].tolist(), strict=True)
        nodes = {(*rows.paths[above], rank): at for at, (above, rank) in enumerate(places)}
        self.units = {path: len(order) + module for path, module in modules.items()} | nodes
        # The modules that we put around nodes in the root have no section in the file.
        has_own = {path[:depth] for path in rows.paths for depth in range(len(path) + 1)} | {()}
        self.unseen = {path: module for path, module in modules.items() if path in has_own}
        self.added = [module for path, module in modules.items() if path not in has_own]
        self.flows = np.zeros((2, len(modules)))
        self.links: list[tuple[int, int, float]] = []
        self.path: Steps = ()
        self.due = 0

    def take(self, line: str) -> None:
        if self.due:
            source, target, flow = fields(line, _LINK, "source target flow")
            self.links.append((self._child(source), self._child(target), as_flow(flow)))
            self.due -= 1
            return
        layout = "*Links path enterFlow exitFlow numEdges numChildren"
        path, enter, leave, count = fields(line, _SECTION, layout)
        self.path = () if path == "root" else tuple(map(int, path.split(":")))
        if self.path not in self.unseen:
            raise ValueError(f"module {path} is not in the tree, or its links come twice")
        self.flows[:, self.unseen.pop(self.path)] = as_flow(enter), as_flow(leave)
        self.due = int(count)

    def _child(self, rank: str) -> int:
        unit = self.units.get((*self.path, int(rank)))
        if unit is None:
            raise ValueError(f"the module has no child {rank}")
        return unit


def _with_links(
    record: HierarchyRecord, rows: NodeRows, modules: dict[Steps, int], lines: Lines
) -> HierarchyRecord:
    """The record with the flows in `lines`, which begin at the first `*Links`."""
    kinds = lines[:1].each(lambda line: fields(line, _KIND, "*Links directed|undirected"))
    sections = _Sections(rows, modules)
    lines[1:].each(sections.take)
    if sections.due or sections.unseen:
        path = ":".join(map(str, sections.path if sections.due else min(sections.unseen)))
        raise ValueError(f"links of module {path or 'root'} are missing: the file is truncated")
    directed = kinds == [("directed",)]
    arcs = partial(_arcs, np.array(sections.links, np.float64).reshape(-1, 3), directed)
    if sections.added:
        sections.flows[:, sections.added] = _boundary_flows(record, arcs())[:, sections.added]
    enter, leave = sections.flows
    return replace(record, directed=directed, enter_flow=enter, exit_flow=leave, arcs=arcs)


def _boundary_flows(record: HierarchyRecord, arcs: Arcs) -> np.ndarray:
    """Sum the enter and exit flows from the arcs. These sums are complete for the top modules."""
    source, target, flow = arcs
    size = len(record.tree.parent)
    module = np.append(record.tree.home, np.arange(size))
    apart = module[source] != module[target]
    return np.array(
        [np.bincount(module[end[apart]], flow[apart], size) for end in (target, source)]
    )


def _arcs(links: np.ndarray, directed: bool) -> Arcs:
    links = links[links[:, 0] != links[:, 1]]
    source, target, flow = links[:, 0].astype(np.int64), links[:, 1].astype(np.int64), links[:, 2]
    if directed:
        return source, target, flow
    return np.append(source, target), np.append(target, source), np.append(flow, flow) / 2
