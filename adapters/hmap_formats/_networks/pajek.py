"""Pajek's .net files, and Infomap's link lists with sections."""

from __future__ import annotations

import re
from array import array
from collections.abc import Hashable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import numpy as np

from hmap_formats._limits import check_declared_nodes
from hmap_formats._networks.assemble import Edges, assemble
from hmap_formats._networks.entities import unescaped
from hmap_formats._networks.ids import number_nodes
from hmap_formats._networks.matrix import folded
from hmap_formats._networks.numbered import WHOLE, Links, node_number, read_links, read_values
from hmap_formats._networks.options import Options, pick_weight
from hmap_formats._networks.rows import Dialect, line_at, line_end, plain_text, rows, unexpected
from hmap_formats._networks.weights import is_number
from hmap_plugins._network import Network, Origin

_HIGHER_ORDER = {
    **dict.fromkeys(("states", "statevertices", "3grams", "ngrams", "paths"), "state"),
    **dict.fromkeys(("multilayer", "multiplex", "intra", "inter"), "multilayer"),
}
_LINKS = ("arcs", "edges", "links", "bipartite", "arcslist", "edgeslist", "matrix")
_VERTICES = ("vertices", "nodes")
# A project file holds these too, each with a *Vertices line of its own.
_NO_NETWORK = ("partition", "vector", "permutation", "cluster", "hierarchy")
# What may follow an edge that has no weight: a drawing parameter, or its times.
_PARAMETER = re.compile(r"(?i)([wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]) .*|\[.*")
_VERTEX = re.compile(r'\s*(\S+)\s*(?:"((?:[^"]|"[^"]*")*?|.*)"(?!\S)|([^\s"]\S*)|$)')


class _Section(NamedTuple):
    """A line that begins with "*", and the rows below it."""

    name: str
    counts: list[int]
    offset: int
    span: range


def refuse_higher_order(text: str, offset: int, word: str) -> None:
    """Refuse by name a line that begins a section of a state or multilayer network."""
    if word.startswith("*") and (kind := _HIGHER_ORDER.get(word[1:].lower())):
        raise ValueError(
            f"{line_at(text, offset)}: {word} makes this a {kind} network, which is not "
            "supported; expected links between plain nodes"
        )


def read(data: bytes, options: Options) -> Network:
    text = plain_text(data, options.encoding)
    sections = list(_network_sections(text))
    if not sections:
        from hmap_formats._networks import edgelist

        return edgelist.read(data, options)  # Infomap's link lists are named .net too.
    reader = _Reader(text, options)
    if sections[0].name in _VERTICES:
        reader.read_vertices(sections.pop(0), has_links=bool(sections))
    for section in sections:
        reader.read_section(section)
    return reader.network()


def _sections(text: str) -> Iterator[_Section]:
    starts, star = [], text.find("*")
    while star >= 0:
        start = text.rfind("\n", 0, star) + 1
        if not text[start:star].strip():
            starts.append(start)
        star = text.find("*", line_end(text, star))
    for start, stop in zip(starts, [*starts[1:], len(text)], strict=False):
        end = line_end(text, start)
        word, *rest = re.split("[#%]", text[start:end])[0].split()
        refuse_higher_order(text, start, word)
        counts = list(map(int, takewhile(WHOLE.fullmatch, rest)))
        if rest and not counts and word[1:].lower() in _VERTICES:
            raise unexpected(text, start, "a count of vertices that can be true")
        yield _Section(word[1:].lower(), counts, start, range(min(end + 1, stop), stop))


def _network_sections(text: str) -> Iterator[_Section]:
    """The sections of the file's one network."""
    sections, seen, skipping = list(_sections(text)), False, False
    above = range(sections[0].offset if sections else 0)
    for offset, fields in rows(text, above, Dialect(comments='#%"')):
        if is_number(fields[0].partition(":")[0]):  # Anything else is a title.
            raise unexpected(text, offset, "*Vertices or *Edges above the first row")
    for section in sections:
        if section.name in _NO_NETWORK or section.name == "network":
            skipping = section.name != "network"
        elif section.name not in _LINKS + _VERTICES:
            raise unexpected(text, section.offset, "a section such as *Vertices, *Arcs or *Edges")
        elif not (skipping and section.name in _VERTICES):
            if seen and section.name in _VERTICES:
                raise unexpected(text, section.offset, "one network, with its vertices first")
            seen = True
            yield section
    if sections and not seen:
        raise unexpected(text, sections[0].offset, "a network's *Vertices, *Arcs or *Edges")


