"""Pajek's .net files, and Infomap's lists of links, of states and of layers."""

import re
from array import array
from collections.abc import Hashable, Sequence
from dataclasses import replace

import numpy as np

from hmap_formats._bytes import check_declared_nodes
from hmap_formats._edges import (
    Edges,
    StateLinks,
    between_layers,
    between_states,
    folded_arcs,
    network_of_edges,
    number_nodes,
    within_layers,
)
from hmap_formats._options import FileOptions
from hmap_formats._pajek.sections import (
    HIGHER_ORDER,
    VERTICES,
    Section,
    lines_in,
    links_are_arcs,
    listed_vertices,
    network_sections,
    one_network,
)
from hmap_formats._text.bulk_rows import NumberRows, node_number, read_links, read_values
from hmap_formats._text.rows import Dialect, plain_text, rows, unexpected
from hmap_formats._text.weights import is_number
from hmap_plugins import Network
from hmap_plugins.plugin import NetworkRecord, Origin, from_record, warn

# What may follow an edge that has no weight: a drawing parameter, or its times.
_PARAMETER = re.compile(r"(?i)([wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]) .*|\[.*")
_ANY_NUMBER = range(2**63)
_INFOMAPS = ("links", "bipartite")

_STATE = re.compile(r'\s*([0-9]{1,18})\s+([0-9]{1,18})(?:\s+"(.*)"|\s+([^\s#%]\S*))?(?:\s.*)?')
_STATE_LINKS = ("links", "edges", "arcs")
_MULTILAYER = ("multilayer", "multiplex")


def read_pajek(data: bytes, options: FileOptions) -> Network | None:
    """The network, or None if the file has no sections: Infomap's link lists are named .net too."""
    text = one_network(plain_text(data, options.encoding), options.member)
    sections = list(network_sections(text))
    if not sections:
        return None
    if any(section.name in HIGHER_ORDER for section in sections):
        return _read_higher_order(text, sections, options)
    reader = _PajekReader(text, options, links_are_arcs(text, sections))
    if sections[0].name in VERTICES:
        reader.read_vertices(sections.pop(0), has_links=bool(sections))
    for section in sections:
        reader.read_section(section)
    return reader.network()


