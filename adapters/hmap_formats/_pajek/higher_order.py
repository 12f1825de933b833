"""Infomap's networks of states and of layers: *States, *Multilayer, *Intra and *Inter."""

import re
from dataclasses import replace

import numpy as np

from hmap_formats._edges.states import Rows, between_layers, between_states, within_layers
from hmap_formats._options import Options, pick_weight
from hmap_formats._pajek.sections import VERTICES, Section, links_are_arcs, listed_vertices
from hmap_formats._text.number_rows import read_links
from hmap_formats._text.rows import Dialect, rows, unexpected
from hmap_formats._text.weights import is_number
from hmap_plugins import Network
from hmap_plugins.plugin import NetworkRecord, from_record

_STATE = re.compile(r'\s*([0-9]{1,18})\s+([0-9]{1,18})(?:\s+"(.*)"|\s+([^\s#%]\S*))?(?:\s.*)?')
_STATE_LINKS = ("links", "edges", "arcs")
_MULTILAYER = ("multilayer", "multiplex")


def read_higher_order(text: str, sections: list[Section], options: Options) -> Network:
    """The network in a file that has one of these sections."""
    file, names = _File(text, sections, options), {section.name for section in sections}
    weighted = pick_weight(["weight"], options.weight) is not None
    if "states" in names:
        record = _states(file)
    elif names.isdisjoint(_MULTILAYER):
        record = _intra(file)
    else:
        file.allow_only(*_MULTILAYER)
        record = between_layers(file.rows("layer node layer node", *_MULTILAYER), file.labels())
    weight = record.weight if weighted else None
    return from_record(replace(record, weight=weight, directed=file.directed))


class _File:
    """The sections, and what all three kinds of network take from them."""

    def __init__(self, text: str, sections: list[Section], options: Options) -> None:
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

    def rows(self, layout: str, *names: str) -> Rows:
        """The ids and the weights in all the sections with these names."""
        ids = len(layout.split())
        spans = [section.span for section in self.named(*names)] or [range(0)]
        parts = [
            read_links(self.text, it, range(2**63), self.options, list, (ids, ids + 1), layout)
            for it in spans
        ]
        ends = np.concatenate([it.ends for it in parts], axis=1).astype(np.int64, copy=False)
        return Rows(ends, np.concatenate([it.weight_or_ones() for it in parts]))

    def labels(self) -> dict[int, str]:
        """Give the labels of the physical nodes."""
        sections = self.named(*VERTICES)
        return listed_vertices(self.text, sections[-1].span) if sections else {}


def _intra(file: _File) -> NetworkRecord:
    file.allow_only("intra", "inter")
    intra, inter = file.rows("layer node node", "intra"), file.rows("layer node layer", "inter")
    if len(unknown := np.setdiff1d(inter.numbers[::2], intra.numbers[0])):
        expected = f"only layers that *Intra has, not layer {unknown[0]}, below this line"
        raise unexpected(file.text, file.named("inter")[0].offset, expected)
    return within_layers(intra, inter, file.labels())


def _states(file: _File) -> NetworkRecord:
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


def _declared_states(file: _File) -> dict[int, tuple[int, str]]:
    """Each state's physical node and its name, if it has one."""
    text, declared = file.text, {}
    for section in file.named("states"):
        offset = section.span.start
        for line in text[offset : section.span.stop].split("\n"):
            if line.lstrip()[:1] not in "#%":
                row = _STATE.fullmatch(line)
                if row is None or int(row[1]) in declared:
                    raise unexpected(text, offset, "a new state and its physical node, as numbers")
                word = row[4] or ""  # A number without quotes is the state's weight.
                declared[int(row[1])] = int(row[2]), row[3] or ("" if is_number(word) else word)
            offset += len(line) + 1
    return declared


def _refuse_undeclared(file: _File, declared: dict[int, tuple[int, str]]) -> None:
    for section in file.named(*_STATE_LINKS):
        for offset, fields in rows(file.text, section.span, Dialect()):
            if unknown := [int(it) for it in fields[:2] if int(it) not in declared]:
                advice = f"state {unknown[0]} has no physical node"
                raise unexpected(file.text, offset, "states that *States lists", advice)
