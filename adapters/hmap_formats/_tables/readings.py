"""The plausible readings of an ambiguous table, each as its first row and the options for it."""

import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from hmap_formats._edges.weight_names import likeliest_first
from hmap_formats._messages import shown
from hmap_formats._options import AUTOMATIC
from hmap_formats._tables.evidence import (
    DATE_OR_HOUR,
    are_in_order,
    are_times,
    are_whole,
    could_be_weights,
    ticks_of,
    twins,
)
from hmap_formats._tables.grid_table import GridTable
from hmap_plugins.plugin import Advice

Ends = tuple[int, int]
PLAIN = 0, 1
# Each layout says what the first columns hold. A column marked _ is passed over.
_LAYOUTS = (
    "source target",
    "source target weight time",
    "source target time",
    "source target layer",
    "layer source target",
    "_ source target",
    "time source target",
    "_ _ source target",
    "source layer target target_layer",  # This is muxViz's layout.
    "layer source target_layer target",  # This is Infomap's layout.
)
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


def as_edges(table: GridTable, likely: Ends = PLAIN) -> list[Advice]:
    """The readings that have an edge in each row, first those with the `likely` ends."""
    layouts = [{role: at for at, role in enumerate(it.split()) if role != "_"} for it in _LAYOUTS]
    named = twins(table.top.header or table.top.commented or [])
    layouts += [{"source": source, "target": target} for source, target in named]
    layouts.sort(key=lambda it: (it["source"], it["target"]) != likely)
    found = {
        str(advice): advice
        for roles in layouts
        if _fits(table, roles, likely)
        for advice in _with_weights(table, roles)
    }
    return list(found.values())


def as_plain_edges(table: GridTable) -> list[Advice]:
    """The readings whose ends are the first two columns, with no layers."""
    roles = {"source": 0, "target": 1}
    return list(_with_weights(table, roles)) if _fits(table, roles, PLAIN) else []


def as_matrix(table: GridTable) -> list[Advice]:
    """The reading as a matrix, if the rows have only amounts, after any labels that all differ."""
    entries, labels = table.corner(1, table.rows[1:] or table.rows), table.sample(0)
    if not _is_open(table) or np.isnan(entries).any() or any(map(are_times, entries.T)):
        return []
    if np.isnan(table.numbers(0)).any() and len(set(labels)) < len(labels):
        return []
    return [Advice("if it is a row of a matrix", {"format": "matrix"})]


def as_paths(table: GridTable) -> list[Advice]:
    """The readings as paths, with a count at the end of each and without."""
    first = max(table.rows[:1], default=[])
    if not (_is_open(table) and table.grid.text) or table.has_header or table.options.two_mode:
        return []
    if max(map(len, table.rows)) < 3 or not all(map(all, table.rows)):
        return []
    found, kinds = [], [_kind(table, at) for at in range(len(first))]
    if len(set(kinds)) == 1 and kinds[0] in ("whole", "text"):
        found.append(
            Advice(f"if it is the path {_steps(first)}", {"format": "paths", "weight": None})
        )
    is_counted = all(re.fullmatch(r"[1-9]\d*(\.\d+)?", row[-1]) for row in table.rows)
    if len(first) > 3 and len(set(kinds[:-1])) == 1 and is_counted and table.options.weight:
        when = f"if it is the path {_steps(first[:-1])}, seen {first[-1]} times"
        found.append(Advice(when, {"format": "paths"}))
    return found


def every_reading(table: GridTable, likely: Ends = PLAIN) -> list[Advice]:
    """List the readings as edges, as a matrix and as paths.

    If the header has names, one more reading takes it for an edge.
    """
    found = [*as_edges(table, likely), *as_matrix(table), *as_paths(table)]
    names = table.top.header or [""]
    if table.options.header is None and all(names[:2]) and _kind(table, 0) == "text":
        when = f"if the header is itself a link from {shown(names[0])} to {shown(names[1])}"
        found.append(Advice(when, {"header": False, "source": "1", "target": "2", "weight": None}))
    return found


