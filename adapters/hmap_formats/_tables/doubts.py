"""Signs that a table's first columns are not the edges that they seem to be.

Each rule is one sentence of docs/tables.md. None changes how the table is read: it gives a warning
that shows the other readings.
"""

from typing import NamedTuple

import numpy as np

from hmap_formats._edges.node_ids import Pair
from hmap_formats._messages import listed, shown
from hmap_formats._tables.evidence import (
    FEW_ROWS,
    are_in_order,
    are_positions,
    are_stamps,
    are_whole,
    describe_nodes,
    named_ends,
    twins,
    value,
    values,
)
from hmap_formats._tables.grid_table import GridTable
from hmap_formats._tables.header import HEADER_OR_NOT
from hmap_formats._tables.matrix_signs import may_be_matrix
from hmap_formats._tables.readings import (
    PLAIN,
    Ends,
    are_alike,
    as_edges,
    as_matrix,
    as_paths,
    as_plain_edges,
    every_reading,
    holds_dates,
)
from hmap_formats._tables.table import OpenColumnsError, Table, table_network
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError, warn

_LEAST_ROWS = 5  # Fewer rows than this show no pattern.
_LEAST_OVERLAP, _CLEARLY_MORE = 0.2, 0.25


class Doubt(NamedTuple):
    """What a table seems to be, and the ways to read it."""

    cause: str
    advice: list[Advice]


def with_doubts(table: Table, survey: GridTable) -> Network:
    """Do what `table_network` does, and warn of any doubt that the survey of the rows raises.

    If the table cannot be read, the doubt replaces the reader's own error, whose advice would lead
    to a wrong network.
    """
    try:
        network = table_network(table, survey.options)
    except ValueError as error:
        if doubt := _first_doubt(survey):
            raise InputError(*doubt) from None
        if isinstance(error, OpenColumnsError) and survey.top.body:
            readings = every_reading(survey, _other_ends(survey) or PLAIN)
            raise InputError(f"{error}. {_first_row(survey)}", readings) from None
        if len(set(map(len, survey.rows))) > 2 and (paths := as_paths(survey)):
            raise InputError(f"{error}. {_first_row(survey)}", paths) from None
        raise
    if table is survey and len(survey.rows) > FEW_ROWS and _counts(survey, exactly=True):
        raise survey.grid.unexpected(survey.start, "an edge, not the counts", HEADER_OR_NOT)
    if doubt := _first_doubt(survey):
        warn(doubt.cause, advice=doubt.advice)
    return network


def has_counts(table: GridTable) -> bool:
    """Whether the first row seems to count the nodes and edges."""
    return _counts(table, exactly=False)


def _first_doubt(table: GridTable) -> Doubt | None:
    """Find the first doubt about a table whose ends nobody has named.

    Rules that explain more of the table come first.
    """
    options, top = table.options, table.top
    if options.names_ends or options.layer_column or not top.body:
        return None
    if table.declared.settles_columns or (top.header and named_ends(top.header, surely=True)):
        return None
    place, one_mode = table.place(0), not options.two_mode

    def doubt(cause: str, advice: list[Advice]) -> Doubt:
        return Doubt(f"{cause}. {_first_row(table)}", advice)

    if may_be_matrix(table):
        cause = f"from {place}, this seems to be a matrix, but each row is read as one edge"
        return doubt(cause, [*as_matrix(table), *as_plain_edges(table)])
    if ends := _commented_ends(table):
        cause = f"the comment above {place} names the columns {listed(top.commented or [])}"
        return doubt(
            f"{cause}, of which the first seems to be neither a source nor a target",
            as_edges(table, ends),
        )
    if has_counts(table):
        cause = f"{place} seems to hold the counts of nodes and edges, not an edge"
        return Doubt(cause, HEADER_OR_NOT)
    if top.header and top.header == ["", "0", "1", "2"] and options.weight != "2":
        return doubt(f"the header above {place} only numbers the columns", as_edges(table, (1, 2)))
    if one_mode and not top.header and (ends := _other_ends(table)):
        cause = f"from {place}, columns {ends[0] + 1} and {ends[1] + 1} seem to be the ends"
        return doubt(f"{cause}, beside times, layers or row numbers", as_edges(table, ends))
    if _has_pandas_header(table):
        cause = f"{place} seems to be the header that pandas gives to columns without names"
        return Doubt(f"{cause}, not an edge", HEADER_OR_NOT)
    if one_mode and _is_of_nodes(table):
        cause = f"from {place}, no two rows begin with the same id, so this seems to be a table"
        return doubt(
            f"{cause} of nodes, and the edges may be in another file", as_plain_edges(table)
        )
    return None


