"""What a table's columns mean, whether they come from text, a sheet, Parquet or a frame.

A source is a `Table`, which only delivers columns. `table_network` picks the ends, the weight, the
direction and the layer or time. The two `Defaults` hold all the differences between files and
frames.
"""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Sequence
from contextlib import suppress
from dataclasses import replace
from operator import eq
from typing import Any, NamedTuple

import numpy as np

from hmap_formats._edges import Pair, network_of_record
from hmap_formats._messages import listed, shown
from hmap_formats._options import (
    AUTOMATIC,
    FileOptions,
    bare,
    find_name,
    likeliest_first,
    pick_weight,
    words_of,
)
from hmap_formats._tables.evidence import (
    are_in_order,
    are_positions,
    are_times,
    could_be_weights,
    named_ends,
    names_an_end,
    twins,
)
from hmap_formats._text.direction import TRUTH
from hmap_formats._text.weights import Place
from hmap_plugins import Network
from hmap_plugins.plugin import (
    Advice,
    InputError,
    NetworkRecord,
    Origin,
    in_two_modes,
    is_weight_name,
    numbered_ids,
    spelled,
    warn,
)

PARTS_ALIKE = "every part needs the same columns, and the same header or none"

_IS_ARC = {"directed": True, "undirected": False, "mutual": False}
_FLAGS = ("directed", "isdirected")  # A column of such a name may hold truth values.
_MOST_SPARE = 100  # At most so many columns are examined as possible weights.


class Defaults(NamedTuple):
    """What a kind of table does where the caller says nothing."""

    weighs_by_value: bool  # A column `value` holds the weights.
    follows_type: bool  # Gephi's column `Type` gives the direction.
    guesses_ends: bool  # Columns may be the ends because they come first.
    sorts_names: bool  # Nodes with names are sorted, and not in the order of their first rows.


FILE_DEFAULTS = Defaults(
    weighs_by_value=True, follows_type=True, guesses_ends=True, sorts_names=False
)
FRAME_DEFAULTS = Defaults(
    weighs_by_value=False, follows_type=False, guesses_ends=False, sorts_names=True
)


class Declared(NamedTuple):
    """What a file says above its rows.

    `settles_columns` is true if that leaves no doubt about the columns.
    """

    directed: bool = False
    two_mode: bool = False
    settles_columns: bool = False
    third_is_weight: bool = False
    nodes: int | None = None  # They are numbered from 0, and need not have edges.
    keys: tuple[str, ...] = ()  # These name the last columns, which come from subfolders.


class Roles(NamedTuple):
    """The column in each role. `layer` may hold times."""

    source: int
    target: int
    weight: int | None
    direction: int | None
    layer: int | None
    target_layer: int | None


class OpenColumnsError(InputError):
    """Nothing settles which column has which role. Whoever has the rows may add the readings."""


class Table(ABC):
    """Columns, which go by their positions. Without a header their names are "1", "2", ..."""

    names: list[str]
    has_header = True
    defaults = FILE_DEFAULTS
    declared = Declared()
    nested: frozenset[int] = frozenset()  # Columns of lists or records, which are no ends.
    indexed: Sequence[int] = ()  # These columns are the named levels of an index.
    other_readings = ""  # What else the table may be, if its names do not show the ends.

    @abstractmethod
    def sample(self, column: int) -> list[Any]:
        """Some of a column's cells from top to bottom, without those that are missing."""

    @abstractmethod
    def amounts(self, column: int) -> np.ndarray:
        """The sample as numbers, with NaN for any other cell."""

    @abstractmethod
    def ends(self, roles: Roles) -> Pair:
        """Give the nodes and the edges.

        This is called first, so that a table of text can read its weights in the same pass.
        """

    @abstractmethod
    def weights(self, column: int, place: Place) -> np.ndarray:
        """A column as checked weights."""

    @abstractmethod
    def values(self, column: int) -> np.ndarray:
        """A column in its own type, with None or NaN where a value is missing."""

    @abstractmethod
    def place(self, row: int) -> str:
        """A row, as a message names it."""

    def categories(self, column: int) -> tuple[Sequence[Hashable], np.ndarray] | None:
        """If a column's values have an order of their own, give them and each row's place."""
        return None

    def settled(self) -> dict[str, str]:
        """Give the options that the text has settled, which hold for the table's other parts."""
        return {}


def has_named_ends(table: Table, options: FileOptions) -> bool:
    """Whether the caller or the header leaves no doubt about the ends."""
    return options.names_ends or bool(named_ends(table.names, surely=True))


