"""The result of a search."""

from __future__ import annotations

import os
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral
from operator import index
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from hmap_core.tree import Tree
from hmap_plugins._network import Network, Origin
from hmap_plugins._plugins import require

if TYPE_CHECKING:
    from hmap_plugins._summary import Summary

Arcs = tuple[np.ndarray, np.ndarray, np.ndarray]


class Module(NamedTuple):
    """A module's place, its number of nodes, its flows and its number of submodules."""

    path: tuple[int, ...]
    size: int
    flow: float
    enter_flow: float | None
    exit_flow: float | None
    submodules: int


class Link(NamedTuple):
    """The flow from one child of a module to another."""

    source: Any
    target: Any
    flow: float


@dataclass(frozen=True, eq=False)
class Record:
    """Everything that a hierarchy knows. What a loaded file did not hold is None."""

    tree: Tree  # From `ordered_tree`; no node sits in the root.
    nodes: Sequence[Hashable]
    flow: np.ndarray
    codelength: float | None = None
    one_level_codelength: float | None = None
    directed: bool | None = None
    enter_flow: np.ndarray | None = None  # Per module, as is exit_flow.
    exit_flow: np.ndarray | None = None
    # A picklable function that gives the source, target and flow of every arc. An end is a
    # node's position or, where a file has only the links between modules, len(nodes) + a module.
    arcs: Callable[[], Arcs] | None = None
    options: Mapping[str, Any] = field(default_factory=dict)  # Plain values, as JSON holds them.
    trial_codelengths: tuple[float, ...] = ()
    interrupted: bool = False
    origin: Origin = field(default_factory=Origin)
    network: Network | None = None