def _first_row(table: GridTable) -> str:
    return f"The first row is {shown(' '.join(table.top.body[0][1]))}"


def _commented_ends(table: GridTable) -> Ends | None:
    """Look for a comment above the rows that names a pair of columns further right, as BioGRID's
    does.
    """
    pairs = twins(table.top.commented or [])
    whole = [
        it for it in pairs if {"-", "NA"}.isdisjoint(table.sample(it[0]) + table.sample(it[1]))
    ]
    return (whole or pairs)[0] if pairs and pairs[0] != PLAIN else None


def _counts(table: GridTable, exactly: bool) -> bool:
    """Whether the first row is `n m` or `n n m`, where m counts the other rows and n is about the
    number of their nodes.
    """
    if not _starts_with_edge(table) or not (below := table.rows[1:]):
        return False
    first = table.rows[0]
    if len(first) > 3 or not all(it.isascii() and it.isdigit() and len(it) < 12 for it in first):
        return False
    *sizes, edges = map(int, first)
    stands_out = all(len(fields) != len(first) for fields in below)
    # The rows `9 8` and `8 7` of a path also count the nodes and edges below them.
    descends = first[1:2] == below[0][:1] and value(first[-1]) - 1 in values(below[0][1:2])
    if not sizes or not (stands_out or (len(set(sizes)) == 1 and len(below) > 2 and not descends)):
        return stands_out and not exactly
    nodes, ends = table.pair(0, 1)
    rows = ends.shape[1] - 1
    if rows not in (edges, 2 * edges) and not (stands_out and len(sizes) == 2):
        return False  # Most files end here, before the costly count of their nodes.
    used = np.flatnonzero(np.bincount(ends[:, 1:].ravel()))
    if exactly:
        return rows == edges and sizes == [len(used)] and len(first) == table.width
    if stands_out:
        return sum(sizes) >= len(used)
    if len(used) == sizes[0]:
        return rows == edges or (rows == 2 * edges and edges > FEW_ROWS)
    highest = value(nodes[used[-1]]) if len(used) else np.nan
    return rows == edges > _LEAST_ROWS and highest <= sizes[0] <= max(highest + 1, 2 * len(used))


def _has_pandas_header(table: GridTable) -> bool:
    """Whether a first row `0,1` or `0,1,2` is unlike the edges below it.

    It is also the commonest first edge, so it needs such evidence.
    """
    first, below = table.rows[0], table.rows[1:]
    if not (_starts_with_edge(table) and are_positions(first) and below):
        return False
    # pandas writes every real number with a point, so the row's 2 is not one of them.
    if len(first) > 2 and len(below) >= _LEAST_ROWS and all("." in it[-1] for it in below):
        return True
    if any("0" in fields[:2] for fields in below):
        return False
    nodes, ends = table.pair(0, 1)
    recurs = [np.count_nonzero(ends == end) > 1 for end in ends[:, 0]]
    has_names, has_cycles = isinstance(nodes[0], str), ends.shape[1] >= len(nodes) - (not recurs[1])
    return not recurs[0] and (has_names or (has_cycles and (len(first) > 2 or not recurs[1])))


