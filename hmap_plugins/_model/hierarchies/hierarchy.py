"""The result of a search."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from numbers import Integral
from operator import index
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np

from hmap_plugins._model import upward
from hmap_plugins._model.hierarchies.columns import (
    columns_of,
    id_columns,
    labelled,
    labels_at,
    modules_at,
)
from hmap_plugins._model.hierarchies.lasting_ids import labels_like, with_kept_ids
from hmap_plugins._model.hierarchies.links import links_in, module_network
from hmap_plugins._model.hierarchies.module_paths import tree_of_paths
from hmap_plugins._model.hierarchies.modules import Module, module_columns, modules_of, with_names
from hmap_plugins._model.hierarchies.physical_nodes import memberships
from hmap_plugins._model.hierarchies.record import (
    HierarchyRecord,
    Stability,
    groups_of,
    ids_of,
    node_confidence,
    recipe_of,
)
from hmap_plugins._model.hierarchies.regrouping import (
    check_group_sizes,
    cutter_of,
    warn_of_missed_sizes,
    with_groups,
)
from hmap_plugins._model.hierarchies.summary import Summary, summarise
from hmap_plugins._model.networks.alignment import NodeSet
from hmap_plugins._model.networks.checks import checked_weights
from hmap_plugins._model.networks.ids import checked_nodes
from hmap_plugins._model.networks.keyed import in_order
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import counted_nodes
from hmap_plugins._options.combinations import checked_groups
from hmap_plugins._options.option import documented
from hmap_plugins._options.table import GROUPS
from hmap_plugins._options.value_kinds import choice
from hmap_plugins._system.libraries import as_list, require

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from hmap_core.groups.cutter import Cutter
    from hmap_core.groups.suggestions import Scale


class Link(NamedTuple):
    """The flow from one child of a module to another, as `Hierarchy.links` lists it.

    Attributes
    ----------
    source, target : int or node id
        A submodule is given by its position in the module, and a node by its id.
    flow : float
        The flow from the source to the target, which leaves out any flow in the other direction.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
    >>> source, target, flow = hmap.partition(triangles, seed=1).links()[0]
    >>> source, target, round(flow, 2)
    (0, 1, 0.07)
    """

    source: Any
    target: Any
    flow: float


class Hierarchy:
    """The nested modules of a network, as `partition`, `evaluate` and `load` return them.

    A module holds either nodes or modules, and branches may differ in depth. Levels and modules
    count from 0, and siblings are ordered by falling flow. A hierarchy cannot be changed, and it
    can be pickled.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> net = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
    >>> h = hmap.partition(net, seed=1)
    >>> round(h.codelength, 4), h.depth, h.labels().tolist()
    (2.3207, 2, [0, 0, 0, 1, 1, 1])
    """

    __slots__ = ("_cutter", "_record")
    _record: HierarchyRecord
    _cutter: Cutter

    def __init__(self, _record: HierarchyRecord) -> None:
        object.__setattr__(self, "_record", _record)

    @classmethod
    def from_paths(
        cls, nodes: int | Iterable[Hashable], paths: Iterable[Any], flow: Any = None
    ) -> Hierarchy:
        """Build a hierarchy from each node's modules, as a reader of files does.

        The result has no codelength and no links. `hmap_plugins.evaluate` gives it those of a
        graph.

        Parameters
        ----------
        nodes : iterable or int
            The node ids, or their number.
        paths : iterable or mapping
            For each node, a tuple of its modules from the top down, or text such as "0:2", or a
            single label. Any hashable value can name a module among its siblings.
        flow : array_like or mapping, optional
            Each node's visit rate, by which siblings are ordered. If you leave it out, all rates
            are 0. Siblings then keep the order of their numbers, or else that of their first nodes.

        Examples
        --------
        >>> h = Hierarchy.from_paths("abc", [("x", 1), ("x", 2), ("y",)], [0.1, 0.2, 0.7])
        >>> h.paths()
        [(1, 1), (1, 0), (0,)]
        """
        ids = checked_nodes(nodes)
        if isinstance(paths, Set | str):
            raise TypeError(f"paths must have an entry for each node, got a {type(paths).__name__}")
        entries = in_order(NodeSet(ids), paths, "paths", "entry")
        tree, rates = tree_of_paths(ids, as_list(entries)), np.zeros(len(ids))
        if flow is not None:
            flow = in_order(NodeSet(ids), flow, "flow", "rate")
            rates = checked_weights(flow, len(ids), "node", lambda at: f"the flow of {ids[at]!r}")
        return cls(HierarchyRecord(tree=tree.by_flow(rates), nodes=ids, flow=rates))

    def __setattr__(self, name: str, value: Any) -> None:
        raise AttributeError("a Hierarchy is immutable")

    def __delattr__(self, name: str) -> None:
        raise AttributeError("a Hierarchy is immutable")

    def __reduce__(self) -> tuple[type[Hierarchy], tuple[HierarchyRecord]]:
        return Hierarchy, (self._record,)

    @property
    def codelength(self) -> float | None:
        """The map equation's value in bits per step, or None if a loaded file does not hold it."""
        return self._record.codelength

    @property
    def one_level_codelength(self) -> float | None:
        """The bits per step without any modules, or None if a loaded file does not hold them."""
        return self._record.one_level_codelength

    @property
    def depth(self) -> int:
        """The number of levels in the deepest branch.

        The nodes count as a level, so a flat partition has depth 2.
        """
        return len(self._record.tree.levels()) + 1

    @property
    def nodes(self) -> Sequence[Hashable]:
        """The node ids, in the graph's order. For layers and paths, these are the states."""
        return self._record.nodes

    @property
    def physical(self) -> Sequence[Hashable]:
        """Each state's physical node. For a network without states, this is the same as `nodes`."""
        states = self._record.states
        return self.nodes if states is None else states.physical()

    @property
    def flow(self) -> np.ndarray:
        """Each node's visit rate, as a read-only array."""
        view = self._record.flow.view()
        view.flags.writeable = False
        return view

    @property
    def options(self) -> Mapping[str, Any]:
        """The run's options for layers, flow and search, including the seed that repeats it."""
        return MappingProxyType(self._record.options)

    @property
    def recipe(self) -> Mapping[str, Any]:
        """The keywords with which `partition(graph, **h.recipe)` repeats the run.

        Besides the `options`, they say how the input was read, where the search started and which
        groups were asked for.
        """
        recipe = recipe_of(self._record)
        if isinstance(recipe.get("weight"), np.ndarray):
            recipe["weight"] = tuple(recipe["weight"].tolist())
        return MappingProxyType(recipe)

    @property
    def trial_codelengths(self) -> tuple[float, ...]:
        """The codelength that each trial reached, in the order of the trials."""
        return self._record.trial_codelengths

    @property
    def interrupted(self) -> bool:
        """Whether Ctrl-C cut the search short."""
        return self._record.interrupted

    def paths(self) -> list[tuple[int, ...]]:
        """Give each node's path: the position of each of its modules among that module's siblings.

        A path runs from the top module down to the node's finest module.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> h = hmap.Hierarchy.from_paths("abcd", [(0, 0), (0, 0), (0, 1), (1,)])
        >>> h.paths()
        [(0, 0), (0, 0), (0, 1), (1,)]
        """
        paths = self._record.tree.module_paths()
        return [paths[module] for module in self._record.tree.home.tolist()]

    def labels(self, level: int = 0, *, like: Any = None) -> np.ndarray:
        """Give each node's module at one level, as an array of numbers that count from 0.

        Parameters
        ----------
        level : int, default 0
            Level 0 is the top. Level -1 is each node's finest module, -2 is the module above that,
            and so on up to the node's top module. Where a branch ends above the level, its nodes
            keep their finest module.
        like : Hierarchy or mapping, optional
            An earlier result, or a whole number for each of its nodes. Each module then keeps the
            number of its match in the earlier result, and a new module gets a number above all of
            those. Over a chain of updates, pass the numbers that the last call returned.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> h = hmap.Hierarchy.from_paths("abcd", [(0, 0), (0, 0), (0, 1), (1,)])
        >>> h.labels().tolist(), h.labels(-1).tolist()
        ([0, 0, 0, 1], [0, 0, 1, 2])
        >>> h.labels(like={"a": 7, "b": 7}).tolist()
        [7, 7, 7, 8]
        """
        if like is None:
            return labels_at(self._record.tree, index(level))
        earlier = like._record if isinstance(like, Hierarchy) else like
        return labels_like(self._record, index(level), earlier)

    def ids(self, level: int = 0) -> np.ndarray:
        """Give each node's module at one level, by the module's lasting id.

        An id is unique over all levels. It is saved with the result, and `update` passes it on.

        Parameters
        ----------
        level : int, default 0
            The level, as in `labels`. Level 0 is the top, and -1 is each node's finest module.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> h = hmap.Hierarchy.from_paths("abcd", [(0, 0), (0, 0), (0, 1), (1,)])
        >>> h.ids().tolist(), h.ids(-1).tolist()
        ([0, 0, 0, 1], [2, 2, 3, 1])
        """
        return ids_of(self._record).take(modules_at(self._record.tree, index(level)))

    def communities(self, level: int = 0, *, physical: bool = False) -> list[set[Any]]:
        """Give the modules of one level as sets of node ids, in the order of their labels.

        Parameters
        ----------
        level : int, default 0
            The level, as in `labels`. Level 0 is the top, and -1 is each node's finest module.
        physical : bool, default False
            Whether to replace each state by its physical node. The sets may then overlap.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> h = hmap.Hierarchy.from_paths("abcd", [(0, 0), (0, 0), (0, 1), (1,)])
        >>> [sorted(nodes) for nodes in h.communities()]
        [['a', 'b', 'c'], ['d']]
        """
        labels, nodes = self.labels(level), self.physical if physical else self.nodes
        groups: list[set[Any]] = [set() for _ in range(labels.max(initial=-1) + 1)]
        for node, label in zip(nodes, labels.tolist(), strict=True):
            groups[label].add(node)
        return groups

    def memberships(self, level: int = 0) -> csr_array:
        """Give the share by which each node belongs to each module of one level.

        Parameters
        ----------
        level : int, default 0
            The level, as in `labels`. Level 0 is the top, and -1 is each node's finest module.

        Returns
        -------
        scipy.sparse.csr_array
            A row for each physical node, in the order in which they first appear in `physical`, and
            a column for each label. Each row sums to 1. An entry is the share of the node's flow
            that its states have in the module. In a network without states, it is the share of the
            node's link flow, in and out, that it has with the module.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
        >>> h = hmap.partition(triangles, seed=1)
        >>> h.memberships().toarray()[h.nodes.index("c")].round(2).tolist()
        [0.67, 0.33]
        """
        return memberships(self._record, index(level))

    def scales(self) -> list[Scale]:
        """Suggest up to four groupings of the nodes that people may be looking for.

        They are the groupings of the finest modules that modularity favours over a wide range of
        resolutions, and they need not be levels of the tree. Small components share one group.

        Returns
        -------
        list of named tuples
            The best grouping comes first, and there is always at least one. Each has the nodes'
            `labels`, the number `k` of groups, its `modularity`, and a `resolution` at which
            modularity favours it. The resolution is None for the finest modules themselves.

        Examples
        --------
        >>> import networkx as nx
        >>> import hmap_plugins as hmap
        >>> hmap.partition(nx.karate_club_graph(), seed=1).scales()[0].k
        2
        """
        found = self._cutter_for("suggesting scales").scales()
        return [it._replace(labels=it.labels.copy()) for it in found]

    @documented(GROUPS)
    def regrouped(
        self,
        n_clusters: int | Literal["auto"] | None = None,
        *,
        resolution: float | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
        max_leaf_size: int | None = None,
    ) -> Hierarchy:
        """Give the hierarchy that the run would have given with these options, with no new search.

        If this hierarchy has such options already, `n_clusters` or `resolution` replaces all of
        them. Sizes alone are added to them, unless the two contradict each other. A module whose
        members stay the same keeps its id and its name.

        Parameters
        ----------
        {options}

        Examples
        --------
        >>> import networkx as nx
        >>> import hmap_plugins as hmap
        >>> h = hmap.partition(nx.ring_of_cliques(4, 6), seed=1)
        >>> pairs = h.regrouped(2)
        >>> [module.size for module in pairs.modules()], pairs.recipe["n_clusters"]
        ([12, 6, 6, 12, 6, 6], 2)
        """
        wanted, before, nodes = checked_groups(locals()), groups_of(self._record), len(self.nodes)
        both = before._replace(**wanted.given())
        if not wanted.replaces_top and both.has_room_for(nodes):
            wanted = both
        if wanted == before:
            return self
        check_group_sizes(wanted, nodes)
        cutter = self._cutter_for("a cut")
        record = with_groups(self._record, wanted, cutter, cutter.regrouped(wanted))
        new = Hierarchy(with_kept_ids(self._record, record))
        object.__setattr__(new, "_cutter", cutter)
        warn_of_missed_sizes(record, wanted)
        return new

    def cut(
        self,
        k: int | Literal["auto"] | None = None,
        *,
        resolution: float | None = None,
        min_size: int | None = None,
        max_size: int | None = None,
    ) -> np.ndarray:
        """Give each node's group in `regrouped`, as its `labels` do.

        Parameters
        ----------
        k : int or "auto", optional
            The exact number of groups, or "auto" for the first suggestion of `scales`. By default
            the groups are the top modules.
        resolution, min_size, max_size : optional
            These mean the same as in `regrouped`.

        Examples
        --------
        >>> import networkx as nx
        >>> import hmap_plugins as hmap
        >>> h = hmap.partition(nx.ring_of_cliques(4, 6), seed=1)
        >>> np.bincount(h.cut(2)).tolist(), np.bincount(h.cut(max_size=4)).max().item()
        ([12, 12], 4)
        """
        k, sizes = GROUPS[0].kind.check("k", k), {"min_size": min_size, "max_size": max_size}
        return self.regrouped(k, resolution=resolution, **sizes).labels()

    def support(self, level: int = 0) -> np.ndarray:
        """Give each module's support, from 0 to 1, in the order of the labels.

        The support is the Jaccard index of the module with its best match in the map of a resampled
        network, averaged over the samples. The hierarchy must come from `hmap_plugins.stability`.

        Parameters
        ----------
        level : int, default 0
            The level, as in `labels`. Level 0 is the top, and -1 is each node's finest module.

        Examples
        --------
        >>> import networkx as nx
        >>> import hmap_plugins as hmap
        >>> G = nx.barbell_graph(4, 0)
        >>> h = hmap.stability(G, hmap.partition(G, seed=1), samples=5, seed=1)
        >>> h.support().tolist()
        [1.0, 1.0]
        """
        tree = self._record.tree
        return self._stability().support[labelled(tree, modules_at(tree, index(level)))]

    def confidence(self, level: int = 0) -> np.ndarray:
        """Give each node's confidence, from 0 to 1.

        The confidence is the share of the resampled networks in which the node lies in the best
        match of its module. The hierarchy must come from `hmap_plugins.stability`.

        Parameters
        ----------
        level : int, default 0
            The level, as in `labels`. Level 0 is the top, and -1 is each node's finest module.

        Examples
        --------
        >>> import networkx as nx
        >>> import hmap_plugins as hmap
        >>> G = nx.barbell_graph(4, 0)
        >>> h = hmap.stability(G, hmap.partition(G, seed=1), samples=5, seed=1)
        >>> h.confidence()[:3].tolist()
        [1.0, 1.0, 1.0]
        """
        tree = self._record.tree
        return node_confidence(self._stability(), tree, modules_at(tree, index(level)))

    def modules(self) -> list[Module]:
        """List every `Module` except the root. Each module is followed by its submodules.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> h = hmap.Hierarchy.from_paths("abcd", [(0, 0), (0, 0), (0, 1), (1,)])
        >>> [(module.path, module.size) for module in h.modules()]
        [((0,), 3), ((0, 0), 2), ((0, 1), 1), ((1,), 1)]
        """
        return modules_of(self._record)

    def named(self, names: Mapping[int, str | None]) -> Hierarchy:
        """Give a copy in which some modules have names, which pictures, tables and files show.

        Parameters
        ----------
        names : mapping or pandas.Series
            A name for each of some modules, by their ids. Other modules keep the names that they
            have, and None takes a name away.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> h = hmap.Hierarchy.from_paths("abcd", [0, 0, 1, 1]).named({0: "start"})
        >>> [module.name for module in h.modules()]
        ['start', 'c · d']
        """
        return Hierarchy(with_names(self._record, names))

    def module_graph(self, level: int = 0) -> Network:
        """Give the network whose nodes are the ids of one level's modules, in the labels' order.

        An edge weighs the flow from one module to the other, as in `links`. The network is directed
        if the mapped one was, and it has no self-loops.

        Parameters
        ----------
        level : int, default 0
            The level, as in `labels`. Level 0 is the top, and -1 is each node's finest module.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
        >>> graph = hmap.partition(triangles, seed=1).module_graph()
        >>> graph.nodes, graph.adjacency.toarray().round(2).tolist()
        ((0, 1), [[0.0, 0.07], [0.07, 0.0]])
        """
        return module_network(self._record, index(level))

    def links(self, path: Sequence[int] = ()) -> list[Link]:
        """List each `Link` between the children of one module, with the largest flow first.

        There is one link for each direction. Coded jumps are not links, although they count in a
        module's enter flow and exit flow.

        Parameters
        ----------
        path : sequence of int, optional
            The module to look into, as `paths` gives it. By default it is the root, whose children
            are the top modules.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
        >>> h = hmap.partition(triangles, seed=1)
        >>> [(link.source, link.target) for link in h.links()]
        [(0, 1), (1, 0)]
        """
        return list(map(Link._make, links_in(self._record, self._module_at(path), len(path))))

    def summary(self, *, gain: bool = False) -> Summary:
        """Give the `Summary`, which has the figures of the paper's Table 1.

        Parameters
        ----------
        gain : bool, default False
            Whether to run a two-level search too, and report the gain 1 - L/L₂ over its codelength
            L₂.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
        >>> h = hmap.partition(triangles, seed=1)
        >>> h.summary()
        nodes       6, undirected
        codelength  2.3207 bits, 9.2% below the one-level code (2.5567 bits)
        depth       2, mean 2.00 per node
        per level   2
        modules     2, 2 with over 1% of the nodes
        finest      mean size 3.0 per node
        """
        two_level = upward.services().two_level_codelength(self._record) if gain else None
        return summarise(self._record, two_level)

    def to_dataframe(self, rows: Literal["nodes", "modules"] = "nodes") -> Any:
        """Give a pandas table with a row for each node, or for each module.

        The columns for nodes are `node`, `path`, `flow`, `level_0`, `level_1` and so on. A network
        of states has a row for each state, with a column `layer` or `state` before the physical
        node. A two-mode network has a column `side` after the node, and `label=` adds `name`. After
        `named` or `stability`, each level also has columns such as `name_0`, or `support_0` and
        `confidence_0`.

        The columns for modules are the attributes of a `Module`, and after `stability` its
        `support`. The `parent` of a top module is missing.

        Parameters
        ----------
        rows : {"nodes", "modules"}, default "nodes"
            What the table has a row for.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> h = hmap.Hierarchy.from_paths("abcd", [(0, 0), (0, 0), (0, 1), (1,)])
        >>> h.to_dataframe()[["node", "path", "level_0", "level_1"]]
          node path  level_0  level_1
        0    a  0:0        0        0
        1    b  0:0        0        0
        2    c  0:1        0        1
        3    d    1        1        2
        >>> h.to_dataframe("modules")[["id", "parent", "children", "members"]]
           id  parent children    members
        0   0    <NA>   [2, 3]  [a, b, c]
        1   2       0       []     [a, b]
        2   3       0       []        [c]
        3   1    <NA>       []        [d]
        """
        record, pandas = self._record, require("pandas", "hmap-plugins[pandas]")
        if choice("nodes", "modules").check("rows", rows) == "nodes":
            return pandas.DataFrame(id_columns(record) | columns_of(record))
        columns = module_columns(record)
        return pandas.DataFrame(columns | {"parent": pandas.array(columns["parent"], "Int64")})

    def write(
        self, path: str | os.PathLike[str], *, level: int | None = None, network: Any = None
    ) -> None:
        """Write the hierarchy to a file, in the format that the file's extension names.

        The file appears whole or not at all.

        Parameters
        ----------
        path : str or path-like
            A `.json` or `.hmap` file holds the whole hierarchy. Infomap's formats list physical
            nodes, unless the name ends in `_states`, as `map_states.tree` does.
        level : int, optional
            The level to write to a `.clu` file. By default it is the top level.
        network : optional
            The graph to store in a `.gt` or GraphML file. By default it is the graph that was
            searched.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
        >>> h = hmap.partition(triangles, seed=1)
        >>> h.write("map.json")
        >>> hmap.load("map.json")
        <Hierarchy: 6 nodes, depth 2, 2.3207 bits>
        """
        upward.services().write(self, path, level=level, network=network)

    def plot(
        self, kind: str | None = None, *, path: Sequence[int] = (), ax: Any = None, **style: Any
    ) -> Any:
        """Draw the children of a module as nested bars, as a map, or as both.

        This needs matplotlib.

        Parameters
        ----------
        kind : {"bars", "map", "layers"}, optional
            The bars are the paper's Figure 2, and the map is its Figure 3. By default both are
            drawn. "layers" shows each child's flow in each layer. A plugin may add other kinds.
        path : sequence of int, optional
            The module to look into, as `paths` gives it. By default it is the root.
        ax : matplotlib.axes.Axes, optional
            The axes to draw in. By default a new figure is made. Labels are fitted to the size that
            the axes have at the call, so size the figure first.
        **style
            Any of the other parameters.

        Returns
        -------
        matplotlib.axes.Axes or tuple
            The axes of the kind that you asked for, or the pair (bars, map) by default.

        Other Parameters
        ----------------
        max_modules : int, default 12
            How many children are shown. The rest are gathered into one that is called "other".
        n_clusters : int or "auto", optional
            Draw `cut(n_clusters)` above the modules. If you leave this out, a cut into
            `max_modules` groups is drawn where "other" would hold most of the flow and no support
            is known. With None, no cut is ever drawn.
        max_links : int, default 30
            The most arrows or lines on the map.
        max_levels : int, default 4
            The most rows of bars.
        font_size : float, default 8
            The size of the labels, in points.
        colors : sequence, optional
            matplotlib colours for the children, which are repeated as needed. By default there are
            12 light colours.

        Examples
        --------
        >>> import hmap_plugins as hmap
        >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
        >>> h = hmap.partition(triangles, seed=1)
        >>> h.plot("bars").figure.savefig("bars.png")
        """
        self._module_at(path)
        return upward.services().plot(self, kind, {"path": tuple(path), "ax": ax, **style})

    def __str__(self) -> str:
        return str(self.summary())

    def __repr__(self) -> str:
        bits = "" if self.codelength is None else f", {self.codelength:.4f} bits"
        size = counted_nodes(self.nodes, self._record.states, self._record.side)
        return f"<Hierarchy: {size}, depth {self.depth}{bits}>"

    def _repr_html_(self) -> str | None:
        return upward.services().notebook_table(self)

    def _cutter_for(self, needer: str) -> Cutter:
        if not hasattr(self, "_cutter"):
            object.__setattr__(self, "_cutter", cutter_of(self._record, needer))
        return self._cutter

    def _stability(self) -> Stability:
        if self._record.stability is None:
            raise ValueError(
                "this hierarchy has not been resampled; use the one that hmap.stability(graph, h) "
                "returns, or one that `hmap run --stability N` has saved"
            )
        return self._record.stability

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
