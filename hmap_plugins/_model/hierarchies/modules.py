"""A hierarchy's modules as objects and as a table, and the names that a user gives them."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np

from hmap_plugins._model.hierarchies.record import HierarchyRecord, ids_of
from hmap_plugins._model.networks.keyed import is_series

_NAMING_NODES = 3  # A module without a name of its own is called after so many nodes.
_SEPARATOR = " · "  # Names of nodes often have commas of their own.
_POOLED = "small components"
_COLUMNS = (
    *("id", "parent", "children", "level", "name", "size", "members", "path"),
    *("flow", "enter_flow", "exit_flow", "pooled"),
)


class _Figures(NamedTuple):
    path: tuple[int, ...]
    size: int
    flow: float
    enter_flow: float | None
    exit_flow: float | None
    submodules: int


class _Index:
    """What all the modules of one hierarchy share, so that each finds its members on demand."""

    def __init__(self, record: HierarchyRecord) -> None:
        self.record, self.ids, place = record, ids_of(record), record.tree.preorder()
        self._order = np.argsort(place[record.tree.home], kind="stable")
        self._start = place[record.tree.home[self._order]].searchsorted(place)
        self._end = self._start + record.tree.totals()

    def members(self, module: int) -> np.ndarray:
        """The positions of a module's nodes, by falling flow."""
        nodes = self._order[self._start[module] : self._end[module]]
        return nodes[np.lexsort((nodes, -self.record.flow[nodes]))]

    def name(self, module: int) -> str:
        """A module's own name, or else those of its physical nodes with most flow."""
        record, states = self.record, self.record.states
        if module in record.module_names or module in record.pooled:
            return record.module_names.get(module, _POOLED)
        nodes, owner = self.members(module), states or record
        if states is not None:
            physical, first, own = np.unique(states.node[nodes], True, True)
            nodes = physical[np.lexsort((first, -np.bincount(own, record.flow[nodes])))]
        names = owner.nodes if owner.origin.names is None else owner.origin.names
        return _SEPARATOR.join(str(names[at]) for at in nodes[:_NAMING_NODES].tolist())


class Module(_Figures):
    """One module of a hierarchy, as `Hierarchy.modules` lists them.

    As a tuple, it has the first six of these attributes.

    Attributes
    ----------
    path : tuple of int
        The position of the module, and of each module above it, among its siblings.
    size : int
        The number of nodes in the module.
    flow : float
        The sum of the visit rates of those nodes.
    enter_flow, exit_flow : float or None
        The flow into the module and out of it. Both are None if they come from a file that does
        not hold them.
    submodules : int
        The number of modules directly below this one, which is 0 for a finest module.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
    >>> first = hmap.partition(triangles, seed=1).modules()[0]
    >>> first.path, first.size, round(first.flow, 2), round(first.exit_flow, 2)
    ((0,), 3, 0.5, 0.07)
    >>> first.id, first.parent, first.name, first.members
    (0, None, 'c · a · b', ('c', 'a', 'b'))
    """

    _index: _Index
    _number: int

    @property
    def id(self) -> int:
        """A number that no other module of any level has, and that `update` passes on."""
        return int(self._index.ids[self._number])

    @property
    def parent(self) -> int | None:
        """The id of the module above, or None for a top module."""
        above = self._index.record.tree.parent[self._number]
        return int(self._index.ids[above]) if above else None

    @property
    def children(self) -> tuple[int, ...]:
        """The ids of the modules directly below, by falling flow."""
        below = self._index.record.tree.children(self._number)
        return tuple(self._index.ids[below.start : below.stop].tolist())

    @property
    def level(self) -> int:
        """The module's level, which is 0 for a top module."""
        return len(self.path) - 1

    @property
    def name(self) -> str:
        """The name from `Hierarchy.named`, or else those of the three nodes with most flow."""
        return self._index.name(self._number)

    @property
    def members(self) -> tuple[Hashable, ...]:
        """The ids of the module's nodes, by falling flow. For layers and paths they are states."""
        nodes = self._index.record.nodes
        return tuple(nodes[at] for at in self._index.members(self._number).tolist())

    @property
    def pooled(self) -> bool:
        """Whether this group only pools small components, which have nothing in common."""
        return self._number in self._index.record.pooled

    def __repr__(self) -> str:
        return f"<Module {self.id} at {self.path}: {self.name}, {self.size:,} nodes>"


def modules_of(record: HierarchyRecord) -> list[Module]:
    """List the modules, for `Hierarchy.modules`."""
    tree, index, unknown = record.tree, _Index(record), [None] * len(record.tree.parent)
    rows = zip(
        tree.module_paths(),
        tree.totals().tolist(),
        tree.totals(record.flow).tolist(),
        unknown if record.enter_flow is None else record.enter_flow.tolist(),
        unknown if record.exit_flow is None else record.exit_flow.tolist(),
        np.bincount(tree.parent[1:], minlength=len(tree.parent)).tolist(),
        strict=True,
    )
    modules = list(map(Module._make, rows))
    for number, module in enumerate(modules):
        module._index, module._number = index, number
    return [modules[at] for at in np.argsort(tree.preorder())[1:].tolist()]


def module_columns(record: HierarchyRecord) -> dict[str, list[Any]]:
    """Give the table of modules, whose cells are plain values and lists."""
    modules = modules_of(record)
    columns = {name: [getattr(it, name) for it in modules] for name in _COLUMNS}
    columns |= {name: list(map(list, columns[name])) for name in ("children", "members")}
    columns["path"] = [":".join(map(str, path)) for path in columns["path"]]
    if record.stability is not None:
        columns["support"] = record.stability.support[[it._number for it in modules]].tolist()
    return columns


def with_names(record: HierarchyRecord, names: Any) -> HierarchyRecord:
    """Add names to the modules, for `Hierarchy.named`."""
    if not (isinstance(names, Mapping) or is_series(names)):
        raise TypeError(f"names must map the modules' ids to text, got a {type(names).__name__}")
    number = {own: module for module, own in enumerate(ids_of(record).tolist()) if module}
    given = dict(record.module_names)
    for own, name in names.items():
        if isinstance(own, bool) or not isinstance(own, Integral) or own not in number:
            raise ValueError(f"no module has the id {own!r}; modules() and ids() give the ids")
        if not isinstance(name, str | None):
            raise TypeError(f"the name of module {own} must be text or None, got {name!r}")
        given[number[own]] = str(name or "")
    return replace(record, module_names={module: it for module, it in given.items() if it})
