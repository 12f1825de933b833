"""A reading of a table as advice: its first row in words, and the options that read it so."""

import re
from typing import Any

import numpy as np

from hmap_formats._edges.weight_names import likeliest_first
from hmap_formats._messages import shown
from hmap_formats._options import AUTOMATIC
from hmap_formats._tables.evidence import are_times, could_be_weights, ticks_of, traits_of, twins
from hmap_formats._tables.grid_table import GridTable
from hmap_plugins.plugin import Advice

Layout = dict[str, int]  # This has the column of each role.

_LINK = {
    "source": "a link from {}",
    "layer": "in layer {}",
    "target": "to {}",
    "target_layer": "in layer {}",
    "time": "at time {}",
    "weight": "with weight {}",
}
_WINDOWS = 1, 10, 60, 600, 3600, 86_400, 7 * 86_400, 30 * 86_400, 365 * 86_400
_MOST_WINDOWS = 30


def as_edges(table: GridTable, roles: Layout) -> list[Advice]:
    """A reading with an edge in each row, unless the first row or the caller's options rule it out.

    It has the weights that the caller asks for, or else the likeliest.
    """
    asked = table.options.weight
    filled = [at for at, cell in enumerate(table.top.body[0][1][: len(table.names)]) if cell]
    if not (set(roles.values()) <= set(filled) and _agrees(table, roles)):
        return []
    rest = {_name(table, at): at for at in filled if at not in roles.values()}
    if asked not in rest:
        rest = {name: at for name, at in rest.items() if at > roles["source"] and asked}
    spare = likeliest_first(it for it in rest if could_be_weights(it, table.amounts(rest[it])))
    weight = roles.get("weight", rest.get(asked or "", rest[spare[0]] if spare else None))
    if weight is None:
        return [_reading(table, roles)]
    may_be_plain = asked == AUTOMATIC and len(roles) == 2 > roles["target"]
    return [_reading(table, roles | {"weight": weight}), *[_reading(table, roles)] * may_be_plain]


def as_matrix(table: GridTable) -> list[Advice]:
    """The reading as a matrix, if the rows have only amounts, after any labels that all differ."""
    entries, labels = table.corner(1, table.rows[1:] or table.rows), table.sample(0)
    if table.options.format == "json":
        return []
    if not _is_open(table) or np.isnan(entries).any() or any(map(are_times, entries.T)):
        return []
    if np.isnan(table.numbers(0)).any() and len(set(labels)) < len(labels):
        return []
    return [Advice("if it is a row of a matrix", {"format": "matrix"})]


def as_lists(table: GridTable) -> list[Advice]:
    """The readings as paths, with a count at the end of each and without, and as neighbours."""
    first = table.rows[0]
    if not (_is_open(table) and table.grid.text) or table.has_header or table.options.two_mode:
        return []
    if max(map(len, table.rows)) < 3 or not all(map(all, table.rows)):
        return []
    kinds = [traits_of(table.sample(at)) & {"whole", "text"} for at in range(len(first))]
    found, are_ids = [], kinds[0] and kinds.count(kinds[0]) == len(kinds)
    if are_ids:
        found.append(
            Advice(f"if it is the path {_steps(first)}", {"format": "paths", "weight": None})
        )
    is_counted = all(re.fullmatch(r"[1-9]\d*(\.\d+)?", row[-1]) for row in table.rows)
    if kinds[:-1].count(kinds[0]) == len(first) - 1 > 2 and is_counted and table.options.weight:
        when = f"if it is the path {_steps(first[:-1])}, seen {first[-1]} times"
        found.append(Advice(when, {"format": "paths"}))
    if are_ids and len(set(table.sample(0))) == len(table.rows):
        when = f"if it lists the neighbours of {shown(first[0])}"
        found.append(Advice(when, {"format": "adjlist"}))
    return found


def _is_open(table: GridTable) -> bool:
    """Whether the caller has named no column, which only a table of edges would have."""
    options = table.options
    return options.weight in (AUTOMATIC, None) and not (options.names_ends or options.layer_column)


def _agrees(table: GridTable, roles: Layout) -> bool:
    """Whether the options can name each column, and those that the caller gave do so alike."""
    options = table.options
    if ("weight" in roles and options.weight is None) or (options.two_mode and len(roles) > 2):
        return False
    for role in "source", "target", "layer", "target_layer", "time":
        names = (_name(table, roles[role]), str(roles[role] + 1)) if role in roles else (None,)
        if names[0] == "" or getattr(options, role) not in (None, *names):
            return False
    return True


def _reading(table: GridTable, roles: Layout) -> Advice:
    first, order = table.top.body[0][1], list(_LINK)
    if "target_layer" not in roles:
        order.insert(2, order.pop(1))
    link = " ".join(
        _LINK[role].format(shown(first[roles[role]])) for role in order if role in roles
    )
    options: dict[str, Any] = {role: _name(table, at) for role, at in roles.items()}
    if "time" in roles:
        options |= _windows(table, roles["time"])
    return Advice(f"if it is {link}", options | {"weight": options.pop("weight", None)})


def _name(table: GridTable, column: int) -> str:
    """What options call a column; "" if they cannot."""
    names = table.top.commented if twins(table.top.commented or []) else None
    names = names or table.names
    if names[column] and names.count(names[column]) == 1:
        return names[column]
    return "" if str(column + 1) in names else str(column + 1)


def _windows(table: GridTable, column: int) -> dict[str, Any]:
    """A round length that gives a few windows, and the unit if the times are not in seconds."""
    cells, numbers = table.sample(column), table.numbers(column)
    if table.options.window:
        return {}
    if np.isnan(numbers).any() or all(
        re.fullmatch(r"(19|20)\d{6}(\d{4}|\d{6})?", it) for it in cells
    ):
        days = {re.sub(r"\d\d?:.*|\D", "", cell)[:8] for cell in cells}
        return {"window": 86_400 if len(days) > 1 or len(cells[0]) == len("20240130") else 3600}
    unit, ticks = ticks_of(numbers)
    fitting = (it for it in _WINDOWS if np.ptp(numbers) / ticks <= it * _MOST_WINDOWS)
    return {"window": next(fitting, _WINDOWS[-1])} | ({"time_unit": unit} if ticks > 1 else {})


def _steps(nodes: list[str]) -> str:
    return " > ".join(map(shown, nodes[:6])) + " > ..." * (len(nodes) > 6)