class _Reader:
    """The vertices and the links so far, which have the file's own numbers as their ends."""

    def __init__(self, text: str, options: Options) -> None:
        self.text, self.options = text, options
        self.weighted = pick_weight(["weight"], options.weight) is not None
        self.numbers: Sequence[int] | None = None  # None if the links alone say which there are.
        self.allowed: range | set[int] = range(2**63)
        self.labels: dict[int, str] = {}
        self.first_mode: int | None = None
        self.parts: list[tuple[Links, bool]] = []

    def read_vertices(self, section: _Section, has_links: bool) -> None:
        listed = self._listed_vertices(section)
        count = section.counts[0] if section.counts else len(listed)
        check_declared_nodes(count, len(self.text))
        if len(listed) < count and not has_links:
            raise unexpected(
                self.text, section.offset, f"{count} vertices or links", "it seems truncated"
            )
        numbers = range(1, count + 1)
        if len(listed) != count and not all(number in numbers for number in listed):
            raise unexpected(self.text, section.offset, f"the count of the {len(listed)} below")
        if len(listed) == count and not all(number in numbers for number in listed):
            self.numbers, self.allowed = sorted(listed), set(listed)  # As Infomap permits.
        elif section.counts or listed:
            self.numbers = self.allowed = numbers
        if len(section.counts) > 1 and section.counts[1]:
            self.first_mode = section.counts[1]
            if self.first_mode > count:
                raise unexpected(self.text, section.offset, "a first mode within the count")

    def _listed_vertices(self, section: _Section) -> set[int]:
        text, listed, offset = self.text, set(), section.span.start
        for line in text[offset : section.span.stop].split("\n"):
            if line.lstrip()[:1] not in "#%":
                # Some tools escape a quote with a backslash, and igraph may end a label with one.
                found = _VERTEX.match(line.replace('\\"', "\0")) or _VERTEX.match(line)
                if not (found and WHOLE.fullmatch(found[1])) or int(found[1]) in listed:
                    raise unexpected(text, offset, 'a new vertex number and its "label"')
                listed.add(int(found[1]))
                if label := found[2] or (found[3] if found[3] not in ("#", "%") else None):
                    self.labels[int(found[1])] = unescaped(label.replace("\0", '"'))
            offset += len(line) + 1
        return listed

    def read_section(self, section: _Section) -> None:
        arcs = section.name.startswith("arcs")
        if section.name == "matrix":
            links, arcs = self._matrix(section)
        elif section.name.endswith("list"):
            links = self._lists(section)
        else:
            links = read_links(self.text, section.span, self.allowed, self.options, _link_fields)
            declared = section.counts[0] if section.counts and section.name != "bipartite" else 0
            if declared > links.ends.shape[1]:
                fault = f"only {links.ends.shape[1]} follow: the file seems truncated"
                raise unexpected(self.text, section.offset, "the number of links", fault)
        self.parts.append((links, arcs))

    def _lists(self, section: _Section) -> Links:
        ends = array("q")
        for offset, fields in rows(self.text, section.span, Dialect()):
            source, *targets = (node_number(self.text, offset, f, self.allowed) for f in fields)
            for target in targets:
                ends.extend((source, target))
        return Links(np.array(ends).reshape(-1, 2).T, None)

    def _matrix(self, section: _Section) -> tuple[Links, bool]:
        if self.numbers is None:
            raise unexpected(self.text, section.offset, "*Vertices first")
        first = self.first_mode or 0
        shape = (first or len(self.numbers), len(self.numbers) - first)
        values = read_values(self.text, section.span, shape[0] * shape[1], self.options)
        row, column = np.nonzero(values.reshape(shape))
        edges = Edges(row, column + first, values[values != 0], False)
        if not first:
            edges = folded(edges, self.options.directed)
        ends = np.array(self.numbers, np.int64)[np.stack(edges[:2])]
        return Links(ends, edges.weight if self.weighted else None), bool(edges.arcs)

    def network(self) -> Network:
        parts = self.parts or [(Links(np.empty((2, 0), np.int64), None), False)]
        sizes = [links.ends.shape[1] for links, _ in parts]
        numbers, ends = self._positions(np.concatenate([links.ends for links, _ in parts], axis=1))
        weight = None
        if any(links.weight is not None for links, _ in parts):
            weight = np.concatenate([links.weight_or_ones() for links, _ in parts])
        nodes: Sequence[Hashable] = numbers
        if any(label != str(number) for number, label in self.labels.items()):
            nodes = [self.labels.get(number) or str(number) for number in numbers]
        edges = Edges(ends[0], ends[1], weight, np.repeat([arcs for _, arcs in parts], sizes))
        origin = Origin(weight_name=None if weight is None else "weight", numbers=_array(numbers))
        return assemble(nodes, edges, self.options.directed, origin)

    def _positions(self, ends: np.ndarray) -> tuple[Sequence, np.ndarray]:
        if self.numbers is None:
            return number_nodes(ends, [], np.empty((2, 0), np.intp))
        if isinstance(self.numbers, range):
            return self.numbers, ends - 1
        return self.numbers, np.searchsorted(self.numbers, ends)


def _array(numbers: Sequence[int]) -> np.ndarray:
    if isinstance(numbers, range):
        return np.arange(numbers.start, numbers.stop)
    return np.array(numbers, np.int64)


def _link_fields(fields: list[str]) -> list[str]:
    """The ends and any weight of a link, without its drawing parameters."""
    if len(fields) > 2 and _PARAMETER.fullmatch(" ".join(fields[2:4])):
        return fields[:2]
    return fields[:3] if len(fields) > 3 and not is_number(fields[3]) else fields
