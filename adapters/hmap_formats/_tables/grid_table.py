"""The rows of text or of a sheet as a `Table`: a sample at once, and all rows on demand."""

import re
from array import array
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any

import numpy as np

from hmap_formats._bytes import check_declared_nodes
from hmap_formats._edges import INTEGER, Pair, number_nodes
from hmap_formats._options import BLANKS, FileOptions
from hmap_formats._tables.evidence import is_filled, is_gap, values
from hmap_formats._tables.header import find_top, usual_width
from hmap_formats._tables.table import Declared, Roles, Table
from hmap_formats._text.bulk_rows import Bulk, read_bulk, read_named_bulk
from hmap_formats._text.grid import Cell, Grid
from hmap_formats._text.rows import Columns, Row, line_end
from hmap_formats._text.weights import Place, is_number, number
from hmap_plugins.plugin import Advice, InputError, numbered_ids, spelled

CORNER = 64  # So many rows and columns show what a matrix is like.
_RUNS, _RUN_LENGTH = 32, 512  # The sample of a long table has so many runs of so many characters.
_SECTION = re.compile(r"\*[A-Za-z]{4,}")
_DECIMAL = re.compile(r"-?(0|[1-9][0-9]*)([.,][0-9]+)?([eE][-+]?[0-9]+)?")
_ANY_ID = range(2**63)