def _starts_with_edge(table: GridTable) -> bool:
    """Whether the first row was taken for an edge though nobody said so."""
    return table.options.header is None and table.top.header is None


def _is_of_nodes(table: GridTable) -> bool:
    """Whether the table lists nodes.

    Each row then has an id of its own, under a header such as `Id,Label` or before a label.
    """
    ids, others = table.sample(0), table.sample(1)
    if len(ids) < 2 or len(set(ids)) < len(ids):
        return False
    labels = len(set(others)) == len(ids) > 3 and not any(map(str.isdigit, others))
    labelled = labels and are_whole(table.numbers(0)) and not are_whole(table.numbers(1))
    described = describe_nodes(table.top.header or table.top.commented or table.rows[0])
    return (labelled or described) and np.bincount(table.pair(0, 1).ends[0]).max() == 1


def _other_ends(table: GridTable) -> Ends | None:
    """Two columns that look more like the ends than the first two do."""
    rows = [fields for fields in table.rows if len(fields) == table.width]
    if table.width < 3 or len(rows) < 3:
        return None
    # A link stays in its layer, or goes to the same node in another.
    layered = sum(it[0] == it[2] or it[1] == it[3] for it in rows if len(it) > 3)
    if layered >= max(0.9 * len(rows), _LEAST_ROWS):
        layer, node = sorted((0, 1), key=lambda at: len({fields[at] for fields in rows}))
        if are_alike(table, node, node + 2) and are_alike(table, layer, layer + 2):
            return node, node + 2
    source = 1 + (table.width > 3 and holds_dates(table, 0) and holds_dates(table, 1))
    is_timed = holds_dates(table, 0) or (
        are_stamps(times := table.numbers(0)) and are_in_order(times)
    )
    if are_stamps(table.numbers(source)):
        return None
    if (
        is_timed
        and len(set(table.sample(source + 1))) > FEW_ROWS
        and are_whole(table.numbers(source + 1))
    ):
        return source, source + 1  # In two modes, the ends need not be alike.
    are_ends = are_alike(table, source, source + 1) and (is_timed or _follow_a_counter(table))
    return (source, source + 1) if are_ends else None


def _follow_a_counter(table: GridTable) -> bool:
    """Whether column 1 is in order or never repeats, and the next two columns make better ends."""
    lead = table.numbers(0)
    if len(lead) < _LEAST_ROWS or len(distinct := set(table.sample(0))) < 2:
        return False
    is_few = table.width > 3 and 2 * len(distinct) < len(set(table.sample(2)))
    if not (is_few or are_in_order(lead) or len(distinct) == len(lead) or are_stamps(lead)):
        return False
    as_read, other = table.pair(0, 1), table.pair(1, 2)
    first, (source, target) = values(as_read.nodes)[as_read.ends[0]], as_read.ends
    repeats = np.bincount(source).max() > 1
    if repeats and not (is_few or are_in_order(first) or are_stamps(first)):
        return False
    if (overlap := _overlap(other)) < _LEAST_OVERLAP or not _are_linked(other):
        return False
    outnumbers = len(set(source.tolist())) > len(other.nodes) and not (target < source).all()
    return outnumbers or (source == target).any() or overlap >= _overlap(as_read) + _CLEARLY_MORE


def _overlap(pair: Pair) -> float:
    """The share of all their values that both columns have."""
    first, second = (np.bincount(side, minlength=len(pair.nodes)) > 0 for side in pair.ends)
    return float((first & second).mean())


def _are_linked(pair: Pair) -> bool:
    """Whether two columns look like ends, which are equal far less often than chance would have it,
    or far more often.
    """
    first, second = (np.bincount(side, minlength=len(pair.nodes)) for side in pair.ends)
    rows, loops = pair.ends.shape[1], np.count_nonzero(pair.ends[0] == pair.ends[1])
    by_chance = float(first @ second) / rows
    return 5 * loops <= by_chance or 2 * by_chance + FEW_ROWS < loops < rows / 2
