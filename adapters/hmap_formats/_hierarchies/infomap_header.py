"""The lines of a .tree, .ftree or .clu, and what its comments say."""

from __future__ import annotations

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import compress
from typing import Any, NamedTuple, TypeVar

import numpy as np

from hmap_formats._edges import as_ids
from hmap_formats._hierarchies.infomap_rows import STATE_COMMENT
from hmap_formats._hierarchies.values import ONLY_PHYSICAL, as_flow, as_options, with_run
from hmap_plugins.plugin import HierarchyRecord, warn

T = TypeVar("T")
_STATE_LAYOUT = re.compile(
    r"#\s*(?:path flow name state_id|state_id module flow) node_id( layer_id)?"
)
_NAME = re.compile(r'name\s+([0-9]{1,18})\s+"(.*)"')
_ROUNDING = 1e-4
_FACTS: dict[str, tuple[str, Callable[[str], Any]]] = {
    "ours": (r"(hmap-plugins) \S+", bool),
    "interrupted": (r"(interrupted):.*", bool),
    "options": (r"options (\{.*\})", lambda text: as_options(json.loads(text))),
    "run": (r"run (\{.*\})", json.loads),
    "side": (r"side 1((?: [0-9]{1,18}-[0-9]{1,18})*)", lambda runs: re.findall(r"\d+", runs)),
    "next_id": (r"next id ([0-9]{1,18})", int),
    "nodes": (r"nodes ([0-9]+)", int),
    "depth": (r"partitioned into ([0-9]+) levels.*", int),
    "codelength": (r"codelength (\S+) bits", as_flow),
    "one_level": (r"one-level codelength (\S+) bits", as_flow),
    "savings": (r"relative codelength savings (-?[0-9.]+(?:e[-+][0-9]+)?)%", float),
    "directed": (r"flow model (\w+)", lambda model: model != "undirected"),
    "hides": (r".* (--hide-bipartite-nodes)\b.*", bool),
    "unadjusted": (r".* (--skip-adjust-bipartite-flow)\b.*", bool),
    "given_flow": (r".* (--regularized|--use-node-weights-as-flow|precomputed)\b.*", bool),
    "second_mode": (r"bipartite start id ([0-9]+)", int),
    "higher_order": (r"(higher order)", bool),
}

_COMMENT = re.compile(r'module\s+([0-9]+(?::[0-9]+)*)\s+id\s+([0-9]{1,18})(\s+pooled)?(\s+".*")?')


@dataclass(frozen=True)
class Lines:
    """Lines that are not blank, without the space around them, and their numbers in the file."""

    numbers: np.ndarray
    texts: list[str]

    def __len__(self) -> int:
        return len(self.texts)

    def __getitem__(self, part: slice) -> Lines:
        return Lines(self.numbers[part], self.texts[part])

    def place(self, at: int) -> str:
        return f"line {self.numbers[at]}"

    def each(self, parse: Callable[[str], T], column: Sequence[Any] | None = None) -> list[T]:
        """Parse every line, or a field of every line, and add the line's number to an error."""
        parsed: list[T] = []
        try:
            for text in self.texts if column is None else column:
                parsed.append(parse(text))
        except ValueError as error:
            raise ValueError(f"{self.place(len(parsed))}: {error}") from None
        return parsed

    def columns(self, pattern: re.Pattern[str], layout: str) -> list[list[Any]]:
        """A list for each group of a pattern that every line must match.

        One `split` of all the text makes no object per line for the garbage collector to visit.
        """
        row = pattern.pattern.replace(r"\s", r"[^\S\n]")
        pieces = re.split(rf"(?m)^{row}\n", "\n".join([*self.texts, ""]))
        width = pattern.groups + 1
        unmatched, *columns = (pieces[group::width] for group in range(width))
        if any(unmatched):
            self.each(lambda text: fields(text, pattern, layout))
        return columns


def fields(text: str, pattern: re.Pattern[str], layout: str) -> tuple[Any, ...]:
    """The groups of a pattern that the whole line must match."""
    found = pattern.fullmatch(text)
    if found is None:
        raise ValueError(f"expected `{layout}`, found {text[:80]!r}")
    return found.groups()


def split_lines(text: str) -> tuple[Lines, Lines]:
    """The comments and the other lines. Only CR and LF end one: a name may hold other breaks."""
    texts = list(map(str.strip, text.replace("\r\n", "\n").replace("\r", "\n").split("\n")))
    first = np.array(texts, "U1")
    comments, others = (
        Lines(np.flatnonzero(kept) + 1, list(compress(texts, kept.tolist())))
        for kept in (first == "#", (first != "#") & (first != ""))
    )
    return comments, others


@dataclass
class InfomapHeader:
    """The facts, names and ids that a file's comments give."""

    facts: dict[str, Any] = field(default_factory=dict)
    names: dict[int, str] = field(default_factory=dict)
    state_ids: dict[int, Any] = field(default_factory=dict)
    modules: list[ModuleComment] = field(default_factory=list)
    more_ids: tuple[str, ...] = ()  # The columns that follow a state_id.

    @classmethod
    def of(cls, comments: Lines) -> InfomapHeader:
        header = cls()
        for layout in filter(None, map(_STATE_LAYOUT.fullmatch, comments.texts)):
            header.more_ids = ("node_id", "layer_id") if layout[1] else ("node_id",)
        comments.each(header.take)
        return header

    def take(self, line: str) -> None:
        comment = line[1:].strip()
        if "ours" in self.facts and (named := _NAME.fullmatch(comment)):
            self.names[int(named[1])] = self.unescaped(named[2])
            return
        if "ours" in self.facts and (state := STATE_COMMENT.fullmatch(comment)):
            self.state_ids[int(state[1])] = json.loads(state[2])
            return
        if "ours" in self.facts and (module := ModuleComment.of(comment)):
            self.modules.append(module)
            return
        if not comment.startswith("run {"):  # A delimiter or a column's name may have blanks.
            comment = " ".join(comment.split())
        for fact, (pattern, convert) in _FACTS.items():
            if found := re.fullmatch(pattern, comment):
                self.facts[fact] = convert(found[1])
        if "higher_order" in self.facts and not self.more_ids:
            raise ValueError(ONLY_PHYSICAL)

    def unescaped(self, name: str) -> str:
        """Read a name. We write it as a JSON string, whereas Infomap writes it as it is."""
        if "\\" not in name or "ours" not in self.facts:
            return name
        try:
            return json.loads(f'"{name}"')
        except ValueError:
            raise ValueError(f"expected a name with JSON's escapes, found {name[:60]!r}") from None


