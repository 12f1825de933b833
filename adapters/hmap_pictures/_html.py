"""A hierarchy as HTML: one web page that needs nothing else, and a table for Jupyter."""

import json
from base64 import b64encode
from html import escape
from importlib.resources import files
from string import Template
from typing import Any, BinaryIO

import numpy as np

from hmap_pictures._outline import (
    PALETTE,
    SEPARATOR,
    WEAK,
    Outline,
    Piece,
    counted,
    headline,
    percent,
)
from hmap_plugins import Hierarchy, nmi

_SCRIPTS = ("model.js", "bars.js", "layout.js", "map.js", "page.js")
CIRCLES = 20  # A map shows so many children. The rest share one more circle, called "other".
_LINKS = 60
_STEPS = 1024  # Flows are stored on a logarithmic scale, with so many steps for each halving.
_LINK = np.dtype([("source", "u1"), ("target", "u1"), ("halvings", "<u2")])

_ROWS = 10
_LONGEST_NAME = 40
_HEADINGS = ("module", "top nodes", "nodes", "submodules", "flow", "exit flow", "support")


def write_page(hierarchy: Hierarchy, stream: BinaryIO, title: str) -> None:
    """Write the page. Its script builds only what is in view, so size costs little time."""
    folder, outline = files(__package__) / "page", Outline(hierarchy)
    source = outline.record.origin.path
    data = json.dumps(
        _data(outline) | {"suggested": _suggested(outline, hierarchy)}, separators=(",", ":")
    )
    page = Template((folder / "page.html").read_text("utf-8")).substitute(
        title=escape(title if source is None else source.name),
        headline=headline(hierarchy),
        remark=escape(hierarchy.summary().remark),
        style=(folder / "page.css").read_text("utf-8"),
        script="".join((folder / name).read_text("utf-8") for name in _SCRIPTS),
        data=data.replace("<", "\\u003c"),  # Without a "<", no name can end its element.
    )
    stream.write(page.encode("utf-8", "replace"))


def _data(outline: Outline) -> dict[str, Any]:
    names = [outline.name(node) for node in outline.order.tolist()]
    nodes = {"name": names, **_nodes(outline)}
    fixed = {"palette": PALETTE, "circles": CIRCLES, "sharded": outline.record.is_sharded}
    return {**fixed, "nodes": nodes, **_view(outline)}


def _suggested(outline: Outline, hierarchy: Hierarchy) -> dict[str, Any] | None:
    """Make a second view, with the first suggestion of `Hierarchy.scales` on top, unless that is
    the top level already.

    `at` gives each of its nodes' places in the first view, which has the names.
    """
    try:
        suggested = hierarchy.regrouped("auto")
    except ValueError:  # The hierarchy's file did not hold the links.
        return None
    if not (groups := suggested.labels()).any() or nmi(groups, hierarchy.labels()) == 1:
        return None
    other = Outline(suggested)
    first, second = (_physical(it)[it.order] for it in (outline, other))
    place = np.empty(len(first), np.int64)
    place[first] = np.arange(len(first))
    own = {} if outline.record.states is None else _nodes(other)
    return _view(other) | {"nodes": {"at": place[second].tolist(), **own}}


def _physical(outline: Outline) -> np.ndarray:
    states = outline.record.states
    return np.arange(len(outline.order)) if states is None else states.node


def _nodes(outline: Outline) -> dict[str, Any]:
    record, states = outline.record, outline.record.states
    physical = {} if states is None else {"physical": states.node[outline.order].tolist()}
    return {"flow": _rounded(record.flow[outline.order]), **physical}


def _view(outline: Outline) -> dict[str, Any]:
    record = outline.record
    return {
        "links": _packed_links(outline),
        "stability": _stability(outline),
        "modules": {
            "name": {it: outline.names(it) for it in (*record.module_names, *record.pooled)},
            "parent": outline.tree.parent.tolist(),
            "start": outline.start.tolist(),
            "size": outline.size.tolist(),
            "flow": _rounded(outline.flow),
            "enter": None if record.enter_flow is None else _rounded(record.enter_flow),
            "exit": None if record.exit_flow is None else _rounded(record.exit_flow),
        },
    }


def _stability(outline: Outline) -> dict[str, Any] | None:
    """Give each module's support, and each node's confidence in its finest module, in percent."""
    if outline.record.stability is None:
        return None
    shares = outline.record.stability.support, outline.hierarchy.confidence(-1)[outline.order]
    support, confidence = (np.rint(100 * it).astype(np.int64).tolist() for it in shares)
    return {"support": support, "confidence": confidence, "weak": 100 * WEAK}


