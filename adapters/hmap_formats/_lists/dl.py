"""UCINET's DL: a list of edges or of neighbours, or one or more square matrices."""

import re
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from hmap_formats._bytes import check_declared_nodes
from hmap_formats._edges import Edges, as_ids, folded_arcs, network_of_edges
from hmap_formats._messages import shown
from hmap_formats._options import FileOptions, pick_member
from hmap_formats._text.bulk_rows import read_values
from hmap_formats._text.rows import line_at, plain_text, unexpected
from hmap_formats._text.weights import is_number, parse_weights
from hmap_plugins import Network
from hmap_plugins.plugin import Origin, blaming

_WORD = re.compile(r'"([^"\n]*)"|([^\s,]+)')
_PARTS = re.compile(r"(?i)\b(?:(row|col(?:umn)?|matrix|level) +)?labels *(embedded *:?|:)")
_LISTS = {
    "edgelist1": "edgelist1",
    "el1": "edgelist1",
    "nodelist1": "nodelist1",
    "nl1": "nodelist1",
}


class _DlHeader(NamedTuple):
    size: int
    form: str
    labels: list[str] | None
    embedded: bool
    end: int
    matrix: int
    matrices: int


def read_dl(data: bytes, options: FileOptions) -> Network:
    text = plain_text(data, options.encoding)
    header = _header(text, options.member)
    weighted = options.wants_weights()
    nodes, edges = (_list if header.form in _LISTS else _matrix)(text, header, options)
    edges = edges if weighted else edges._replace(weight=None)
    origin = Origin(weight_name=None if edges.weight is None else "weight")
    return network_of_edges(nodes, edges, options.directed, origin)


def _header(text: str, member: str | None) -> _DlHeader:
    if not (data := re.search(r"(?i)\bdata *:", text)):
        raise ValueError("expected a line 'data:', found none: the file seems truncated")
    head, *parts = _PARTS.split(text[: data.start()])
    embedded = any(mark.lower().startswith("e") for mark in parts[1::3])
    labelled = [
        ((kind or "").lower() in ("matrix", "level"), _words(words))
        for kind, mark, words in zip(parts[0::3], parts[1::3], parts[2::3], strict=True)
        if mark == ":"
    ]
    lists = [words for of_matrices, words in labelled if not of_matrices]
    head = " ".join(
        [
            head,
            *(words for mark, words in zip(parts[1::3], parts[2::3], strict=True) if mark != ":"),
        ]
    )
    facts = {key.lower(): value.lower() for key, value in re.findall(r"(\w+) *= *(\w+)", head)}
    form = facts.get("format", "fullmatrix")
    are_counts = re.fullmatch(
        r"[0-9]{1,18} [1-9][0-9]{0,5}", f"{facts.get('n')} {facts.get('nm', 1)}"
    )
    if not (are_counts and form in (*_LISTS, "fullmatrix", "fm")) or "absent" in head.lower():
        expected = (
            "a DL header with the number of nodes as n=, and with the format fullmatrix (diagonal "
            "included), edgelist1 or nodelist1"
        )
        raise unexpected(text, 0, expected)
    count = int(facts.get("nm", 1))
    names = next((it for of_matrices, it in labelled if of_matrices and len(it) == count), None)
    with blaming("line 1: expected one matrix, but " if member is None else ""):
        matrix = pick_member(names or [str(at + 1) for at in range(count)], member, "matrices")
    check_declared_nodes(size := int(facts["n"]), len(text))
    place = line_at(text, data.start())
    if any(labels != lists[0] or len(labels) != size for labels in lists):
        raise ValueError(f"expected the same {size} labels for rows and columns, above {place}")
    return _DlHeader(size, form, lists[0] if lists else None, embedded, data.end(), matrix, count)


def _list(text: str, header: _DlHeader, options: FileOptions) -> tuple[Sequence[Hashable], Edges]:
    """Read a list of edges or neighbours. A line with a ! separates the lists of two matrices."""
    labels, is_edges = list(header.labels or ()), _LISTS[header.form] == "edgelist1"
    number = {label: at for at, label in enumerate(labels)}
    if header.embedded and len(number) < len(labels):
        raise ValueError("two nodes have one label, so embedded labels cannot tell them apart")
    pairs, cells, lines, matrix = [], [], [], 0
    for at, line in enumerate(text[header.end :].split("\n"), text.count("\n", 0, header.end) + 1):
        matrix += (words := _words(line)) == ["!"] and header.matrices > 1
        if not words or matrix != header.matrix or (words == ["!"] and header.matrices > 1):
            continue
        names, rest = (words[:2], words[2:]) if is_edges else (words, [])
        if header.embedded:
            ends = [number.setdefault(name, len(number)) for name in names]
        else:
            ends = [int(it) - 1 if it.isdecimal() and len(it) < 19 else -1 for it in names]
        is_whole = len(ends) > is_edges and len(rest) < 2 and all(map(is_number, rest))
        if not (is_whole and all(0 <= end < header.size for end in ends)):
            raise ValueError(
                f"line {at}: expected some of {header.size} nodes and perhaps a weight, "
                f"found {shown(' '.join(words))}"
            )
        pairs += [(ends[0], end) for end in ends[1:]]
        cells.append("".join(rest))
        lines.append(at)
    if matrix < header.matrix:
        raise ValueError(f"expected {header.matrices} lists with a line ! between each two")
    weight = None
    if any(cells) and options.weight is not None:
        weight = parse_weights([it or "1" for it in cells], lambda at: f"line {lines[at]}", ".")
    labels = list(number) if header.embedded else labels
    labels += [f"node {at + 1}" for at in range(len(labels), header.size) if labels]
    source, target = np.array(pairs, np.int64).reshape(-1, 2).T
    nodes = as_ids(labels) if labels else range(1, header.size + 1)
    return nodes, Edges(source, target, weight, True)


def _matrix(text: str, header: _DlHeader, options: FileOptions) -> tuple[Sequence[Hashable], Edges]:
    size, labels = header.size, header.labels
    if header.embedded:
        words, length = _words(text[header.end :]), size * (size + 2)
        is_whole, words = len(words) == length * header.matrices, words[length * header.matrix :]
        labels, cells = words[:size], words[size:length]
        if not is_whole or cells[:: size + 1] != labels:
            raise ValueError(
                f"expected {size} labels, and a row for each, below {line_at(text, header.end)}"
            )
        del cells[:: size + 1]
        values = parse_weights(
            cells, lambda at: f"the row of {words[at // size]!r}", options.decimal
        )
    else:
        values = read_values(text, range(header.end, len(text)), header.matrices * size**2, options)
        values = values[header.matrix * size**2 :][: size**2]
    row, column = np.nonzero(values.reshape(size, size))
    edges = folded_arcs(Edges(row, column, values[values != 0], True), options.directed)
    return as_ids(labels) if labels else range(1, size + 1), edges


def _words(text: str) -> list[str]:
    return [quoted or bare for quoted, bare in _WORD.findall(text)]
