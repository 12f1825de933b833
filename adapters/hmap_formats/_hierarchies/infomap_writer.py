"""Writing Infomap's .tree, .ftree and .clu."""

import json
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice, starmap
from json.encoder import encode_basestring
from typing import Any, BinaryIO

import numpy as np

from hmap_formats._hierarchies.infomap_header import module_comments
from hmap_formats._hierarchies.infomap_rows import state_comments
from hmap_formats._hierarchies.listing import (
    Listing,
    decimals,
    links_once,
    listing_of,
    module_paths,
    write_pieces,
)
from hmap_formats._hierarchies.values import Arcs, run_of
from hmap_plugins import Hierarchy, __version__
from hmap_plugins.plugin import HierarchyRecord, Tree, from_record, record_of, spelled

_LINKS_PER_BATCH = 1 << 18


def write_tree(hierarchy: Hierarchy, stream: BinaryIO, by_state: bool) -> None:
    """Write a row for each node, with its path, flow, name and node_id."""
    write_pieces(stream, _tree_lines(*listing_of(record_of(hierarchy), by_state)))


def write_ftree(hierarchy: Hierarchy, stream: BinaryIO, by_state: bool) -> None:
    """Write the rows of a .tree, and then the links between the children of every module."""
    record, listing = listing_of(record_of(hierarchy), by_state)
    write_pieces(stream, _tree_lines(record, listing))
    write_pieces(stream, _link_lines(record, listing))


def write_clu(hierarchy: Hierarchy, stream: BinaryIO, by_state: bool, level: Any) -> None:
    """Write a row for each node, with its node_id, its module at one level, and its flow."""
    level = int(level or 0)
    whole, labels = record_of(hierarchy), hierarchy.labels(level) + 1
    if whole.states is None:
        _, listing = listing_of(whole, by_state)
    else:  # A physical node has one row for each module of this level.
        flat = Tree(labels, np.append(-1, np.zeros(labels.max(initial=0), np.int32)))
        record, listing = listing_of(replace(whole, tree=flat), by_state)
        labels = record.tree.home
    write_pieces(stream, _header(whole, listing))
    write_pieces(stream, module_comments(whole, _labelled(hierarchy, level)))
    # The format has no names, so comments give them. Positions alone would fit any graph of the
    # same size.
    named = dict(zip(listing.ids["node_id"], listing.name, strict=True)).items()
    write_pieces(
        stream,
        (f"# name {at} {encode_basestring(name)}\n" for at, name in named if name != str(at)),
    )
    first, *others = listing.ids
    depth, layout = level + 1 if level >= 0 else level, " ".join([first, "module flow", *others])
    write_pieces(stream, [f"# module level {depth}\n", f"# {layout}\n"])
    numbers, *more = listing.ids.values()
    rows = zip(numbers, labels[listing.node].tolist(), listing.flow, *more, strict=True)
    write_pieces(stream, starmap(f"{' '.join(['{}'] * (3 + len(more)))}\n".format, rows))


def _labelled(hierarchy: Hierarchy, level: int) -> dict[str, int]:
    """Give the module of the tree that each label of a .clu file stands for."""
    first = np.unique(hierarchy.labels(level), return_index=True)[1]
    # Without lasting ids of their own, the modules are counted in the tree's order.
    plain = from_record(replace(record_of(hierarchy), module_ids=None))
    return {str(at): it + 1 for at, it in enumerate(plain.ids(level)[first].tolist(), 1)}


def _header(record: HierarchyRecord, listing: Listing) -> Iterator[str]:
    yield f"# hmap-plugins {__version__}\n"
    if record.interrupted:
        yield "# interrupted: this is the best tree that the search had found\n"
    if record.options:
        options = dict(record.options)
        if not isinstance(options.get("teleport_to", ""), str):
            del options["teleport_to"]  # A weight per node is too long for a comment.
        if isinstance(options.get("metadata"), tuple):
            # So is a label for each node. The empty list tells that there were labels.
            options["metadata"] = []
        yield f"# options {json.dumps(options)}\n"
    yield f"# run {json.dumps(run_of(record, short=True))}\n"
    if record.side is not None:
        yield f"# side 1 {_runs(record.origin.node_numbers(record.nodes)[record.side == 1])}\n"
    yield f"# nodes {len(listing.node)}\n"
    depth, top = len(record.tree.levels()) + 1, len(record.tree.children(0))
    yield f"# partitioned into {depth} levels with {top} top modules\n"
    if record.codelength is not None:
        yield f"# codelength {float(record.codelength)!r} bits\n"
    if record.one_level_codelength is not None:
        yield f"# one-level codelength {float(record.one_level_codelength)!r} bits\n"
    if record.directed is not None:
        yield f"# flow model {'directed' if record.directed else 'undirected'}\n"
    if record.states is not None:
        yield "# higher order\n"
        yield f"# {'state' if 'state_id' in listing.ids else 'physical'} level\n"
    if "state_id" in listing.ids:
        yield from state_comments(record, listing)