def with_header(record: HierarchyRecord, header: InfomapHeader) -> HierarchyRecord:
    """Add what the header says, provided that the rows are all there."""
    facts = header.facts
    if facts.get("nodes", len(record.nodes)) != len(record.nodes):
        raise ValueError(
            f"the header has {facts['nodes']} nodes but there are {len(record.nodes)} rows: "
            "the file is truncated or was edited"
        )
    if "codelength" in facts:
        _check_total_flow(record, facts)
    if "codelength" in facts and facts.get("savings", 100) < 100:
        facts["one_level"] = facts["codelength"] / (1 - facts["savings"] / 100)
    if "side" in facts and record.states is None:
        record = _with_sides(record, np.array(facts["side"], np.int64))
    if "run" in facts:
        record = with_run(record, facts["run"])
    return replace(
        record,
        codelength=facts.get("codelength"),
        one_level_codelength=facts.get("one_level"),
        directed=facts.get("directed"),
        options=facts.get("options", {}),
        interrupted="interrupted" in facts,
        next_id=facts.get("next_id", 0),
    )


def _with_sides(record: HierarchyRecord, runs: np.ndarray) -> HierarchyRecord:
    """Put the nodes whose `node_id`s are in the runs on side 1.

    A name that is on both sides then names two nodes.
    """
    numbers, names = record.origin.node_numbers(record.nodes), record.origin.names
    side = runs[0::2].searchsorted(numbers, "right") > runs[1::2].searchsorted(numbers)
    if names is not None and len(set(zip(side.tolist(), names, strict=True))) == len(names):
        record = replace(record, nodes=as_ids(names))
    return replace(record, side=side)


def _check_total_flow(record: HierarchyRecord, facts: dict[str, Any]) -> None:
    """Check that the flows add up.

    Infomap does not count its rows, so only their flows can show that some are lost.
    """
    total = float(record.flow.sum())
    if not total or abs(total - 1) <= _ROUNDING:
        return
    expected = _shown_flow(facts) if total < 1 else 1
    if expected is None:
        warn(
            f"the flows add up to {total:.4g}, as the file hides its bipartite nodes and their "
            "flow, so we cannot tell whether the file is truncated"
        )
    elif abs(total - expected) > _ROUNDING:
        raise ValueError(
            f"the flows add up to {total:.4g}, not {expected:g}: "
            "the file is truncated or was edited"
        )


def _shown_flow(facts: dict[str, Any]) -> float | None:
    """The share of the flow that is on the nodes which the file shows, if the header tells."""
    if not ("hides" in facts and "second_mode" in facts):
        return 1
    if "given_flow" in facts:
        return None
    if "unadjusted" in facts:  # Without direction, every link gives half its flow to each mode.
        return None if facts.get("directed") else 0.5
    return 1


class ModuleComment(NamedTuple):
    """What one comment says of the module at a path."""

    path: tuple[int, ...]
    id: int
    is_pooled: bool
    name: str | None

    @classmethod
    def of(cls, comment: str) -> ModuleComment | None:
        """Read a comment, or give None if it is of another kind."""
        if (found := _COMMENT.fullmatch(comment)) is None:
            return None
        path, name = tuple(map(int, found[1].split(":"))), found[4] and json.loads(found[4])
        return cls(path, int(found[2]), bool(found[3]), name)


def module_comments(record: HierarchyRecord, modules: Mapping[str, int]) -> Iterator[str]:
    """Describe the modules at the file's paths, unless loading the file would give the same."""
    ids = (
        np.arange(-1, len(record.tree.parent) - 1)
        if record.module_ids is None
        else record.module_ids
    )
    next_id, own = max(record.next_id, int(ids.max()) + 1), ids[list(modules.values())].tolist()
    if own == list(range(next_id)) and not (record.module_names or record.pooled):
        return
    yield f"# next id {next_id}\n"
    for (path, module), number in zip(modules.items(), own, strict=True):
        name = record.module_names.get(module)
        more = " pooled" * (module in record.pooled) + (f" {json.dumps(name)}" if name else "")
        yield f"# module {path} id {number}{more}\n"


def with_comments(
    record: HierarchyRecord, comments: list[ModuleComment], modules: Mapping[tuple[int, ...], int]
) -> HierarchyRecord:
    """Give the modules their ids and names. One that has no comment gets an unused id."""
    known = {modules[it.path]: it for it in comments if it.path in modules}
    if not known:
        return record
    first = max(record.next_id, 1 + max(it.id for it in comments))
    ids = np.append(-1, first + np.arange(len(modules) - 1, dtype=np.int64))
    ids[list(known)] = [it.id for it in known.values()]
    return replace(
        record,
        module_ids=ids,
        module_names={module: it.name for module, it in known.items() if it.name},
        pooled=tuple(module for module, it in known.items() if it.is_pooled),
    )
