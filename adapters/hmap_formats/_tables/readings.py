"""Scoring the few ways in which a table can be read, and warning if another clearly fits better.

A reading's *lead* over the plain one is the weight of the signs for it, less that of the signs
against it. No score ever changes how a table is read.
"""

import re
from collections.abc import Iterator
from functools import cache
from math import inf
from typing import Any, NamedTuple

import numpy as np

from hmap_formats._messages import listed, shown
from hmap_formats._options import AUTOMATIC, FileOptions, likeliest_first
from hmap_formats._tables import shapes
from hmap_formats._tables.evidence import (
    FEW_ROWS,
    are_in_order,
    are_times,
    could_be_weights,
    kinds_of_node,
    ticks_of,
    traits_of,
    twins,
    values,
)
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.header import HEADER_OR_NOT
from hmap_formats._tables.table import OpenColumnsError, Table, has_named_ends, table_network
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, record_of, warn

# These are the weights of the signs. A `_CLEAR` lead causes a warning.
_WEAK, _CLEAR, _STRONG, _DECISIVE, _CERTAIN = 1, 2, 4, 6, 20
# So few rows may be in order by chance, and so many times fewer loops are no chance.
_BY_CHANCE = 5
_REPEATS = 4  # Ends seldom list each of their pairs more often than this, on average.
_PLAIN = {"source": 0, "target": 1}
# Each layout says what the first columns hold, and any weights follow. A column _ is passed over.
_LAYOUTS = (
    "source target",
    "source target weight time",
    "source target time",
    "source target layer",
    "layer source target",
    "_ source target",
    "time source target",
    "_ _ source target",
    "source layer target",
    "source layer target target_layer",  # This is muxViz's layout.
    "layer source target_layer target",  # This is Infomap's layout.
)
# The sign against a column in each role, by its traits. With none of them, it cannot have the role.
_END = {"text": 0, "whole": 0, "real": _STRONG, "date": _DECISIVE}
_AGAINST: dict[str, dict[str, int]] = {
    "source": _END,
    "target": _END,
    "weight": {"amounts": 0},
    "time": {"date": 0, "times": 0, "ordered": _WEAK},
    "layer": {"few": 0},
    "target_layer": {"few": 0},
    "_": dict.fromkeys(_END, _CERTAIN) | dict.fromkeys(("date", "times", "ordered", "unique"), 0),
}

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


class _Reading(NamedTuple):
    """A way to read a table. It can cause a warning only if it says what the table `seems`."""

    lead: float
    seems: str
    advice: list[Advice]


def with_doubts(table: Table, options: FileOptions, survey: GridTable | None = None) -> Network:
    """Do what `table_network` does, and weigh the other readings of any survey of the table's rows.

    If the table cannot be read, a better reading replaces the reader's own error, whose advice
    would lead to a wrong network.
    """
    scorer = _ReadingScorer(survey) if survey and survey.top.body else None
    try:
        network = table_network(table, options)
    except ValueError as error:
        if scorer and (best := scorer.rival()):
            raise InputError(*best[1:]) from None
        if scorer and (advice := scorer.choices(isinstance(error, OpenColumnsError))):
            raise InputError(scorer.with_first_row(str(error)), advice) from None
        raise
    if table is survey and len(survey.rows) > FEW_ROWS and shapes.has_counts(survey, exactly=True):
        raise survey.grid.unexpected(survey.start, "an edge, not the counts", HEADER_OR_NOT)
    if (best := (scorer and scorer.rival()) or _in_two_modes(network, options)).lead >= _CLEAR:
        warn(best.seems, advice=best.advice)
    return network


