"""Everything that a hierarchy knows."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from hmap_core.graph.tree import Tree
from hmap_core.groups.group_options import GroupOptions
from hmap_plugins._model.networks.alignment import NodeSet, aligned_exactly
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.networks.nodes import Origin, States
from hmap_plugins._options.messages import Advice, InputError, spelled
from hmap_plugins._options.table import RUN

# These options of reading decide which nodes a network has.
_MAKE_NODES = (
    "source",
    "target",
    "two_mode",
    "layer",
    "target_layer",
    "time",
    "window",
    "time_unit",
    "origin",
    "order",
    "format",
    "header",
    "member",
    "label",
)

_DEFAULTS = {it.name: it.default for it in RUN}

Arcs = tuple[np.ndarray, np.ndarray, np.ndarray]


@dataclass(frozen=True, eq=False, kw_only=True)
class Stability:
    """What `hmap_plugins.stability` adds to a hierarchy.

    Attributes
    ----------
    samples, resample, seed
        The options with which `stability` ran.
    support : numpy.ndarray
        The support of each module of the tree. The root has 0.
    hits : numpy.ndarray
        A row for each level and a column for each node. An entry counts the samples in which the
        node lay in the best match of its module.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> from hmap_plugins.plugin import record_of
    >>> pair = hmap.Network.from_edges([0], [1])
    >>> record_of(hmap.stability(pair, hmap.partition(pair), samples=3)).stability.hits.tolist()
    [[3, 3]]
    """

    samples: int
    resample: str
    seed: int
    support: np.ndarray
    hits: np.ndarray


def node_confidence(stability: Stability, tree: Tree, module: np.ndarray) -> np.ndarray:
    """Each node's confidence in one of its modules."""
    hits = stability.hits[tree.depths()[module] - 1, np.arange(len(module))]
    return hits / stability.samples


@dataclass(frozen=True, eq=False, kw_only=True)
class HierarchyRecord:
    """Everything that a `Hierarchy` knows. A field that a loaded file did not hold is None.

    Attributes
    ----------
    tree : Tree
        The modules, with siblings in the order of falling flow. A module holds either nodes or
        modules, and the root holds no nodes.
    nodes, flow, codelength, one_level_codelength, options, trial_codelengths, interrupted
        These mean the same as in `Hierarchy`. The nodes must be distinct, and the options must be
        values that JSON can hold.
    recipe : mapping, optional
        The keywords of the run that `options` leaves out. They say how the input was read and which
        groups were asked for, and hold any `initial` paths. Its `weight` may be an array.
    directed : bool, optional
        Whether the network was directed.
    enter_flow, exit_flow : numpy.ndarray, optional
        The flow into and out of each module of the tree.
    arcs : callable, optional
        A picklable function that gives three arrays: the source, the target and the flow of every
        arc between two nodes. An end is a node's position. Where only the links between modules are
        known, it is `len(nodes)` plus a module's number.
    loops : callable, optional
        A picklable function that gives the flow on each node's self-loop. Without it, that flow is
        taken to be the part of the visit rate that the arcs do not explain.
    strengths : callable, optional
        A picklable function that gives two arrays: the weight of each node's arcs to other nodes,
        and that of its self-loop. An undirected edge counts as an arc each way.
    jumps : pair of numpy.ndarray, optional
        If jumps are coded, the flow that jumps from each node and the share of all jumps that lands
        on it.
    metadata : numpy.ndarray, optional
        Each node's label, numbered from 0.
    metadata_codelength : float, optional
        The part of the codelength that codes those labels.
    side : numpy.ndarray, optional
        In a two-mode network, 0 or 1 for each node.
    stability : Stability, optional
        The figures from resampled networks.
    module_ids : numpy.ndarray, optional
        The lasting id of each module of the tree, and -1 for the root. By default the ids count
        from 0 in the tree's order.
    next_id : int
        The least id that a new module may get, so that it never gets the id of one that is gone.
    module_names : mapping of int to str
        The names that a user has given, by the modules' numbers in the tree.
    pooled : tuple of int
        The numbers of the top modules that only pool small components.
    own_tree : Tree, optional
        The map equation's own tree, if `tree` has other groups.
    unsized : numpy.ndarray, optional
        With `own_tree`, each node's group before any sizes applied.
    origin : Origin
        What a file said about the network besides its links.
    states : States, optional
        The physical node of each node, if the nodes are states.
    network : Network, optional
        The network that was mapped.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> from hmap_plugins.plugin import record_of
    >>> record_of(hmap.partition(hmap.Network.from_edges([0], [1]))).exit_flow.tolist()
    [0.0, 0.0]
    """

    tree: Tree
    nodes: Sequence[Hashable]
    flow: np.ndarray
    codelength: float | None = None
    one_level_codelength: float | None = None
    directed: bool | None = None
    enter_flow: np.ndarray | None = None
    exit_flow: np.ndarray | None = None
    arcs: Callable[[], Arcs] | None = None
    loops: Callable[[], np.ndarray] | None = None
    strengths: Callable[[], tuple[np.ndarray, np.ndarray]] | None = None
    jumps: tuple[np.ndarray, np.ndarray] | None = None
    metadata: np.ndarray | None = None
    metadata_codelength: float | None = None
    side: np.ndarray | None = None
    stability: Stability | None = None
    module_ids: np.ndarray | None = None
    next_id: int = 0
    module_names: Mapping[int, str] = field(default_factory=dict)
    pooled: tuple[int, ...] = ()
    own_tree: Tree | None = None
    unsized: np.ndarray | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    recipe: Mapping[str, Any] | None = None
    trial_codelengths: tuple[float, ...] = ()
    interrupted: bool = False
    origin: Origin = field(default_factory=Origin)
    states: States | None = None
    network: Network | None = None

    @property
    def is_sharded(self) -> bool:
        """Whether it was found in shards, so that its `arcs` are only those between modules."""
        return bool(self.recipe and self.recipe.get("shards"))