def table_network(table: Table, options: FileOptions) -> Network:
    """The network that has an edge for each row."""
    roles = roles_of(table, options)
    nodes, (source, target) = table.ends(roles)

    def place(row: int) -> str:
        if table.defaults is FILE_DEFAULTS or options.part_of:
            return table.place(row)
        return f"edge ({nodes[source[row]]!r}, {nodes[target[row]]!r})"

    weight = _weights(table, roles, options, place)
    origin = _origin(table, roles, options, weight is not None)
    arcs = _arcs(table, roles, options)
    layers, layer, target_layer = _layers(table, roles, options)
    record = NetworkRecord(nodes=nodes, source=source, target=target, origin=origin)
    if layer is not None:
        _warn_of_second_layer(table, roles, options)
        record = replace(record, layer=layer, layers=layers, target_layer=target_layer, place=place)
    if table.declared.two_mode if options.two_mode is None else options.two_mode:
        if layer is not None:
            raise ValueError("line 1: KONECT's two modes do not go with layers")
        record = in_two_modes(record)
    return network_of_record(replace(record, weight=weight), arcs, options.directed)


def roles_of(table: Table, options: FileOptions) -> Roles:
    """Choose the column for each role."""
    names, direction = table.names, _direction(table)
    layer, target_layer = (
        _column(it, names, options) for it in (options.layer_column, options.target_layer)
    )
    weight = _named_weight(table, options, direction, table.defaults)
    unused_weight = None
    if options.weight is None:  # The column of weights is not an end either.
        with suppress(ValueError):
            unused_weight = _named_weight(
                table, options._replace(weight=AUTOMATIC), direction, FRAME_DEFAULTS
            )
    layers = {layer, target_layer} - {None}
    source, target = _ends(table, options, {weight, unused_weight, direction, *layers}, layers)
    by_place = not table.has_header or (are_positions(names) and not options.names_ends)
    keys = range(len(names) - len(table.declared.keys), len(names))
    if options.weight == AUTOMATIC and by_place and table.defaults.guesses_ends and weight is None:
        used = {source, target, direction, *layers, *keys}
        # Columns of text, such as the classes in `t i j class class`, are not the weights.
        if layer is not None:
            used.update(at for at in range(len(names)) if not _holds_numbers(table, at))
        weight = _unnamed_weight(table, used)
    if weight in (source, target):
        raise ValueError(
            f"column {names[weight]!r} cannot be both the weight and an end of the edges"
        )
    if twice := [names[at] for at in (source, target, weight) if at is not None and at in layers]:
        raise ValueError(f"column {twice[0]!r} cannot give the layer and also an end or weight")
    return Roles(source, target, weight, direction, layer, target_layer)


def _column(
    wanted: str | None, names: list[str], options: FileOptions, kind: str = "column"
) -> int | None:
    """The column with this name or, failing that, with this number."""
    if wanted is None:
        return None
    if wanted not in names and wanted in (numbers := [str(at + 1) for at in range(len(names))]):
        return numbers.index(wanted)
    if (found := find_name(wanted, names)) is None:
        fault = f"there is no {kind} {wanted!r}; the names present are: {listed(names)}"
        raise ValueError(f"{fault}; {PARTS_ALIKE}" if options.part_of else fault)
    return found


def _ends(
    table: Table, options: FileOptions, used: set[int | None], layers: set[int | None]
) -> tuple[int, int]:
    names = table.names
    source = _column(options.source, names, options, "source column")
    target = _column(options.target, names, options, "target column")
    if source is None or target is None:
        candidates = _likely_ends(table, options, used, layers)
        free = [at for at in candidates if at not in (source, target)]
        if len(free) != (source is None) + (target is None):
            for name in filter(names_an_end, names):
                find_name(name, names)  # This raises an error if two columns have the name.
            raise OpenColumnsError(
                f"a table of edges needs the columns 'source' and 'target', and {listed(names)} do "
                "not show which columns hold the ends of the edges; name them with "
                f"{spelled('source', 'target')}{table.other_readings}"
            )
        source = free[0] if source is None else source
        target = free[-1] if target is None else target
    if source == target:
        raise ValueError(f"column {names[source]!r} cannot be both the source and the target")
    return source, target