def _in_two_modes(network: Network, options: FileOptions) -> _Reading:
    """The reading in which equal numbers at the two ends are different nodes."""
    record = record_of(network)
    names = [record.origin.columns[it] for it in _PLAIN]
    is_open = options.two_mode is None and record.side is None and record.layer is None
    if not (
        is_open
        and (lead := kinds_of_node(names))
        and all(type(it) is int for it in record.nodes[:1])
    ):
        return _Reading(0, "", [])
    # A node is seldom linked to itself, but the ids of two kinds meet by chance.
    overlap, loops, by_chance = _figures(len(record.nodes), record.source, record.target)
    lead += (loops * _BY_CHANCE > by_chance) - _CLEAR * (not loops and by_chance > _BY_CHANCE)
    seems = (
        f"the columns {listed(names)} seem to hold two kinds of node, but equal ids are one node"
    )
    advice = [
        Advice("if they are two kinds", {"two_mode": True}),
        Advice("if they are one kind", {"two_mode": False}),
    ]
    return _Reading(lead - _WEAK * options.names_ends if overlap else 0, seems, advice)


def _figures(nodes: int, first: np.ndarray, second: np.ndarray) -> tuple[float, int, float]:
    """Give the share of all their values that two columns both have, the number of rows in which
    they are equal, and that number by chance.
    """
    one, other = (np.bincount(side, minlength=nodes) for side in (first, second))
    overlap = np.count_nonzero((one > 0) & (other > 0)) / max(nodes, 1)
    return overlap, int((first == second).sum()), float(one @ other) / max(len(first), 1)