def _runs(numbers: np.ndarray) -> str:
    """Numbers as runs, such as "3-7 9-9"."""
    numbers = np.sort(numbers)
    runs = np.split(numbers, np.flatnonzero(np.diff(numbers) > 1) + 1)
    return " ".join(f"{run[0]}-{run[-1]}" for run in runs if len(run))


def _tree_lines(record: HierarchyRecord, listing: Listing) -> Iterator[str]:
    yield from _header(record, listing)
    modules = {path: module for module, path in enumerate(module_paths(record.tree)) if module}
    yield from module_comments(record, modules)
    yield f"# path flow name {' '.join(listing.ids)}\n"
    paths, names = listing.paths(record.tree), map(_quoted, listing.name)
    for path, flow, name, ids in zip(paths, listing.flow, names, listing.id_texts(), strict=True):
        yield f"{path} {flow} {name} {ids}\n"


def _quoted(name: str) -> str:
    """Quote a name as a JSON string that has no quote inside it, since `alluvial` would end the
    name there.
    """
    if '"' not in name:
        return encode_basestring(name)
    return '"' + r"\u0022".join(encode_basestring(part)[1:-1] for part in name.split('"')) + '"'


def _link_lines(record: HierarchyRecord, listing: Listing) -> Iterator[str]:
    if record.is_sharded:
        raise ValueError(
            "an .ftree needs the links between single nodes, which a hierarchy that was found "
            f"with {spelled('shards')} does not keep; write a .tree or an .hmap"
        )
    if record.arcs is None or record.enter_flow is None or record.exit_flow is None:
        raise ValueError("an .ftree needs the links, which this hierarchy lacks; write a .tree")
    tree, size = record.tree, len(record.tree.parent)
    module, links = _sibling_links(record, listing)
    order = np.argsort(tree.preorder())
    sections = zip(
        np.array(module_paths(tree), object)[order].tolist(),
        decimals(record.enter_flow[order]),
        decimals(record.exit_flow[order]),
        np.bincount(module, minlength=size)[order].tolist(),
        np.bincount(np.append(tree.home, tree.parent[1:]), minlength=size)[order].tolist(),
        strict=True,
    )
    yield f"*Links {'undirected' if record.directed is False else 'directed'}\n"
    yield "#*Links path enterFlow exitFlow numEdges numChildren\n"
    rows = _link_rows(*links)
    for path, enter, leave, count, children in sections:
        yield f"*Links {path} {enter} {leave} {count} {children}\n"
        yield from islice(rows, count)


def _link_rows(source: np.ndarray, target: np.ndarray, flow: np.ndarray) -> Iterator[str]:
    for start in range(0, len(flow), _LINKS_PER_BATCH):
        at = slice(start, start + _LINKS_PER_BATCH)
        for row in zip(source[at].tolist(), target[at].tolist(), decimals(flow[at]), strict=True):
            yield f"{row[0]} {row[1]} {row[2]}\n"


def _sibling_links(record: HierarchyRecord, listing: Listing) -> tuple[np.ndarray, Arcs]:
    """Each link's module, and the links as ranks in it, with the modules in tree order.

    A unit is a node or, numbered after the nodes, a module.
    """
    tree, nodes = record.tree, len(record.nodes)
    holder = np.append(tree.home, tree.parent).astype(np.int64)
    rank = np.append(np.empty(nodes, np.int64), tree.ranks() + 1)
    rank[listing.node] = listing.rank
    source, target, flow = links_once(record)
    source, target = tree.siblings(source, target)
    unit_at = np.lexsort((rank, tree.preorder()[holder]))
    place = np.argsort(unit_at)
    source, target = place[source], place[target]
    if record.directed is False:  # One row holds both directions.
        source, target, flow = np.minimum(source, target), np.maximum(source, target), 2 * flow
    pairs, pair = np.unique(source * len(place) + target, return_inverse=True)
    source, target = unit_at[pairs // len(place)], unit_at[pairs % len(place)]
    return holder[source], (rank[source], rank[target], np.bincount(pair, flow, len(pairs)))