def _likely_ends(
    table: Table, options: FileOptions, used: set[int | None], layers: set[int | None]
) -> Sequence[int]:
    """The columns that are named as ends, or else all that have no other role."""
    names, guesses = table.names, table.defaults.guesses_ends
    if not table.has_header:
        own = len(names) - len(table.declared.keys)
        is_open = table.declared.keys and (own < 2 or any(map(names_an_end, names[own:])))
        return () if is_open else [at for at in range(4) if at not in layers][:2]
    if named := named_ends(names):
        return named
    unfit = ("", "weight", "value") if guesses or len(names) > 2 else ()
    free = [
        at
        for at, it in enumerate(names)
        if at not in (*used, *table.nested) and bare(it) not in unfit
    ]
    others = _with_index(table, options, free)
    if options.names_ends:
        return others
    if len(others) > 2:  # The ends may be a pair, as in `gene1 gene2 score`, but not `q1 q2 q3`.
        order = others if others[0] in table.indexed else range(len(names))
        first = [names[at] for at in order]
        is_series = bare(first[2]) in [bare(first[0])[:-1] + last for last in "3ck"]
        is_pair = twins(first) == [(0, 1)] and not is_series
        return order[:2] if is_pair or (guesses and are_positions(names)) else others
    is_turned = len(others) == 2 and (
        names_an_end(names[others[0]], 1) or names_an_end(names[others[1]], 0)
    )
    return () if is_turned and not guesses else others


def _with_index(table: Table, options: FileOptions, free: list[int]) -> list[int]:
    """Put any levels of an index first, or leave them out if two other columns can be the ends."""
    names, levels = table.names, [at for at in table.indexed if at in free]
    others = [at for at in free if at not in levels]
    has_end = any(names_an_end(names[at]) for at in levels)
    if len(others) < 2 or has_end or (len(others) > 2 and len(levels) > 1):
        return levels + others
    if len(levels) > 1 and not options.names_ends:
        choices = {"if the index has the ends": levels, "if the columns have them": others}
        warn(
            f"the ends are read from the columns {listed([names[at] for at in others])}, but the "
            "index has named levels too",
            advice=[
                Advice(when, {"source": names[it[0]], "target": names[it[1]]})
                for when, it in choices.items()
            ],
        )
    return others


def _named_weight(
    table: Table, options: FileOptions, direction: int | None, defaults: Defaults
) -> int | None:
    names = table.names
    if options.weight != AUTOMATIC:
        return _column(options.weight, names, options)

    def usable(at: int) -> bool:
        """Whether a column can be the weights.

        It must not be text, or an end as `wt` is beside `mutant`.
        """
        ends = [_column(end, names, options) for end in (options.source, options.target)]
        others = [name for k, name in enumerate(names) if name and k not in (at, direction)]
        two_ends = options.names_ends or named_ends(names) or not any(map(names_an_end, others))
        return at not in ends and len(others) > 1 and bool(two_ends) and _holds_numbers(table, at)

    offered = [it if defaults.weighs_by_value or bare(it) != "value" else "" for it in names]
    return pick_weight(offered, AUTOMATIC, usable)


def _unnamed_weight(table: Table, used: set[int | None]) -> int | None:
    spare = [at for at in range(len(table.names)) if at not in used]
    if table.has_header:
        return spare[0] if len(spare) == 1 and _holds_numbers(table, spare[0]) else None
    if len(spare) > 1 and not table.declared.third_is_weight:
        raise OpenColumnsError(
            f"{table.place(0)}: {len(table.names)} columns and no header leave open what each holds"
        )
    return spare[0] if spare else None


def _holds_numbers(table: Table, column: int) -> bool:
    amounts = table.amounts(column)
    return 2 * int((amounts == amounts).sum()) > len(amounts)


def _direction(table: Table) -> int | None:
    """Find the column that says of each row whether it is directed.

    A column `Type` with other words means something else. One with a name that does not tell must
    have only such words, and must not be one of the first two.
    """
    for at, name in enumerate(table.names[:_MOST_SPARE]):
        is_type = bare(name) == "type" if table.has_header else at > 1
        if not (is_type or bare(name) in _FLAGS or (at > 1 and not names_an_end(name))):
            continue
        known = [_is_arc(name, cell) is not None for cell in table.sample(at)]
        if any(known) and (is_type or all(known)):
            return at
    return None


def _is_arc(name: str, cell: Any) -> bool | None:
    word = str(cell).lower()
    return _IS_ARC.get(word, TRUTH.get(word) if bare(name) in _FLAGS else None)


def _weights(table: Table, roles: Roles, options: FileOptions, place: Place) -> np.ndarray | None:
    if (at := roles.weight) is None:
        return None
    name, is_guess = table.names[at], options.weight == AUTOMATIC
    try:
        weights = table.weights(at, place)
    except ValueError as error:
        if not (is_guess and is_weight_name(name) and bare(name) != "weight"):
            raise
        warn(f"read as unweighted, though {name!r} could hold weights, since {error}")
        return None
    if is_guess and not table.has_header and not table.declared.third_is_weight:
        advice = [
            Advice("if they are weights", {"weight": name}),
            Advice("if not", {"weight": None}),
        ]
        if are_times(weights):
            cause = f"{table.place(0)}: expected weights, not a column of times"
            raise InputError(
                f"{cause}, which {spelled('time', 'window')} would make layers", advice
            )
        if at == 0 and len(weights) > 3 and weights[0] < weights[-1] and are_in_order(weights):
            warn(
                "column 1 is read as weights, but its values rise as times or row numbers do",
                advice=advice,
            )
    if is_guess and _named_weight(table, options, roles.direction, FILE_DEFAULTS) not in (at, None):
        warn(
            f"the weights are {name!r}, whereas in a file they would be the column 'value'; "
            "choose with weight="
        )
    return weights


