"""Pajek's .net files, and Infomap's link lists with sections."""

import re
from array import array
from collections.abc import Hashable, Sequence

import numpy as np

from hmap_formats._bytes import check_declared_nodes
from hmap_formats._edges.network import Edges, folded, network_of_edges
from hmap_formats._edges.node_ids import number_nodes
from hmap_formats._options import Options, pick_weight
from hmap_formats._pajek.higher_order import read_higher_order
from hmap_formats._pajek.sections import (
    HIGHER_ORDER,
    VERTICES,
    Section,
    links_are_arcs,
    listed_vertices,
    network_sections,
    one_network,
)
from hmap_formats._text.number_rows import Links, node_number, read_links, read_values
from hmap_formats._text.rows import Dialect, plain_text, rows, unexpected
from hmap_formats._text.weights import is_number
from hmap_plugins import Network
from hmap_plugins.plugin import Origin, warn

# What may follow an edge that has no weight: a drawing parameter, or its times.
_PARAMETER = re.compile(r"(?i)([wcpsal]|ap|l[prca]|lphi|fos|font|[hak][12]) .*|\[.*")
_ANY_NUMBER = range(2**63)
_INFOMAPS = ("links", "bipartite")


def read(data: bytes, options: Options) -> Network | None:
    """The network, or None if the file has no sections: Infomap's link lists are named .net too."""
    text = one_network(plain_text(data, options.encoding), options.member)
    sections = list(network_sections(text))
    if not sections:
        return None
    if any(section.name in HIGHER_ORDER for section in sections):
        return read_higher_order(text, sections, options)
    reader = _Reader(text, options, links_are_arcs(text, sections))
    if sections[0].name in VERTICES:
        reader.read_vertices(sections.pop(0), has_links=bool(sections))
    for section in sections:
        reader.read_section(section)
    return reader.network()


class _Reader:
    """The vertices and the links so far, which have the file's own numbers as their ends."""

    def __init__(self, text: str, options: Options, links_are_arcs: bool) -> None:
        self.text, self.options, self.links_are_arcs = text, options, links_are_arcs
        self.weighted = pick_weight(["weight"], options.weight) is not None
        # The vertices' numbers are None if only the links say which vertices there are.
        self.numbers: Sequence[int] | None = None
        self.counted = False
        self.labels: dict[int, str] = {}
        self.lacks_weights = False
        self.first_mode: int | None = None
        # The first number of the second mode, as *Bipartite gives it.
        self.second_mode: int | None = None
        self.parts: list[tuple[Links, bool]] = []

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

    def _links(self, section: Section) -> Links:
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

    def _rows(self, section: Section, allowed: range) -> Links:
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

    def _lists(self, section: Section, allowed: range) -> Links:
        ends = array("q")
        for offset, fields in rows(self.text, section.span, Dialect()):
            source, *targets = (node_number(self.text, offset, f, allowed) for f in fields)
            for target in targets:
                ends.extend((source, target))
        return Links(np.array(ends).reshape(-1, 2).T, None)

    def _matrix(self, section: Section) -> tuple[Links, bool]:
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
