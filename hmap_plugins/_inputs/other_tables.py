"""Tables that hold no edges: paths, the coupling of layers, and a value for each node.

The plugins deliver their rows, as they do for edges. This file says what the columns mean.
"""

import re
from collections.abc import Sequence
from contextlib import suppress
from numbers import Number
from pathlib import Path
from typing import Any

from hmap_plugins._model.networks.alignment import NodeSet, aligned, aligned_exactly
from hmap_plugins._model.networks.checks import is_missing, is_weight_name
from hmap_plugins._model.networks.ids import numbered_ids
from hmap_plugins._model.networks.network import Network
from hmap_plugins._plugins.manager import manager
from hmap_plugins._system.libraries import as_list

# A row has its place in the file, a node's id as text, and a value.
_NodeRow = tuple[str, str, Any]

_COUNT = re.compile(r"(?i)n|counts?|freq|frequency|value")
_UNICODE = ("utf-8", "utf-8-sig", "utf-16")
_NAME = r'(?:"(.*)"|(.*?[^\s,;]))'
# A loose line is one that is not part of a proper table. Its value is the last field, so a name may
# hold blanks and commas. In the second form, the value may hold blanks too.
_LOOSE_LINES = (
    re.compile(rf'{_NAME}\s*[\s,;]\s*(?:"([^"]*)"|([^\s,;]+))'),
    re.compile(rf'{_NAME} *[\t,;] *(?:"([^"]*)"|([^\t,;]+))'),
)


def paths_in_frame(paths: Any, weights: Any) -> tuple[Any, Any]:
    """Give a frame's rows as paths, and their weights.

    Anything that is not a frame stays as it is.
    """
    if (table := _rows_of(paths)) is None:
        return paths, weights
    names, *rows = table
    at = _weight_column(names, weights if isinstance(weights, str) else None)
    if at is not None and isinstance(weights, str | None):
        weights = [row[at] for row in rows]
    steps = [column for column in range(len(names)) if column != at]
    lists = [column for column in steps if any(_is_list(row[column]) for row in rows[:100])]
    if len(lists) == 1:
        return [row[lists[0]] for row in rows], weights
    kinds = {isinstance(row[it], Number) for row in rows for it in steps if not is_missing(row[it])}
    if lists or len(kinds) > 1 or any(_COUNT.fullmatch(str(names[it])) for it in steps):
        raise ValueError(
            f"each row of a frame is one path, but not all of {list(names)} seem to be its steps; "
            "name a column of counts with weights=, and drop any other"
        )
    return [_trimmed([row[column] for column in steps]) for row in rows], weights


def inter_rows(inter: Any) -> tuple[Any, ...]:
    """Rows of (layer, node, layer, weight). A frame's node and weight may stand anywhere."""
    if isinstance(inter, Sequence) or (table := _rows_of(inter)) is None:
        return tuple(tuple(as_list(it)) if _is_list(it) else it for it in as_list(inter))
    names, *rows = table
    weight = _weight_column(names, None)
    order = [at for at in range(len(names)) if at != weight]
    if len(nodes := [at for at in order if "node" in str(names[at]).lower()]) == 1:
        order.remove(nodes[0])
        order.insert(1, nodes[0])
    order += [] if weight is None else [weight]
    return tuple(tuple(row[at] for at in order) for row in rows)


def labels_in(path: Path, column: str | None, network: Network) -> list[Any]:
    """A label for each node. Rows for other nodes, and so a header, are passed over."""
    ids, rows = _node_rows(path, column, network, "label")
    named, places = numbered_ids([node for _, node, _ in rows])
    labels: list[Any] = [None] * len(ids)
    nodes = aligned(NodeSet(named), NodeSet(ids))[places].tolist()
    for (place, node, label), at in zip(rows, nodes, strict=True):
        if at >= 0 and not is_missing(label) and label != "":
            if labels[at] not in (None, label):
                raise ValueError(f"{place}: node {node!r} already has another label")
            labels[at] = label
    if None in labels:
        raise ValueError(f"node {network.nodes[labels.index(None)]!r} has no label")
    return labels


