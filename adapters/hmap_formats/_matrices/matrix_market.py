"""Matrix Market files."""

import re
from itertools import islice

import numpy as np

from hmap_formats._edges.network import Edges, Shape, with_arcs_back
from hmap_formats._options import Options, pick_weight
from hmap_formats._text.number_rows import WHOLE, read_links, read_values
from hmap_formats._text.rows import Dialect, line_at, line_end, plain_text, rows, unexpected
from hmap_plugins import Network
from hmap_plugins.plugin import Advice

# How many numbers make an entry's value.
_FIELDS = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "pattern": 0, "complex": 2}
_BANNER = re.compile(
    rf"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+({'|'.join(_FIELDS)})\s+"
    r"(general|symmetric|hermitian|skew-symmetric)\b",
    re.IGNORECASE,
)

_COUNTS_IN_COMMENT = re.compile(r"(?m)^% *(\d{1,18}) +(\d{1,18}) +(\d{1,18})\s*\Z")
_AS_EDGES = [Advice("if each row is an edge", {"format": "edgelist"})]
_ENTRY = re.compile(r"(?m)^[ \t]*\d")


def read(data: bytes, options: Options) -> Network | None:
    """Read a matrix, or give None for a file that has only rows of edges under this extension."""
    text = plain_text(data, options.encoding)
    if options.format is None and not text.lstrip().startswith("%"):
        first = islice(rows(text, range(len(text)), Dialect()), 2)
        if {len(fields) for _, fields in first} == {2}:  # No matrix has such rows.
            return None
    form, field, symmetry = _banner(text, options)
    weighted = pick_weight([] if field == "pattern" else ["weight"], options.weight) is not None
    offset, counts = _counts(text, 3 if form == "coordinate" else 2)
    shape = Shape.of(tuple(counts[:2]), len(data), options.two_mode)
    if symmetry != "general" and shape.rows != shape.columns:
        raise unexpected(text, offset, f"a square matrix, as it is {symmetry}")
    span = range(line_end(text, offset) + 1, len(text))
    if form == "array":
        edges = _dense(text, span, shape, symmetry, _FIELDS[field] or 1, options)
    else:
        edges = _sparse(text, span, counts, _FIELDS[field], options)
    edges = edges._replace(weight=edges.weight if weighted else None, arcs=symmetry == "general")
    if symmetry != "general" and _has_mirror_images(edges):
        raise ValueError("expected one triangle of a symmetric matrix, found an entry in both")
    if symmetry != "general" and (options.directed or shape.two_mode):
        # Each entry stands for its mirror image too.
        edges = with_arcs_back(edges, edges.source != edges.target)
    return shape.network(edges, 1, options, weighted)


def _banner(text: str, options: Options) -> list[str]:
    """The form, field and symmetry."""
    banner = _BANNER.match(text)
    if not banner:
        expected = "%%MatrixMarket matrix, with its form, field and symmetry"
        raise unexpected(text, 0, expected, [] if text.startswith("%%") else _AS_EDGES)
    words = [word.lower() for word in banner.groups()]
    for word in "complex", "skew-symmetric":
        if word in words and options.weight is not None:
            expected = "%%MatrixMarket and a matrix of weights, which are real and not negative"
            advice = [Advice(f"to read where a {word} matrix has entries", {"weight": None})]
            raise unexpected(text, 0, expected, advice)
    return words


def _has_mirror_images(edges: Edges) -> bool:
    row, column = edges.source.astype(np.int64), edges.target.astype(np.int64)
    above, below = (row << 32 | column)[row < column], (column << 32 | row)[row > column]
    return bool(len(above) and len(below) and np.isin(above, below).any())


def _counts(text: str, how_many: int) -> tuple[int, list[int]]:
    offset, fields = next(rows(text, range(len(text)), Dialect()), (len(text), []))
    if how_many == 3 and (comment := _COUNTS_IN_COMMENT.search(text, 0, offset)):
        # Network Repository puts a % before the counts of some files.
        below = sum(1 for _ in _ENTRY.finditer(text, offset))
        if int(comment[3]) == below and fields[2:] != [str(below - 1)]:
            offset, fields = comment.start(), list(comment.groups())
    if len(fields) != how_many or not all(map(WHOLE.fullmatch, fields)):
        advice = _AS_EDGES if len(fields) > 1 else []
        expected = "the numbers of rows, columns and, if sparse, entries"
        raise unexpected(text, offset, expected, advice)
    if how_many == 3 and int(fields[2]) > len(text) // 4:
        raise unexpected(text, offset, "a number of entries that fits", "is the file truncated?")
    return offset, list(map(int, fields))


def _sparse(text: str, span: range, counts: list[int], parts: int, options: Options) -> Edges:
    links = read_links(text, span, range(1, max(counts[:2]) + 1), options, widths=(2 + parts,))
    if links.ends.shape[1] != counts[2]:
        raise ValueError(
            f"{line_at(text, span.start - 1)}: expected {counts[2]:,} entries, found "
            f"{links.ends.shape[1]:,}: the file is truncated or the count is wrong"
        )
    if (outside := (links.ends[0] > counts[0]) | (links.ends[1] > counts[1])).any():
        at = int(outside.argmax())
        place = tuple(links.ends[:, at].tolist())
        raise ValueError(f"entry {at + 1:,}, at {place}, is outside the shape {tuple(counts[:2])}")
    ends = links.ends - 1
    if parts and links.weight is None:  # A stored zero is no link, weighted or not.
        entries = read_values(text, span, (2 + parts) * counts[2], options).reshape(-1, 2 + parts)
        ends = ends[:, entries[:, 2:].any(axis=1)]
    return Edges(ends[0], ends[1], links.weight, False)


def _dense(
    text: str, span: range, shape: Shape, symmetry: str, parts: int, options: Options
) -> Edges:
    skew = int(symmetry == "skew-symmetric")  # Its diagonal is left out.
    size = shape.rows
    count = size * shape.columns if symmetry == "general" else size * (size + 1) // 2 - skew * size
    values = read_values(text, span, count * parts, options).reshape(-1, parts).max(axis=1)
    stored = np.flatnonzero(values)
    if symmetry != "general":  # Entries run down the columns.
        column, row = (index[stored] for index in np.triu_indices(size, skew))
    else:
        column, row = np.divmod(stored, max(size, 1))
    return Edges(row, column, values[stored], False)