class _PajekReader:
    """The vertices and the links so far, which have the file's own numbers as their ends."""

    def __init__(self, text: str, options: FileOptions, links_are_arcs: bool) -> None:
        self.text, self.options, self.links_are_arcs = text, options, links_are_arcs
        self.weighted = options.wants_weights()
        # The vertices' numbers are None if only the links say which vertices there are.
        self.numbers: Sequence[int] | None = None
        self.counted = False
        self.labels: dict[int, str] = {}
        self.lacks_weights = False
        self.first_mode: int | None = None
        # The first number of the second mode, as *Bipartite gives it.
        self.second_mode: int | None = None
        self.parts: list[tuple[NumberRows, bool]] = []

    def read_vertices(self, section: Section, has_links: bool) -> None:
        listed = self.labels = listed_vertices(self.text, section.span)
        self.counted = bool(section.counts)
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
            self.numbers = sorted(listed)  # Infomap permits a list of vertices with any numbers.
        elif section.counts or listed:
            self.numbers = numbers
        if len(section.counts) > 1 and section.counts[1]:
            self.first_mode = section.counts[1]
            if self.first_mode > count:
                raise unexpected(self.text, section.offset, "a first mode within the count")

    def read_section(self, section: Section) -> None:
        arcs = section.name.startswith("arcs") or (section.name == "links" and self.links_are_arcs)
        if section.name == "bipartite" and section.counts:
            self.second_mode = section.counts[0]
        if section.name == "matrix":
            links, arcs = self._matrix(section)
        else:
            links = self._links(section)
        self.parts.append((links, arcs))

    def _links(self, section: Section) -> NumberRows:
        """Read a section of links.

        As in Infomap, they may name vertices that a list lacks. A count without a list is an upper
        bound.
        """
        read = self._lists if section.name.endswith("list") else self._rows
        numbers = self.numbers
        if not (self.counted and isinstance(numbers, range)) or section.name in _INFOMAPS:
            return read(section, _ANY_NUMBER)
        # With a vertex 0 the links count from 0 and the labels from 1, so each would be off by one.
        if self.labels and (links := read(section, _ANY_NUMBER)).ends.all():
            return links
        return read(section, numbers)

    def _rows(self, section: Section, allowed: range) -> NumberRows:
        links = read_links(self.text, section.span, allowed, self.options, self._link_fields)
        declared = section.counts[0] if section.counts and section.name != "bipartite" else 0
        if declared > links.ends.shape[1]:
            fault = f"only {links.ends.shape[1]} follow: the file seems truncated"
            raise unexpected(self.text, section.offset, "the number of links", fault)
        return links

    def _link_fields(self, fields: list[str]) -> list[str]:
        """The ends and any weight of a link, without its drawing parameters."""
        if len(fields) > 2 and _PARAMETER.fullmatch(" ".join(fields[2:4])):
            return fields[:2]
        if fields[2:3] == ["NaN"]:  # igraph's spelling of a weight that is absent.
            fields[2], self.lacks_weights = "1", True
        return fields[:3] if len(fields) > 3 and not is_number(fields[3]) else fields

    def _lists(self, section: Section, allowed: range) -> NumberRows:
        ends = array("q")
        for offset, fields in rows(self.text, section.span, Dialect()):
            source, *targets = (node_number(self.text, offset, f, allowed) for f in fields)
            for target in targets:
                ends.extend((source, target))
        return NumberRows(np.array(ends).reshape(-1, 2).T, None)

    def _matrix(self, section: Section) -> tuple[NumberRows, bool]:
        if self.numbers is None:
            raise unexpected(self.text, section.offset, "*Vertices first")
        first = self.first_mode or 0
        shape = (first or len(self.numbers), len(self.numbers) - first)
        values = read_values(self.text, section.span, shape[0] * shape[1], self.options)
        row, column = np.nonzero(values.reshape(shape))
        edges = Edges(row, column + first, values[values != 0], False)
        if not first:
            edges = folded_arcs(edges, self.options.directed)
        ends = np.array(self.numbers, np.int64)[np.stack(edges[:2])]
        return NumberRows(ends, edges.weight if self.weighted else None), bool(edges.arcs)

    def network(self) -> Network:
        parts = self.parts or [(NumberRows(np.empty((2, 0), np.int64), None), False)]
        sizes = [links.ends.shape[1] for links, _ in parts]
        numbers, ends = self._positions(np.concatenate([links.ends for links, _ in parts], axis=1))
        weight = None
        if any(links.weight is not None for links, _ in parts):
            weight = np.concatenate([links.weight_or_ones() for links, _ in parts])
            if self.lacks_weights:
                warn("links whose weight is NaN, which igraph writes for a missing weight, weigh 1")
        nodes: Sequence[Hashable] = numbers
        if any(label not in ("", str(number)) for number, label in self.labels.items()):
            nodes = [self.labels.get(number) or str(number) for number in numbers]
        edges = Edges(ends[0], ends[1], weight, np.repeat([arcs for _, arcs in parts], sizes))
        own = _array(numbers)
        origin = Origin(weight_name=None if weight is None else "weight", numbers=own)
        return network_of_edges(nodes, edges, self.options.directed, origin, side=self._side(own))

    def _side(self, numbers: np.ndarray) -> np.ndarray | None:
        if self.second_mode is not None:
            return numbers >= self.second_mode
        return None if self.first_mode is None else np.arange(len(numbers)) >= self.first_mode

    def _positions(self, ends: np.ndarray) -> tuple[Sequence, np.ndarray]:
        if self.numbers is None:
            return number_nodes(ends, [], np.empty((2, 0), np.intp))
        if len(unlisted := _unlisted(ends, self.numbers)):
            if self.counted:
                warn(
                    f"*Vertices counts {len(self.numbers):,}, but links name {len(unlisted):,} "
                    f"more, such as vertex {unlisted[0]}; they are added, as in Infomap"
                )
            numbers = np.union1d(_array(self.numbers), unlisted)
            return numbers.tolist(), np.searchsorted(numbers, ends)
        if isinstance(self.numbers, range):
            return self.numbers, ends - 1
        return self.numbers, np.searchsorted(self.numbers, ends)


def _unlisted(ends: np.ndarray, numbers: Sequence[int]) -> np.ndarray:
    if isinstance(numbers, range):
        outside = (ends < numbers.start) | (ends >= numbers.stop)
    else:
        outside = ~np.isin(ends, numbers)
    return np.unique(ends[outside]).astype(np.int64)


def _array(numbers: Sequence[int]) -> np.ndarray:
    if isinstance(numbers, range):
        return np.arange(numbers.start, numbers.stop)
    return np.array(numbers, np.int64)