def weights_in(path: Path, column: str | None, network: Network) -> list[float]:
    """Read a weight for each node.

    Rows for other nodes are an error, except that the first row may be a header.
    """
    ids, rows = _node_rows(path, column, network, "weight")
    weights = {}
    for at, (place, node, weight) in enumerate(rows):
        try:
            weights[at] = float(weight)
        except (TypeError, ValueError):
            if at or node in ids:
                found = f"{node} {weight}".strip()[:80]
                raise ValueError(
                    f"{place}: expected a node and its weight, found {found!r}"
                ) from None
    named, values = [rows[at][1] for at in weights], list(weights.values())
    return [values[at] for at in aligned_exactly(NodeSet(ids), NodeSet(named), "file").tolist()]


def _node_rows(
    path: Path, column: str | None, network: Network, what: str
) -> tuple[list[str], list[_NodeRow]]:
    """Read the rows, which name nodes by their ids or, as in Infomap, by their numbers.

    The reading that names most nodes wins.
    """
    numbers = network._origin.numbers
    namings = [list(map(str, it)) for it in (network.nodes, numbers) if it is not None]
    readings = _loose_readings(path) if column is None else []
    table: list[Sequence[Any]] = []
    with suppress(*([ValueError] if readings else [])):  # Loose lines need not be a table.
        table = _rows_of(path) or []
    first, width = table[0] if table else [], max(map(len, table), default=0)
    at = 1 if column is None else _column_named(first, column)
    rows = [(f"row {k}", str(it[0]), it[at]) for k, it in enumerate(table, 1) if at < len(it)]

    def named(choice: tuple[list[str], list[_NodeRow]]) -> int:
        return len({node for _, node, _ in choice[1]}.intersection(choice[0]))

    choices = [(ids, it) for it in [*readings, rows] for ids in namings]
    ids, best = max(choices, key=named)
    if best is rows and column is None and width > 2:
        if readings and named((ids, rows)) < len(ids):
            return max(choices[: -len(namings)], key=named)
        last = width if str(first[0]) in ids else first[-1]
        raise ValueError(
            f"node {network.nodes[0]!r} has no {what} until one of the table's {width} columns is "
            f"picked by its name or its number, as in {path}:{last}"
        )
    return ids, best


def _loose_readings(path: Path) -> list[list[_NodeRow]]:
    """Read the lines of a text file in each of the loose forms.

    A file that is not text has no such readings.
    """
    import chardet

    data = b"\0" if path.is_dir() else path.read_bytes()
    try:
        text = data.decode(chardet.detect(data, include_encodings=_UNICODE)["encoding"] or "utf-8")
    except UnicodeDecodeError:
        return []
    lines = enumerate(map(str.strip, re.split("\r\n?|\n", text)), 1)
    kept = [(f"line {k}", line) for k, line in lines if line and not line.startswith("# ")]
    forms = () if "\0" in text else _LOOSE_LINES
    return [[(place, *_fields(form, line)) for place, line in kept] for form in forms]


def _fields(form: re.Pattern[str], line: str) -> tuple[str, str]:
    row = form.fullmatch(line)
    return (row[2] or row[1].replace('""', '"'), row[4] or row[3]) if row else (line, "")


def _rows_of(table: Any) -> list[Sequence[Any]] | None:
    return manager().hook.hmap_table_rows(table=table)


def _column_named(names: Sequence[Any], wanted: str) -> int:
    for form in str, lambda it: str(it).casefold():
        if form(wanted) in (texts := list(map(form, names))):
            return texts.index(form(wanted))
    if wanted.isdecimal() and 0 < int(wanted) <= len(names):
        return int(wanted) - 1
    raise ValueError(f"the table has no column {wanted!r}, only {list(names)}")


def _weight_column(names: Sequence[Any], wanted: str | None) -> int | None:
    if wanted is not None:
        return _column_named(names, wanted)
    return next((at for at, name in enumerate(names) if is_weight_name(str(name))), None)


def _is_list(cell: Any) -> bool:
    return hasattr(cell, "__len__") and not isinstance(cell, str | bytes)


def _trimmed(steps: list[Any]) -> list[Any]:
    """Drop the missing values that end a path which is shorter than the frame is wide."""
    while steps and (is_missing(steps[-1]) or steps[-1] == ""):
        steps.pop()
    return steps