class GridTable(Table):
    """The table below any title and header.

    In `ends`, the fast paths read the first `numbered_rows` and then any rows of names. The rest
    are read one by one, and have their `offsets`.
    """

    roles: Roles

    def __init__(self, grid: Grid, options: FileOptions, declared: Declared) -> None:
        self.grid, self.options, self.declared = grid, options, declared
        self.top = top = find_top(grid, options)
        self.start = top.body[0][0] if top.body else grid.stop
        self.is_whole = not grid.text or grid.stop - self.start <= _RUNS * _RUN_LENGTH
        self.has_header = bool(top.header)
        self.width = len(top.header or []) or usual_width(top.body)
        some_weight = any(len(row) == 3 and is_number(row[2]) for _, row in top.body)
        self.names = top.header or [str(at + 1) for at in range(max(self.width, 2 + some_weight))]
        if declared.keys and not top.header:
            self.names = [*self.names[: self.width - len(declared.keys)], *declared.keys]
        self.ids: dict[str, int] = {}
        self.numbered_rows, self.offsets = 0, array("q")
        self.comments: list[int] = []
        self.short_rows: dict[int, str] = {}  # The second field of each row without a weight.
        self._pairs: dict[tuple[int, int], Pair] = {}
        self._weights: list[np.ndarray] = []
        self._weight_cells: list[str] = []
        self._sample: list[list[str]] | None = None
        self._are_ids_numbers: bool | None = None

    @property
    def rows(self) -> list[list[str]]:
        """All rows of a short table, and runs of rows from top to bottom of a long one."""
        if self._sample is None:
            self._sample = self._sampled()
        return self._sample

    def _sampled(self) -> list[list[str]]:
        text, end = self.grid.text, self.grid.stop
        if self.is_whole:
            return [fields for _, fields in self._rows_in(range(self.start, end))]
        cuts = np.linspace(self.start, end - _RUN_LENGTH, _RUNS).astype(np.int64).tolist()
        starts = sorted({self.start, *(line_end(text, cut) + 1 for cut in cuts[1:])})
        stops = [
            min(it + _RUN_LENGTH, to) for it, to in zip(starts, [*starts[1:], end], strict=True)
        ]
        return [fields for span in map(range, starts, stops) for _, fields in self._rows_in(span)]

    def sample(self, column: int) -> list[str]:
        return [fields[column] for fields in self.rows if column < len(fields) and fields[column]]

    def numbers(self, column: int) -> np.ndarray:
        """The whole sample as numbers, with NaN for text."""
        return values(self.sample(column))

    def corner(self, skip: int, rows: list[list[str]] | None = None) -> np.ndarray:
        """The first rows as numbers, after `skip` columns. A gap is 0, and other text is NaN."""
        rows = rows or [fields for _, fields in self.top.body]
        width = min(max(self.width - skip, 0), CORNER)
        padded = [(fields[skip:] + [""] * width)[:width] for fields in rows[:CORNER]]
        rows = [["0" if not it or is_gap(it) else it for it in fields] for fields in padded]
        return np.array(list(map(values, rows)), ndmin=2)

    def amounts(self, column: int) -> np.ndarray:
        cells = list(filter(is_filled, self.sample(column)))
        cells = cells[:: len(cells) // 1000 + 1]
        found = (
            number(it, ".") or number(it, ",") or 0 if is_number(it) else np.nan for it in cells
        )
        return np.fromiter(found, np.float64)

    def pair(self, first: int, second: int) -> Pair:
        """Read any two columns as edges, to weigh evidence. Rows that lack them are passed over."""
        if (first, second) not in self._pairs:
            bulk = self._bulk(Columns(self.width, first, second))
            rows = (it for _, it in self._rows_in(range(bulk.stop, self.grid.stop)))
            cells = [
                it[at] for it in rows if len(it) > max(first, second) for at in (first, second)
            ]
            names, codes = numbered_ids(cells)
            self._pairs[first, second] = number_nodes(bulk.ends, names, codes.reshape(-1, 2).T)
        return self._pairs[first, second]

    def ends(self, roles: Roles) -> Pair:
        self.roles, text, dialect = roles, self.grid.text, self.grid.dialect
        columns = Columns(len(self.names), roles.source, roles.target, roles.weight)
        points = (self.options.decimal or (None if dialect.delimiter == ";" else ".")) == "."
        numbered = self._bulk(columns, points)
        barred = [it for it in [self.names[roles.source]] if not it.isdigit()]
        rest = range(numbered.stop, len(text))
        named, names = read_named_bulk(text, rest, dialect, columns, points, barred)
        self.numbered_rows, self._weights = numbered.ends.shape[1], [numbered.weight, named.weight]
        self.ids = dict(zip(names, range(len(names)), strict=True))
        codes = np.append(named.ends, self._read_rows(named.stop), axis=1)
        ids = list(self.ids if text else map(str, self.ids))
        self._pairs[roles[:2]] = number_nodes(numbered.ends, ids, codes)
        return self._among_declared(self._pairs[roles[:2]])

    def weights(self, column: int, place: Place) -> np.ndarray:
        parts, cells = [part for part in self._weights if len(part)], self._weight_cells
        ready = sum(map(len, parts))
        if ready and self.options.decimal is None and "," in "".join(cells):
            # The decimal mark is in doubt after all, and every row has a say in it.
            cells = [fields[column] for _, fields in islice(self._every_row(), ready)] + cells
            parts, ready = [], 0
        later = self.grid.weights(cells, lambda at: place(ready + at), self.options.decimal)
        parts += [later] if len(later) or not parts else []
        return np.concatenate(parts) if len(parts) > 1 else parts[0]

    def values(self, column: int) -> np.ndarray:
        """Give a column as numbers, or else as text.

        It gives numbers if all cells are plain numbers, and no two different texts have one value.
        """
        bulk, cells = self._bulk(Columns(len(self.names), column, self.roles.target)), []
        for offset, fields in self.grid.rows(range(bulk.stop, self.grid.stop)):
            cells.append(fields[column] if column < len(fields) else "")
            if not cells[-1] and column in (self.roles.layer, self.roles.target_layer):
                raise self.grid.unexpected(
                    offset, f"a layer or time in column {self.names[column]}"
                )
        first, (distinct, codes) = bulk.ends[0].astype(np.int64), numbered_ids(cells)
        typed = list(map(self._typed, distinct))
        if all(type(it) in (int, float) for it in typed) and len(set(typed)) == len(typed):
            return np.append(first, np.array(typed, None if typed else np.int64)[codes])
        kept = [getattr(cell, "value", cell) for cell in distinct]
        return np.append(first.astype(str).astype(object), np.array(kept, object)[codes])

    def settled(self) -> dict[str, str]:
        marks = {"delimiter": self.grid.dialect.delimiter, "decimal": self.grid.decimal}
        return {name: it for name, it in marks.items() if it and self.grid.text and self.top.body}

    def place(self, row: int) -> str:
        return self.grid.place(next(islice(self._every_row(), row, None), (self.start,))[0])

    def _among_declared(self, pair: Pair) -> Pair:
        if (count := self.declared.nodes) is None or pair.nodes == range(count):
            return pair
        check_declared_nodes(count, self.grid.stop)
        for node in pair.nodes:
            if not INTEGER.fullmatch(str(node)) or int(str(node)) not in range(count):
                raise ValueError(f"the first comment declares nodes 0 to {count - 1}, not {node!r}")
        return Pair(range(count), np.array(pair.nodes, np.uint32)[pair.ends])

    def _typed(self, cell: str) -> Any:
        if INTEGER.fullmatch(cell):
            return int(cell) if len(cell) < 20 and abs(int(cell)) < 2**63 else cell
        if isinstance(cell, Cell):
            return cell.value
        return number(cell, self.options.decimal or ".") if _DECIMAL.fullmatch(cell) else cell

    def _bulk(self, columns: Columns, points: bool = True) -> Bulk:
        """Read the first rows quickly, for as long as their ends are integers.

        A table of names must not load this kernel.
        """
        first = [row[columns.source] for _, row in self.top.body[:1] if columns.source < len(row)]
        stop = len(self.grid.text) if all(map(str.isdigit, first)) else 0
        span = range(self.start, stop)
        return read_bulk(self.grid.text, span, self.grid.dialect, columns, _ANY_ID, points)

    def _every_row(self) -> Iterator[Row]:
        return self.grid.rows(range(self.start, self.grid.stop))

    def _rows_in(self, span: range) -> Iterator[Row]:
        with suppress(ValueError):  # A run may begin within quotes.
            yield from self.grid.rows(span)

    def _read_rows(self, start: int) -> np.ndarray:
        """The ends of the rows from an offset on, as positions among the `ids`.

        They are numbered as they come, since `numbered_ids` would need every cell in memory.
        """
        (source, target, weight, *_), width = self.roles, len(self.names)
        ids, header, codes = self.ids, self.top.header, array("I")
        for offset, fields in self.grid.rows(range(start, self.grid.stop), self.comments.append):
            if len(fields) != width:
                fields = self._padded(offset, fields)
            if not (fields[source] and fields[target]):
                raise self.grid.unexpected(offset, "both a source and a target")
            if fields == header and not fields[source].isdigit():
                raise self.grid.unexpected(offset, "an edge, not the header again")
            codes.append(ids.setdefault(fields[source], len(ids)))
            codes.append(ids.setdefault(fields[target], len(ids)))
            self.offsets.append(offset)
            if weight is not None:
                self._weight_cells.append(fields[weight])
        return np.array(codes).reshape(-1, 2).T

    def _padded(self, offset: int, fields: list[str]) -> list[str]:
        """Mend a row of another width, if it only lacks or adds fields that may be left out."""
        grid, width, delimiter = self.grid, len(self.names), self.grid.dialect.delimiter
        if _SECTION.fullmatch(fields[0]):
            advice = "in a Pajek, state or multilayer file, a section begins above the first row"
            raise grid.unexpected(offset, "an edge, not a section", advice)
        if len(fields) < width:
            if delimiter != BLANKS and grid.line(offset).count(delimiter) >= width - 1:
                return fields + [""] * (width - len(fields))
            if line_end(grid.text, offset) == len(grid.text):
                raise grid.unexpected(offset, f"{width} fields", "the file seems truncated")
            if delimiter == BLANKS and not self.has_header and (len(fields), width) == (2, 3):
                self.short_rows[offset] = fields[1]
                return [*fields, "1"]  # As in Infomap's link lists, a missing weight is 1.
        expected = f"{width} fields, not {len(fields)}"
        remedy = (
            f"quote a field that holds the delimiter, or name another with {spelled('delimiter')}"
        )
        if not self._differs_only_in_extras(fields):
            raise grid.unexpected(offset, expected, remedy)
        if self.options.source and self.options.target:
            return fields
        source, target = (self.names[at] or str(at + 1) for at in self.roles[:2])
        unweighted = {"weight": None} if self.roles.weight is None else {}
        named = {"source": source, "target": target, **unweighted}
        cause = str(grid.unexpected(offset, expected, remedy))
        raise InputError(cause, [Advice("if the rest of a row does not matter", named)])

    def _differs_only_in_extras(self, fields: list[str]) -> bool:
        """Whether a row has all that is read, with no sign that its fields have shifted."""
        if (last := max(at or 0 for at in self.roles)) >= len(fields):
            return False
        # One field more may be the second half of a name or of a number with a decimal comma.
        if last == len(self.names) - 1 and (self.has_header or self.grid.dialect.delimiter == ","):
            return last != self.roles.weight and self._is_numbered and self._has_numbers(fields)
        return self._has_numbers(fields) or not self._is_numbered

    def _has_numbers(self, fields: list[str]) -> bool:
        return fields[self.roles.source].isdigit() and fields[self.roles.target].isdigit()

    @property
    def _is_numbered(self) -> bool:
        if self._are_ids_numbers is None:
            whole = (it for _, it in self.top.body if len(it) == len(self.names))
            self._are_ids_numbers = all(map(self._has_numbers, whole))
        return self._are_ids_numbers