class Hierarchy:
    """Nested modules of a network, as `partition` and `load` return them. Immutable.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
    >>> h = hmap.partition(net, seed=1)
    >>> round(h.codelength, 4), h.depth, h.labels().tolist()
    (2.3207, 2, [0, 0, 0, 1, 1, 1])
    """

    __slots__ = ("_record",)
    _record: Record

    def __init__(self, _record: Record) -> None:
        object.__setattr__(self, "_record", _record)

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Hierarchy is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Hierarchy is immutable")

    def __reduce__(self) -> tuple[type[Hierarchy], tuple[Record]]:
        return Hierarchy, (self._record,)

    @property
    def codelength(self) -> float | None:
        """Bits per step; None only if loaded from a file that does not say."""
        return self._record.codelength

    @property
    def one_level_codelength(self) -> float | None:
        """Bits per step without modules; None only if loaded from a file that does not say."""
        return self._record.one_level_codelength

    @property
    def depth(self) -> int:
        """The levels of the deepest branch, counting the nodes: a flat partition has 2."""
        return len(self._record.tree.levels()) + 1

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The node ids, in the graph's order."""
        return self._record.nodes

    @property
    def flow(self) -> np.ndarray:
        """Each node's visit rate, as a read-only array."""
        view = self._record.flow.view()
        view.flags.writeable = False
        return view

    @property
    def options(self) -> Mapping[str, Any]:
        """The flow and search options of the run, with the seed that repeats it."""
        return MappingProxyType(self._record.options)

    @property
    def trial_codelengths(self) -> tuple[float, ...]:
        """The codelength that each trial reached, in trial order."""
        return self._record.trial_codelengths

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C cut the search short."""
        return self._record.interrupted

    def paths(self) -> list[tuple[int, ...]]:
        """For each node, its modules' positions among their siblings, coarsest first."""
        paths = self._record.tree.module_paths()
        return [paths[module] for module in self._record.tree.home.tolist()]

    def labels(self, level: int = 0) -> np.ndarray:
        """Each node's module at a level, numbered from 0 in the order of their paths.

        Level 0 is the top. Level -1 is each node's finest module, -2 the one above it, and so on
        up to its top module. Where a branch ends above `level`, nodes keep their finest module.
        """
        tree, level = self._record.tree, index(level)
        if level >= 0:
            module = tree.ancestors(level + 1)[tree.home]
        else:
            module = tree.home
            for _ in range(min(-level - 1, self.depth)):
                module = np.where(tree.parent[module] > 0, tree.parent[module], module)
        used = np.flatnonzero(np.bincount(module, minlength=len(tree.parent)))
        label = np.zeros(len(tree.parent), np.int64)
        label[used[np.argsort(tree.preorder()[used])]] = np.arange(len(used))
        return label[module]

    def communities(self, level: int = 0) -> list[set[Any]]:
        """The sets of node ids at a level, in the order of `labels`."""
        labels = self.labels(level)
        groups: list[set[Any]] = [set() for _ in range(labels.max(initial=-1) + 1)]
        for node, label in zip(self.nodes, labels.tolist(), strict=True):
            groups[label].add(node)
        return groups

    def modules(self) -> list[Module]:
        """Every module but the root, each followed by its submodules."""
        record, tree = self._record, self._record.tree
        unknown = [None] * len(tree.parent)
        rows = zip(
            tree.module_paths(),
            tree.totals().tolist(),
            tree.totals(record.flow).tolist(),
            unknown if record.enter_flow is None else record.enter_flow.tolist(),
            unknown if record.exit_flow is None else record.exit_flow.tolist(),
            np.bincount(tree.parent[1:], minlength=len(tree.parent)).tolist(),
            strict=True,
        )
        return sorted(map(Module._make, rows))[1:]

    def links(self, path: Sequence[int] = ()) -> list[Link]:
        """The flow between the children of a module, largest first, one link per direction.

        Submodules are given by their position in the module, and nodes by their id.
        """
        record, tree = self._record, self._record.tree
        if record.arcs is None:
            raise ValueError("this hierarchy has no links: its file did not hold them")
        module = self._module_at(path)
        children, names = tree.children(module), self.nodes
        if children:
            above = tree.ancestors(len(path) + 1)
            child = np.where(tree.parent[above] == module, above - children.start, -1)
            child, names = np.append(child[tree.home], child), range(len(children))
        else:
            child = np.where(tree.home == module, np.arange(len(names)), -1)
            child = np.append(child, np.full(len(tree.parent), -1))
        source, target, flow = record.arcs()
        source, target = child[source], child[target]
        inside = (source >= 0) & (target >= 0) & (source != target)
        pairs, pair = np.unique(source[inside] * len(names) + target[inside], return_inverse=True)
        total = np.bincount(pair, flow[inside], len(pairs))
        order = np.argsort(-total, kind="stable")
        return [
            Link(names[key // len(names)], names[key % len(names)], value)
            for key, value in zip(pairs[order].tolist(), total[order].tolist(), strict=True)
        ]

    def summary(self, *, gain: bool = False) -> Summary:
        """The figures of the paper's Table 1, which print as a few lines.

        With `gain`, a two-level search runs too, for the gain 1 - L/L₂ over its codelength L₂.
        """
        from hmap_plugins._summary import summarise

        return summarise(self, gain)

    def to_dataframe(self) -> Any:
        """A pandas table with a row per node: node, path, flow, level_0, level_1, ..."""
        from hmap_plugins._attach import node_columns

        columns = {"node": list(self.nodes), **node_columns(self)}
        return require("pandas", "pandas").DataFrame(columns)

    def write(
        self, path: str | os.PathLike[str], *, level: int | None = None, network: Any = None
    ) -> None:
        """Write the hierarchy, atomically, in the format that the extension names.

        `level` picks the level of a `.clu` file. `network` is the graph to store in a `.gt` or
        GraphML file, by default the one that was searched.
        """
        from hmap_plugins._files import write

        write(self, path, level=level, network=network)

    def plot(
        self, kind: str | None = None, *, path: Sequence[int] = (), ax: Any = None, **style: Any
    ) -> Any:
        """Draw a module's children as nested bars, as a map, or both. Needs matplotlib.

        Parameters
        ----------
        kind : {"bars", "map"}, optional
            The paper's Figure 2 or its Figure 3. By default both.
        path : sequence of int
            The module to look into, as in `paths`. By default the root.
        ax : matplotlib.axes.Axes, optional
            The axes to fill, by default those of a new figure. Labels are fitted to its size.
        **style
            `max_modules` (12): children shown before the rest become "other". `max_links` (30):
            arrows or lines on the map. `max_levels` (4): rows of bars. `font_size` (8): in points.
            `colors`: matplotlib colours for the children, repeated as needed.

        Returns
        -------
        matplotlib.axes.Axes or tuple
            The axes of the kind asked for, or the pair (bars, map) for both.
        """
        from hmap_plugins._pictures import plot

        return plot(self, kind, path=path, ax=ax, **style)

    def __str__(self) -> str:
        return str(self.summary())

    def __repr__(self) -> str:
        bits = "" if self.codelength is None else f", {self.codelength:.4f} bits"
        return f"<Hierarchy: {len(self.nodes):,} nodes, depth {self.depth}{bits}>"

    def _repr_html_(self) -> str:
        from hmap_plugins._pictures import notebook_table

        return notebook_table(self)

    def _module_at(self, path: Sequence[int]) -> int:
        if not (isinstance(path, Iterable) and all(isinstance(at, Integral) for at in path)):
            raise TypeError(f"path must be a tuple of whole numbers, such as (0, 2), got {path!r}")
        module = 0
        for position in path:
            children = self._record.tree.children(module)
            if not 0 <= position < len(children):
                raise ValueError(f"there is no module at path {tuple(path)}")
            module = children[position]
        return module