def _arcs(table: Table, roles: Roles, options: FileOptions) -> bool | np.ndarray:
    """Whether the rows are arcs: all of them, or each."""
    if roles.direction is None:
        return table.declared.directed
    words, rows = numbered_ids(table.values(roles.direction).tolist())
    known = [_is_arc(table.names[roles.direction], word) for word in words]
    arcs = np.array([it is not False for it in known])[rows]
    if not table.defaults.follows_type:
        if any(known) and (options.directed is None or (options.directed and not arcs.all())):
            warn(
                f"a frame's column {table.names[roles.direction]!r} does not make edges directed, "
                "as a file's does; directed=True reads every row as an arc, and directed=False none"
            )
        return False
    if None in known and options.directed is None:
        odd = known.index(None)
        raise InputError(
            f"{table.place(int((rows == odd).argmax()))}: expected the type Directed or "
            f"Undirected, found {shown(str(words[odd]))}",
            [
                Advice("to read such rows as arcs", {"directed": True}),
                Advice("to read no row as an arc", {"directed": False}),
            ],
        )
    return arcs


def _layers(
    table: Table, roles: Roles, options: FileOptions
) -> tuple[tuple[Hashable, ...] | None, np.ndarray | None, np.ndarray | None]:
    """The layers if they have an order of their own, each row's layer or time, and its target's.

    The host orders all others, as it does for any plugin.
    """
    columns = [at for at in (roles.layer, roles.target_layer) if at is not None]
    if not columns:
        return None, None, None
    ordered = (table.categories(at) for at in columns if options.time is None)
    found = [it for it in ordered if it and it[1].min(initial=0) >= 0]
    if len(found) == len(columns) and list(found[0][0]) == list(found[-1][0]):
        layers, rows = tuple(found[0][0]), [codes for _, codes in found]
    else:
        layers, rows = None, [table.values(at) for at in columns]
    if table.defaults is FILE_DEFAULTS and len({it.dtype == object for it in rows}) > 1:
        rows = [it if it.dtype == object else it.astype(str).astype(object) for it in rows]
    return layers, rows[0], rows[1] if len(rows) > 1 else None


def _warn_of_second_layer(table: Table, roles: Roles, options: FileOptions) -> None:
    """Warn of an unused column that differs from the layer, although it is named like a layer or
    mostly repeats it.
    """
    if roles.layer is None or options.time is not None or roles.target_layer is not None:
        return
    own = table.sample(roles.layer)
    for at, name in enumerate(table.names[:_MOST_SPARE]):
        if at in roles or len(cells := table.sample(at)) != len(own):
            continue
        if own and set(map(str, own)).isdisjoint(map(str, cells)):
            continue
        repeats = 2 * sum(map(eq, own, cells)) > len(own) and len(set(map(str, cells))) > 1
        if ("layer" in words_of(name) or repeats) and not np.array_equal(
            table.values(at), table.values(roles.layer)
        ):
            warn(
                f"column {name!r} seems to hold the targets' layers, but every link is read as "
                "one within its source's layer",
                advice=[Advice("if links run between layers", {"target_layer": name})],
            )


def _origin(table: Table, roles: Roles, options: FileOptions, is_weighted: bool) -> Origin:
    names = [name or str(at + 1) for at, name in enumerate(table.names)]
    used = {role: at for role, at in roles._asdict().items() if at is not None}
    weight = used.pop("weight", None)
    if options.time is not None:
        used["time"] = used.pop("layer")
    unused = [
        at
        for at in range(len(names))
        if at not in used.values() and not (at == weight and is_weighted)
    ]
    spare = [
        names[at]
        for at in ([] if is_weighted else unused[:_MOST_SPARE])
        if at != weight and could_be_weights(table.names[at], table.amounts(at))
    ]
    weight_name = None
    if weight is not None and is_weighted:
        weight_name = names[weight] if table.has_header else f"column {names[weight]}"
    return Origin(
        columns={role: names[at] for role, at in used.items()},
        unused=tuple(names[at] for at in unused),
        spare_weights=likeliest_first(spare),
        weight_name=weight_name,
        settled=table.settled(),
    )
