"""Reading .tree, .ftree and .clu, as we and Infomap write them."""

from __future__ import annotations

import json
import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

from hmap_formats._hierarchies.assemble import (
    Row,
    Steps,
    as_flow,
    as_options,
    assemble,
    by_falling_flow,
)
from hmap_formats._hierarchies.ftree_links import with_links
from hmap_formats._hierarchies.lines import Line, each_parsed, split_lines
from hmap_plugins._hierarchy import Record

_TREE_ROW = re.compile(r'(?:([0-9:]+):)?([0-9]{1,18})\s+(\S+)\s+"(.*)"\s+([0-9]{1,18})')
_CLU_ROW = re.compile(r"([0-9]{1,18})\s+([0-9]{1,18})(?:\s+(\S+))?")
_NAME = re.compile(r'name\s+([0-9]{1,18})\s+"(.*)"')
_FACTS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "ours": (r"(hmap-plugins) \S+", bool),
    "interrupted": (r"(interrupted):.*", bool),
    "options": (r"options (\{.*\})", lambda text: as_options(json.loads(text))),
    "nodes": (r"nodes ([0-9]+)", int),
    "depth": (r"partitioned into ([0-9]+) levels.*", int),
    "codelength": (r"codelength (\S+) bits", as_flow),
    "one_level": (r"one-level codelength (\S+) bits", as_flow),
    "savings": (r"relative codelength savings (-?[0-9.]+(?:e[-+][0-9]+)?)%", float),
    "directed": (r"flow model (\w+)", lambda model: model != "undirected"),
    "higher_order": (r"(higher order|.*\bstate_id\b.*\bnode_id\b.*)", bool),
}


@dataclass
class _Header:
    """What the comments say."""

    facts: dict[str, Any] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)

    def take(self, line: Line) -> None:
        comment = line.text[1:].strip()
        if "ours" in self.facts and (named := _NAME.fullmatch(comment)):
            self.names[int(named[1])] = self.unescaped(named[2])
            return
        comment = " ".join(comment.split())
        for fact, (pattern, convert) in _FACTS.items():
            if found := re.fullmatch(pattern, comment):
                self.facts[fact] = convert(found[1])
        if "higher_order" in self.facts:
            raise ValueError("this is the map of a state or multilayer network: not supported")

    def unescaped(self, name: str) -> str:
        """We write a name as a JSON string, and Infomap as it is."""
        if "\\" not in name or "ours" not in self.facts:
            return name
        try:
            return json.loads(f'"{name}"')
        except ValueError:
            raise ValueError(f"expected a name with JSON's escapes, found {name[:60]!r}") from None


def read_tree(text: str) -> Record:
    """A .tree file."""
    header, lines = _split(text)
    return by_falling_flow(_described(assemble(_tree_rows(header, lines))[0], header))


def read_ftree(text: str) -> Record:
    """An .ftree file, with the links between the children of each module."""
    header, lines = _split(text)
    start = next((at for at, line in enumerate(lines) if line.text[0] == "*"), len(lines))
    rows = _tree_rows(header, lines[:start])
    record, modules = assemble(rows)
    record = with_links(_described(record, header), rows, modules, lines[start:])
    # Nothing else would tell that the last link's flow has lost digits.
    if lines[-1].text[0] != "*" and not text[-1].isspace():
        raise ValueError(f"line {lines[-1].number} has no line end: the file may be truncated")
    return record


def read_clu(text: str) -> Record:
    """A .clu file: one level."""
    header, lines = _split(text)

    def parse(line: Line) -> Row:
        number, module, flow = line.fields(_CLU_ROW, "node_id module flow")
        name = header.names.get(int(number), str(int(number)))
        return Row(int(number), name, as_flow(flow or 0), (int(module),), 1, line.place)

    record = _described(assemble(each_parsed(lines, parse))[0], header)
    if header.facts.get("depth") != 2:  # The header's codelength is that of the whole tree.
        record = replace(record, codelength=None)
    return by_falling_flow(record)


def _split(text: str) -> tuple[_Header, list[Line]]:
    header = _Header()
    comments, lines = split_lines(text)
    each_parsed(comments, header.take)
    if not lines and header.facts.get("nodes") != 0:
        raise ValueError("expected a row for each node, found none")
    return header, lines


def _tree_rows(header: _Header, lines: list[Line]) -> list[Row]:
    @cache
    def steps(path: str | None) -> Steps:
        if path and not re.fullmatch(r"[0-9]{1,18}(:[0-9]{1,18})*", path):
            raise ValueError(f"expected a path such as 1:2:1, found {path[:60]!r}")
        return tuple(map(int, path.split(":"))) if path else ()

    def parse(line: Line) -> Row:
        path, rank, flow, name, number = line.fields(_TREE_ROW, 'path flow "name" node_id')
        name = header.unescaped(name)
        return Row(int(number), name, as_flow(flow), steps(path), int(rank), line.place)

    return each_parsed(lines, parse)


def _described(record: Record, header: _Header) -> Record:
    """Add what the header says, provided that the rows are all there."""
    facts, total = header.facts, float(record.flow.sum())
    if facts.get("nodes", len(record.nodes)) != len(record.nodes):
        raise ValueError(
            f"the header has {facts['nodes']} nodes but there are {len(record.nodes)} rows: "
            "the file is truncated or was edited"
        )
    if "codelength" in facts and total and abs(total - 1) > 1e-4:
        raise ValueError(
            f"the flows add up to {total:.4g}, not 1: the file is truncated or was edited"
        )
    if "codelength" in facts and facts.get("savings", 100) < 100:
        facts["one_level"] = facts["codelength"] / (1 - facts["savings"] / 100)
    return replace(
        record,
        codelength=facts.get("codelength"),
        one_level_codelength=facts.get("one_level"),
        directed=facts.get("directed"),
        options=facts.get("options", {}),
        interrupted="interrupted" in facts,
    )