class _ReadingScorer:
    """The readings of one table that has rows."""

    def __init__(self, table: GridTable) -> None:
        self._table, self._names = table, table.top.header or table.top.commented or []
        self._traits = cache(lambda at: traits_of(table.sample(at)))
        self._against_ends = cache(self._against_pair)

    def rival(self) -> _Reading | None:
        """Give the best reading, if it has a clear lead."""
        table, options = self._table, self._table.options
        is_settled = table.declared.settles_columns or has_named_ends(table, options)
        if is_settled or options.layer_column:
            return None
        rivals = [it for it in (*self._of_rows(), *self._of_columns(False)) if it.seems]
        if not rivals or (best := max(rivals, key=lambda it: it.lead)).lead < _CLEAR:
            return None
        return _Reading(best.lead, self.with_first_row(best.seems), best.advice or self._as_edges())

    def choices(self, is_open: bool) -> list[Advice]:
        """List the readings of a table that was refused, if its columns or rows are the cause."""
        table = self._table
        if not is_open and self._is_ragged():
            return _as_lists(table)
        if not is_open and (table.has_header or "words" not in self._traits(2)):
            return []
        found = [*self._as_edges(), *_as_matrix(table), *_as_lists(table)]
        is_named = table.has_header and all(self._names[:2]) and "text" in self._traits(0)
        if is_named and table.options.header is None:
            source, target = map(shown, self._names[:2])
            as_row = {"header": False, "source": "1", "target": "2", "weight": None}
            found.append(
                Advice(f"if the header is itself a link from {source} to {target}", as_row)
            )
        return found

    def with_first_row(self, cause: str) -> str:
        return f"{cause}. The first row is {shown(' '.join(self._table.top.body[0][1]))}"

    def _is_ragged(self) -> bool:
        return len(set(map(len, self._table.rows))) > 2

    def _as_edges(self) -> list[Advice]:
        readings = sorted(self._of_columns(True), key=lambda it: -it.lead)
        return list({str(it): it for reading in readings for it in reading.advice}.values())

    def _of_rows(self) -> Iterator[_Reading]:
        """The readings in which the first row, or every row, is not an edge."""
        table, place = self._table, self._table.place(0)
        if shapes.may_be_matrix(table):
            seems = f"from {place}, this seems to be a matrix, but each row is read as one edge"
            lists = _as_lists(table) if self._is_ragged() else []
            yield _Reading(inf, seems, [*_as_matrix(table), *lists, *as_edges(table, _PLAIN)])
        if shapes.has_counts(table):
            seems = f"{place} seems to hold the counts of nodes and edges, not an edge"
            yield _Reading(_CERTAIN, seems, HEADER_OR_NOT)
        if shapes.lists_neighbours(table):
            seems = f"from {place}, this seems to be an adjacency list, with a row for each node"
            yield _Reading(_CERTAIN, seems, [*_as_lists(table)[-1:], *as_edges(table, _PLAIN)])
        if shapes.has_pandas_header(table):
            seems = f"{place} seems to be the header that pandas gives to columns without names"
            yield _Reading(_CLEAR, f"{seems}, not an edge", HEADER_OR_NOT)
        if not table.options.two_mode and shapes.lists_nodes(table):
            seems = f"from {place}, no two rows begin with the same id, so this seems to be a table"
            seems = f"{seems} of nodes, and the edges may be in another file"
            yield _Reading(_CLEAR, seems, as_edges(table, _PLAIN))

    def _of_columns(self, as_advice: bool) -> Iterator[_Reading]:
        """The readings with an edge in each row. Those that cannot lead are only advice."""
        table, place, pairs = self._table, self._table.place(0), twins(self._names)
        may_warn = not (table.has_header or table.options.two_mode)
        for source, target in pairs if pairs[:1] != [(0, 1)] or as_advice else ():
            has_gaps = not {"-", "NA"}.isdisjoint(table.sample(source) + table.sample(target))
            seems = (
                f"the comment above {place} names the columns {listed(self._names)}, of which the "
                "first seems to be neither a source nor a target"
            )
            advice = as_edges(table, {"source": source, "target": target}) if as_advice else []
            yield _Reading(2 * _CERTAIN - has_gaps, "" if table.has_header else seems, advice)
        for words in map(str.split, _LAYOUTS if as_advice or may_warn else ()):
            roles = {role: at for at, role in enumerate(words) if role != "_"}
            ends = roles["source"], roles["target"]
            if len(words) > len(table.names) or (ends == (0, 1) and not as_advice):
                continue
            against = self._against_columns(words)
            if against < (inf if as_advice else _CERTAIN) and self._is_possible(roles, as_advice):
                lead = self._against(_PLAIN) + self._against_columns(list(_PLAIN))
                lead -= against + self._against(roles)
                seems = f"from {place}, columns {ends[0] + 1} and {ends[1] + 1} seem to be the ends"
                advice = as_edges(table, roles) if as_advice else []
                yield _Reading(lead, f"{seems}, beside times, layers or row numbers", advice)

    def _against_columns(self, words: list[str]) -> float:
        """Weigh each column against its role, and each further one but the weights as a sign."""
        total = sum(
            min((_AGAINST[role].get(it, inf) for it in self._traits(at)), default=inf)
            for at, role in enumerate(words)
        )
        rest = range(len(words), min(len(self._table.names), shapes.CORNER))
        return total + _WEAK * (len(rest) - any("amounts" in self._traits(at) for at in rest))

    def _is_possible(self, roles: Layout, as_advice: bool) -> bool:
        """Whether a layout could be meant. One that is to cause a warning needs more evidence."""
        table, ends, lead = self._table, (roles["source"], roles["target"]), self._traits(0)
        if "layer" in roles and not self._has_layers(roles, 1 if as_advice else 3):
            return False
        if ends == (0, 1):
            return True
        has_dates = ["date" in self._traits(at) for at in (1, *ends)]
        if any(has_dates[1:]) or (ends == (2, 3) and not has_dates[0]):
            return False
        # Two modes need not be alike, but then the first column must be a clock or a layer.
        is_clock = "time" in roles and ("date" in lead or {"stamps", "ordered"} <= lead)
        is_layer = roles.get("layer") == 0 and len(roles) == 3 < table.width
        if not (is_clock or is_layer or self._are_alike(*ends)):
            return False
        is_long = len(table.rows) >= (3 if is_clock else _BY_CHANCE)
        is_seen = table.is_whole or not lead.isdisjoint({"date", "times", "few"})
        return as_advice or (is_long and (is_seen or self._has_counter()))

    def _has_layers(self, roles: Layout, least_nodes: int) -> bool:
        """Whether there are so many nodes for each layer. One between the ends must be a word."""
        columns = roles["layer"], roles["source"], roles["target"]
        layers, *nodes = (len(set(self._table.sample(at))) for at in columns)
        if layers * least_nodes > max(nodes):
            return False
        if "target_layer" in roles:
            return self._are_alike(roles["layer"], roles["target_layer"])
        return roles["layer"] != 1 or "text" in self._traits(1)

    def _has_counter(self) -> bool:
        """Whether the whole first column is in order or never repeats, and not only its sample."""
        nodes, (first, _) = self._table.pair(0, 1)
        return np.bincount(first).max() == 1 or are_in_order(values(nodes)[first])

    def _against(self, roles: Layout) -> float:
        """Weigh the ends. A link mostly stays in its layer, or leads to its own node in another."""
        against = self._against_ends(roles["source"], roles["target"])
        if "target_layer" in roles:
            rows = [it for it in self._table.rows if len(it) > 3]
            staying = sum(it[0] == it[2] or it[1] == it[3] for it in rows)
            against += -_DECISIVE if staying >= max(0.9 * len(rows), _BY_CHANCE) else _CERTAIN
        return against

    def _against_pair(self, first: int, second: int) -> float:
        """Weigh two columns as ends, which share their values, seldom agree and seldom repeat."""
        table = self._table
        pairs = [(it[first], it[second]) for it in table.rows if len(it) > second]
        against = _STRONG * (_REPEATS * len(set(pairs)) < len(pairs))
        against += _STRONG * any("stamps" in self._traits(at) for at in (first, second))
        if not self._are_alike(first, second):
            are_ratings = first > 0 and len(set(table.sample(second))) <= FEW_ROWS
            agree = any(one == other for one, other in pairs)
            return against + _DECISIVE + _DECISIVE * are_ratings + _STRONG * agree
        nodes, (source, target) = table.pair(first, second)
        overlap, loops, by_chance = _figures(len(nodes), source, target)
        is_meant = 2 * by_chance + FEW_ROWS < loops < len(source) / 2
        is_timed = first > 0 and not self._traits(0).isdisjoint({"date", "stamps"})
        if loops * _BY_CHANCE > by_chance and not (is_meant or is_timed):
            against += _DECISIVE if first == 0 else 2 * _DECISIVE
        if first > 0 and "unique" in self._traits(0) and len(source) > len(nodes):
            source, target = table.pair(0, 1).ends  # In a tree, each node has a row and a parent.
            against -= _CLEAR * (target >= source).any()
        return against + _DECISIVE * (1 - overlap)

    def _are_alike(self, first: int, second: int) -> bool:
        """Whether two columns hold one kind of id: names, or whole numbers whose ranges overlap."""
        if "whole" not in (both := self._traits(first) & self._traits(second)):
            return "text" in both
        one, other = self._table.numbers(first), self._table.numbers(second)
        lows, highs = sorted((one.min(), other.min())), sorted((one.max(), other.max()))
        return bool(highs[0] - lows[1] >= (highs[1] - lows[0]) / 8)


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


def _as_matrix(table: GridTable) -> list[Advice]:
    """The reading as a matrix, if the rows have only amounts, after any labels that all differ."""
    entries, labels = table.corner(1, table.rows[1:] or table.rows), table.sample(0)
    if table.options.format == "json":
        return []
    if not _is_open(table) or np.isnan(entries).any() or any(map(are_times, entries.T)):
        return []
    if np.isnan(table.numbers(0)).any() and len(set(labels)) < len(labels):
        return []
    return [Advice("if it is a row of a matrix", {"format": "matrix"})]


def _as_lists(table: GridTable) -> list[Advice]:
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
