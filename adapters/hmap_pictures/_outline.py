"""What every picture needs to know about modules: their shares, names and largest children."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hmap_plugins import Hierarchy
from hmap_plugins.plugin import from_record, merged_states, record_of

# These colours are light enough for black text, and are ordered so that neighbours differ.
PALETTE = (
    *("#7fb2dc", "#f4b266", "#8cc98a", "#ee9090", "#b7a1d9", "#6fcac5"),
    *("#e8d26b", "#eda6cd", "#c4a48a", "#b5cc6a", "#a3aef0", "#a9e2c3"),
)
SEPARATOR = " · "  # Between names, which often have commas of their own.
WEAK = 0.5  # A module with less support than this is marked as weak.


class Piece(NamedTuple):
    """A submodule or a node of a module, or the smallest of them gathered into "other"."""

    names: list[str]  # The parts of its name.
    weight: float  # Its flow or, in a module without flow, its number of nodes.
    size: int
    module: int | None = None
    submodules: int = 0
    key: Any = None  # What `Hierarchy.links` calls it.
    gathered: int = 0
    # Only a module has one, and only if the hierarchy's stability is known.
    support: float | None = None

    @property
    def is_weak(self) -> bool:
        """Whether the samples are known to have kept little of it."""
        return self.support is not None and self.support < WEAK


class Outline:
    """The nodes, in an order in which module m has the `size[m]` nodes from `start[m]` on.

    In a hierarchy of states, a physical node is listed once in each finest module that has it.
    """

    def __init__(self, hierarchy: Hierarchy) -> None:
        self.whole = record_of(hierarchy)
        self.record = merged_states(self.whole)
        self.hierarchy = hierarchy if self.record is self.whole else from_record(self.record)
        self.tree = tree = self.record.tree
        self.size, self.flow = tree.totals(), tree.totals(self.record.flow)
        self._modules, self._place = self.hierarchy.modules(), tree.preorder()
        place = self._place
        self.order = np.lexsort((-self.record.flow, place[tree.home]))
        self.start = place[tree.home[self.order]].searchsorted(place)

    def name(self, node: int) -> str:
        """What to call the node at a position."""
        states = self.record.states
        owner, own = states or self.record, node if states is None else states.node[node]
        return str(owner.nodes[own] if owner.origin.names is None else owner.origin.names[own])

    def members(self, module: int) -> np.ndarray:
        """A module's nodes by falling flow."""
        nodes = self.order[self.start[module] : self.start[module] + self.size[module]]
        return nodes[np.argsort(-self.record.flow[nodes], kind="stable")]

    def names(self, module: int) -> list[str]:
        """The parts of a module's name, which by default are its nodes with the most flow."""
        return self._modules[self._place[module] - 1].name.split(SEPARATOR)

    def nodes_in(self, modules: Iterable[int]) -> int:
        """How many physical nodes the modules have together."""
        modules = list(modules)
        if self.record.states is None:
            return int(self.size[modules].sum())
        members = np.concatenate([self.members(module) for module in modules])
        return len(np.unique(self.record.states.node[members]))

    def pieces(self, module: int, most: int, least: float = 0.0) -> list[Piece]:
        """Up to `most` children that weigh `least` or more, largest first, and then the rest."""
        submodules = self.tree.children(module)
        if submodules:
            children = np.arange(submodules.start, submodules.stop)
            flow, size = self.flow[children], self.size[children]
        else:
            children = self.members(module)
            flow, size = self.record.flow[children], np.ones(len(children), np.int64)
        weight = flow if self.flow[module] > 0 else size
        order = np.argsort(-weight, kind="stable")
        shown = min(most, int(np.count_nonzero((weight >= least) & (weight > 0))))
        # If "other" would hold a single child, that child is shown by its name.
        shown += shown == len(order) - 1
        piece = self._submodule if submodules else self._node
        pieces = [piece(int(children[at]), float(weight[at])) for at in order[:shown]]
        if len(rest := order[shown:]):
            count = self.nodes_in(children[rest]) if submodules else len(rest)
            pieces.append(Piece(["other"], float(weight[rest].sum()), count, gathered=len(rest)))
        return pieces

    def _submodule(self, module: int, weight: float) -> Piece:
        position = module - self.tree.children(self.tree.parent[module]).start
        size, submodules = self.nodes_in([module]), len(self.tree.children(module))
        stability = self.record.stability
        support = None if stability is None else float(stability.support[module])
        return Piece(self.names(module), weight, size, module, submodules, position, 0, support)

    def _node(self, node: int, weight: float) -> Piece:
        return Piece([self.name(node)], weight, 1, key=self.record.nodes[node])


def headline(hierarchy: Hierarchy) -> str:
    """The size, depth and codelength in one line."""
    size, states = counted(len(hierarchy.nodes), "node"), record_of(hierarchy).states
    if states is not None:
        size = f"{counted(len(states.node), 'state')} of {counted(len(states.nodes), 'node')}"
        size += "" if states.layers is None else f" in {counted(len(states.layers), 'layer')}"
    parts = [size, f"depth {hierarchy.depth}"]
    if hierarchy.codelength is not None:
        parts.append(f"{hierarchy.codelength:.3f} bits per step")
        if hierarchy.one_level_codelength is not None:
            parts[-1] += f" ({hierarchy.one_level_codelength:.3f} in one level)"
    return ", ".join([*parts, "search interrupted"] if hierarchy.interrupted else parts)


def counted(count: int, noun: str) -> str:
    """A number with its noun, such as "1 node" or "1,200 nodes"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def percent(share: float) -> str:
    """A share to two significant digits, such as "54%" or "0.012%"."""
    return np.format_float_positional(100 * share, 2, fractional=False, trim="-") + "%"