def _rounded(flows: np.ndarray) -> list[float]:
    """Round the flows to six significant digits, which keeps the page small."""
    return [float(f"{flow:.6g}") for flow in flows.tolist()]


def _packed_links(outline: Outline) -> dict[str, Any] | None:
    """Each module's number of links, and all their rows as bytes, which a browser reads at once.

    An end is a child's rank by flow. Undirected links have the flow of both directions.
    """
    record, tree = outline.record, outline.tree
    if record.arcs is None:
        return None
    source, target, flow = record.arcs()
    source, target = tree.siblings(source, target)
    module = np.append(tree.home, tree.parent).astype(np.int64)[source]
    rank = np.empty(len(tree.home), np.int64)
    rank[outline.order] = np.arange(len(rank)) - outline.start[tree.home[outline.order]]
    rank = np.minimum(np.append(rank, tree.ranks()), CIRCLES)
    source, target = rank[source], rank[target]
    if record.directed is False:
        source, target = np.minimum(source, target), np.maximum(source, target)
    apart = (source != target) & (flow > 0)
    keys, link = np.unique((module << 16 | source << 8 | target)[apart], return_inverse=True)
    flow = np.bincount(link, flow[apart], len(keys))
    kept = _largest(keys, flow)
    rows, unit = np.empty(len(kept), _LINK), flow.max(initial=0.0)
    rows["source"], rows["target"] = keys[kept] >> 8 & 255, keys[kept] & 255
    rows["halvings"] = np.minimum(np.rint(-np.log2(flow[kept] / unit) * _STEPS), 2**16 - 1)
    return {
        "count": np.bincount(keys[kept] >> 16, minlength=len(tree.parent)).tolist(),
        "rows": b64encode(rows.tobytes()).decode(),
        "unit": float(unit),
        "steps": _STEPS,
        "most": _LINKS,
        "directed": record.directed is not False,
    }


def _largest(keys: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """Choose the links to draw in each module.

    Each circle's largest link comes first, so that no circle looks cut off, and the rest go by
    flow.
    """
    order, module = np.argsort(-flow, kind="stable"), keys >> 16
    circles = np.column_stack([keys >> 8, module << 8 | keys & 255])[order].ravel()
    is_needed = np.zeros(len(keys), bool)
    is_needed[order[np.unique(circles, return_index=True)[1] // 2]] = True
    order = np.lexsort((-flow, ~is_needed, module))
    return order[np.arange(len(order)) - module.searchsorted(module) < _LINKS]


def table(hierarchy: Hierarchy) -> str:
    """The largest top modules, and one row for the rest."""
    outline = Outline(hierarchy)
    columns = len(_HEADINGS) - (outline.record.stability is None)
    rows = "".join(_row("td", _cells(outline, it)[:columns]) for it in outline.pieces(0, _ROWS))
    directed = outline.record.directed
    kind = (
        "" if directed is None else f" of {'a directed' if directed else 'an undirected'} network"
    )
    remark = hierarchy.summary().remark
    # The classes keep MathJax from reading the text between two dollar signs as a formula.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f"<p><b>Hierarchy</b>{kind}: {headline(hierarchy)}</p>"
        f"<table><thead>{_row('th', _HEADINGS[:columns])}</thead><tbody>{rows}</tbody></table>"
        f"{f'<p>{escape(remark)}</p>' if remark else ''}</div>"
    )


def _cells(outline: Outline, piece: Piece) -> tuple[str, ...]:
    size, flow = f"{piece.size:,}", percent(piece.weight if outline.flow[0] > 0 else 0)
    if piece.module is None:
        return "other", counted(piece.gathered, "module"), size, "", flow, "", ""
    names = [n if len(n) <= _LONGEST_NAME else f"{n[:_LONGEST_NAME]}…" for n in piece.names]
    exits = outline.record.exit_flow
    leaves = "" if exits is None else percent(exits[piece.module])
    figures = size, f"{piece.submodules:,}", flow, leaves, f"{piece.support or 0:.2f}"
    return str(piece.key), SEPARATOR.join(names), *figures


def _row(tag: str, cells: tuple[str, ...]) -> str:
    sides = ("left" if heading == "top nodes" else "right" for heading in _HEADINGS[: len(cells)])
    tagged = (
        f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>'
        for side, cell in zip(sides, cells, strict=True)
    )
    return f"<tr>{''.join(tagged)}</tr>"