def are_alike(table: GridTable, first: int, second: int) -> bool:
    """Whether two columns hold one kind of id: names, or whole numbers whose ranges overlap."""
    if (kind := _kind(table, first)) != _kind(table, second) or kind != "whole":
        return kind == _kind(table, second) == "text"
    one, other = table.numbers(first), table.numbers(second)
    lows, highs = sorted((one.min(), other.min())), sorted((one.max(), other.max()))
    return bool(highs[0] - lows[1] >= (highs[1] - lows[0]) / 8)


def holds_dates(table: GridTable, column: int) -> bool:
    """Whether every cell of the sample is a date or an hour."""
    return _kind(table, column) == "date"


def _kind(table: GridTable, column: int) -> str:
    cells, numbers = table.sample(column), table.numbers(column)
    if not cells:
        return "empty"
    if np.isnan(numbers).any():
        return "date" if all(map(DATE_OR_HOUR.fullmatch, cells)) else "text"
    return "whole" if are_whole(numbers) else "real"


def _is_open(table: GridTable) -> bool:
    """Whether the caller has named no column, which only a table of edges would have."""
    options = table.options
    return options.weight in (AUTOMATIC, None) and not (options.names_ends or options.layer_column)


def _fits(table: GridTable, roles: dict[str, int], likely: Ends) -> bool:
    """Whether each column could play its role, and the roles agree with the caller's options."""
    options, ends, first = table.options, (roles["source"], roles["target"]), table.top.body[0][1]
    if any(at >= min(len(first), len(table.names)) or not first[at] for at in roles.values()):
        return False
    for role in "source", "target", "layer", "target_layer", "time":
        name = _name(table, roles[role]) if role in roles else None
        if name == "" or (options.two_mode and role in roles and role not in ("source", "target")):
            return False
        if (given := getattr(options, role)) and given not in (name, str(roles.get(role, -9) + 1)):
            return False
    if ends != likely and not (ends == PLAIN or are_alike(table, *ends)):
        return False
    if ends == (2, 3) and ends != likely and not holds_dates(table, 1):
        return False
    if "target_layer" in roles and not are_alike(table, roles["layer"], roles["target_layer"]):
        return False
    if "layer" in roles and ends != likely:  # There are fewer layers than nodes.
        layers, *nodes = (len(set(table.sample(at))) for at in (roles["layer"], *ends))
        if layers > min(nodes):
            return False
    return all(_could_hold(table, role, at) for role, at in roles.items())


def _could_hold(table: GridTable, role: str, column: int) -> bool:
    cells, numbers, kind = table.sample(column), table.numbers(column), _kind(table, column)
    if role == "time":
        is_clock = column == 0 and len(set(cells)) > 1 and are_in_order(numbers)
        return kind == "date" or is_clock or are_times(numbers)
    if role in ("layer", "target_layer"):  # Numbered layers count from 0 or 1.
        is_few = 2 * len(set(cells)) <= len(cells)
        return is_few and (
            kind == "text" or (kind == "whole" and numbers.max() <= 2 * len(set(cells)))
        )
    if role == "weight":
        return table.options.weight is not None and could_be_weights("w", table.amounts(column))
    return True


def _with_weights(table: GridTable, roles: dict[str, int]) -> Iterator[Advice]:
    """Complete a reading with the weights that the caller asks for, or else with the likeliest."""
    asked = table.options.weight
    filled = (at for at, cell in enumerate(table.top.body[0][1][: len(table.names)]) if cell)
    rest = {_name(table, at): at for at in filled if at not in roles.values()}
    if asked not in rest:
        rest = {name: at for name, at in rest.items() if at > roles["source"] and asked}
    spare = likeliest_first(it for it in rest if could_be_weights(it, table.amounts(rest[it])))
    weight = roles.get("weight", rest.get(asked or "", rest[spare[0]] if spare else None))
    if weight is not None and asked is not None:
        yield _reading(table, roles | {"weight": weight})
    if (
        weight is None
        or asked is None
        or (asked == AUTOMATIC and len(roles) == 2 > roles["target"])
    ):
        yield _reading(table, roles)


def _reading(table: GridTable, roles: dict[str, int]) -> Advice:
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