def _read_higher_order(text: str, sections: list[Section], options: FileOptions) -> Network:
    """The network in a file that has one of these sections."""
    file, names = _HigherOrderFile(text, sections, options), {section.name for section in sections}
    weighted = options.wants_weights()
    if "states" in names:
        record = _states(file)
    elif names.isdisjoint(_MULTILAYER):
        record = _intra(file)
    else:
        file.allow_only(*_MULTILAYER)
        record = between_layers(file.rows("layer node layer node", *_MULTILAYER), file.labels())
    weight = record.weight if weighted else None
    return from_record(replace(record, weight=weight, directed=file.directed))


class _HigherOrderFile:
    """The sections, and what all three kinds of network take from them."""

    def __init__(self, text: str, sections: list[Section], options: FileOptions) -> None:
        self.text, self.sections, self.options = text, sections, options
        said = links_are_arcs(text, sections) or bool(self.named("arcs"))
        self.directed = said if options.directed is None else options.directed

    def named(self, *names: str) -> list[Section]:
        return [section for section in self.sections if section.name in names]

    def allow_only(self, *names: str) -> None:
        for section in self.sections:
            if section.name not in (*VERTICES, *names):
                listed = " or ".join(f"*{name.capitalize()}" for name in names)
                raise unexpected(
                    self.text, section.offset, f"only {listed} in this kind of network"
                )

    def rows(self, layout: str, *names: str) -> StateLinks:
        """The ids and the weights in all the sections with these names."""
        ids = len(layout.split())
        spans = [section.span for section in self.named(*names)] or [range(0)]
        parts = [
            read_links(self.text, it, range(2**63), self.options, list, (ids, ids + 1), layout)
            for it in spans
        ]
        ends = np.concatenate([it.ends for it in parts], axis=1).astype(np.int64, copy=False)
        return StateLinks(ends, np.concatenate([it.weight_or_ones() for it in parts]))

    def labels(self) -> dict[int, str]:
        """Give the labels of the physical nodes."""
        sections = self.named(*VERTICES)
        return listed_vertices(self.text, sections[-1].span) if sections else {}


def _intra(file: _HigherOrderFile) -> NetworkRecord:
    file.allow_only("intra", "inter")
    intra, inter = file.rows("layer node node", "intra"), file.rows("layer node layer", "inter")
    if len(unknown := np.setdiff1d(inter.numbers[::2], intra.numbers[0])):
        expected = f"only layers that *Intra has, not layer {unknown[0]}, below this line"
        raise unexpected(file.text, file.named("inter")[0].offset, expected)
    return within_layers(intra, inter, file.labels())


def _states(file: _HigherOrderFile) -> NetworkRecord:
    file.allow_only("states", *_STATE_LINKS)
    if file.named("arcs") and file.named("links", "edges"):
        raise unexpected(file.text, file.named("arcs")[0].offset, "one kind of link between states")
    if not file.named(*_STATE_LINKS):
        fault = "the file seems truncated"
        raise unexpected(
            file.text, file.named("states")[0].offset, "*Links below the states", fault
        )
    declared, links = _declared_states(file), file.rows("state state", *_STATE_LINKS)
    if not np.isin(links.numbers, list(declared)).all():
        _refuse_undeclared(file, declared)
    return between_states(links, declared, file.labels())


def _declared_states(file: _HigherOrderFile) -> dict[int, tuple[int, str]]:
    """Each state's physical node and its name, if it has one."""
    text, declared = file.text, {}
    for section in file.named("states"):
        for offset, line in lines_in(text, section.span):
            row = _STATE.fullmatch(line)
            if row is None or int(row[1]) in declared:
                raise unexpected(text, offset, "a new state and its physical node, as numbers")
            word = row[4] or ""  # A number without quotes is the state's weight.
            declared[int(row[1])] = int(row[2]), row[3] or ("" if is_number(word) else word)
    return declared


def _refuse_undeclared(file: _HigherOrderFile, declared: dict[int, tuple[int, str]]) -> None:
    for section in file.named(*_STATE_LINKS):
        for offset, fields in rows(file.text, section.span, Dialect()):
            if unknown := [int(it) for it in fields[:2] if int(it) not in declared]:
                advice = f"state {unknown[0]} has no physical node"
                raise unexpected(file.text, offset, "states that *States lists", advice)