def recipe_of(record: HierarchyRecord) -> dict[str, Any]:
    """The keywords of `partition` that made a hierarchy, as far as they are known."""
    known = {option.name for option in RUN}
    recipe = record.recipe
    if recipe is None:  # An older file tells only what the weights were called, and the direction.
        is_layered = record.states is not None and record.states.layers is not None
        # In a table without a header, the weights have a name such as "column 3".
        name = record.origin.weight_name or "weight"
        recipe = {
            "weight": name.removeprefix("column "),
            "directed": None if is_layered else record.directed,  # Relaxing always has a direction.
        }
    return {name: value for name, value in {**recipe, **record.options}.items() if name in known}


def groups_of(record: HierarchyRecord) -> GroupOptions:
    """The options for groups with which a hierarchy was made."""
    return GroupOptions(*map((record.recipe or {}).get, GroupOptions._fields))


def ids_of(record: HierarchyRecord) -> np.ndarray:
    """The lasting id of each module of the tree."""
    ids = record.module_ids
    return np.arange(-1, len(record.tree.parent) - 1, dtype=np.int64) if ids is None else ids


def node_set(record: HierarchyRecord) -> NodeSet:
    """The nodes of a hierarchy, to be aligned with others."""
    is_saved, links = record.network is None, partial(node_arcs, record)
    return NodeSet(record.nodes, record.origin, record.side, record.states, is_saved, links)


def rows_in_hierarchy(network: Network, record: HierarchyRecord) -> np.ndarray:
    """Where each of a network's nodes stands in a hierarchy of just those nodes."""
    try:
        return aligned_exactly(network._node_set(), node_set(record), "hierarchy")
    except ValueError as error:
        # The likely cause is an option that decided which nodes the hierarchy has.
        recipe = recipe_of(record)
        lost = {
            it: recipe[it]
            for it in _MAKE_NODES
            if recipe.get(it) not in (None, network._recipe.get(it), _DEFAULTS[it])
        }
        if not lost:
            raise
        cause = f"the hierarchy's network was read with other options, so {error}"
        raise InputError(cause, [Advice("to read it in the same way", lost)]) from None


def refuse_if_sharded(record: HierarchyRecord, needer: str) -> None:
    """Raise for a hierarchy that was found in shards, and name who needs its links."""
    if record.is_sharded:
        raise ValueError(
            f"{needer} needs the links between single nodes, which a hierarchy that was found "
            f"with {spelled('shards')} does not keep; if the network fits in memory, "
            "evaluate(graph, h) gives them"
        )


def node_arcs(record: HierarchyRecord) -> Arcs | None:
    """The arcs, if they are known and all run between nodes."""
    arcs = None if record.arcs is None or record.is_sharded else record.arcs()
    if arcs is None or any(((ends < 0) | (ends >= len(record.nodes))).any() for ends in arcs[:2]):
        return None
    return arcs
