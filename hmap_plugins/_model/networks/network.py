"""The graph form that every plugin converts to."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

import numpy as np

from hmap_plugins._model import upward
from hmap_plugins._model.networks.alignment import NodeSet
from hmap_plugins._model.networks.checks import check_size, checked_weights
from hmap_plugins._model.networks.entries import matrix_entries
from hmap_plugins._model.networks.ids import located_ends, warn_of_doubtful_ids
from hmap_plugins._model.networks.keyed import along, is_series, numbered_labels
from hmap_plugins._model.networks.nodes import (
    Origin,
    Sides,
    States,
    counted_nodes,
    of_axes,
    split,
    tidied,
)
from hmap_plugins._model.networks.path_states import states_of_paths
from hmap_plugins._options.keywords import FromLayersOptions
from hmap_plugins._options.messages import warn
from hmap_plugins._options.option import checked_keywords, documented
from hmap_plugins._options.table import COUPLING, GRAPH, INTER, LAYER_WEIGHTS, LINKS, ORDER
from hmap_plugins._options.value_kinds import SWITCH

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_FOR_LAYERS = (INTER, LAYER_WEIGHTS, *COUPLING, *GRAPH, *LINKS)


class Layering(NamedTuple):
    """The layers of a network's edges, before the network becomes one of states.

    `of_edge` has each edge's layer or time. If there are `layers`, it has positions among those
    instead. `inter` couples the layers, and with `of_target` an edge may end in another layer.
    `place` names an edge by its row in a file.
    """

    of_edge: np.ndarray
    inter: Any = None
    layers: tuple[Hashable, ...] | None = None
    of_target: np.ndarray | None = None
    place: Callable[[int], str] | None = None


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """A weighted graph that cannot be changed.

    Make one with `hmap_plugins.read` or with one of the methods whose names begin with `from`.

    Attributes
    ----------
    nodes : sequence
        The node ids, in order. For layers and paths, these are the states.
    directed : bool
        Whether the edges have a direction.

    Examples
    --------
    >>> roads = Network.from_edges(["Oslo", "Umeå"], ["Umeå", "Oulu"], [2.5, 1])
    >>> roads
    <Network: 3 nodes, 2 undirected edges>
    >>> roads.adjacency.toarray().tolist()
    [[0.0, 2.5, 0.0], [2.5, 0.0, 1.0], [0.0, 1.0, 0.0]]
    """

    nodes: Sequence[Hashable]
    directed: bool
    _source: np.ndarray
    _target: np.ndarray
    _weight: np.ndarray | None
    _origin: Origin = field(default_factory=Origin)
    _states: States | None = None
    # A network has this only between leaving a plugin and becoming a network of states.
    _layering: Layering | None = None
    _side: np.ndarray | None = None  # In two modes, each node has the side 0 or 1.
    _recipe: Mapping[str, Any] = field(default_factory=dict)  # These options made the network.

    @classmethod
    def from_edges(
        cls,
        source: Any,
        target: Any,
        weight: Any = None,
        *,
        directed: bool = False,
        nodes: int | Iterable[Hashable] | None = None,
        physical: Any = None,
        two_mode: bool = False,
    ) -> Network:
        """Build a network from a source, a target and a weight for each edge.

        List an undirected edge once. Repeated edges add up, and a self-loop counts once.

        Parameters
        ----------
        source, target : array_like
            The two ends of each edge. Numbers are positions in `nodes`, counted from 0. Any other
            values, such as strings, are node ids. pandas Series are aligned by their index, and so
            is a Series of weights.
        weight : array_like, optional
            A finite weight of 0 or more for each edge. By default every edge weighs 1.
        directed : bool, default False
            Whether each edge runs only from its source to its target.
        nodes : int or iterable, optional
            The node ids, or their number. By default the nodes are 0 up to the highest position, or
            the ids in the order in which they first appear. If that leaves most nodes without
            links, as happens when the numbers are really ids, you get a warning.
        physical : iterable or mapping, optional
            The physical node of each node, which makes the nodes states. The states of one physical
            node in one finest module share a codeword.
        two_mode : bool, default False
            Whether the sources are one kind of node and the targets another. If an id is of both
            kinds, all nodes become pairs (0, id) and (1, id). Any of the given `nodes` that have no
            edges are on side 0.

        Examples
        --------
        >>> Network.from_edges(["a", "b"], ["b", "c"], [2, 0.5]).nodes
        ('a', 'b', 'c')
        """
        directed = SWITCH.check("directed", directed)
        if is_series(leader := source if is_series(source) else target):
            target = along(target, leader.index, "target")
            weight = along(weight, leader.index, "weight")
        ids, tails, heads = located_ends(source, target, nodes)
        states = None
        if physical is not None:
            own, node = numbered_labels(
                NodeSet(ids), physical, "physical", "physical node", "state"
            )
            states = States(nodes=own, node=node)
        network = cls(ids, directed, tails, heads, None, _states=states)._weighted(weight)
        warn_of_doubtful_ids(ids)
        if SWITCH.check("two_mode", two_mode):
            if states is not None:
                raise ValueError("two_mode does not go with physical: states have no sides")
            sides, tails, heads = split(ids, tails, heads, keep_unlinked=nodes is not None)
            return replace(network, _source=tails, _target=heads)._on(sides)
        if nodes is None and physical is None:
            _warn_if_mostly_isolated(network)
        return network

    @classmethod
    def from_biadjacency(cls, matrix: Any) -> Network:
        """Build an undirected two-mode network from the weights between its two kinds of node.

        Parameters
        ----------
        matrix : sparse matrix, array_like or pandas.DataFrame
            A matrix with a row for each node of the first side and a column for each node of the
            second. The nodes keep a frame's labels. Otherwise they are numbered from 0, with the
            rows first. If a label is on both axes, all nodes become pairs (0, label) and (1,
            label).

        Examples
        --------
        >>> Network.from_biadjacency([[1, 0, 2], [0, 1, 1]])
        <Network: 5 nodes in two modes (2 and 3), 4 undirected edges>
        """
        values = matrix if hasattr(matrix, "tocoo") else np.asanyarray(matrix)
        if len(values.shape) != 2:
            raise ValueError(f"a biadjacency matrix has rows and columns, got shape {values.shape}")
        row, column, weight = matrix_entries(values)
        sides = of_axes(matrix, *values.shape)
        network = cls((), False, row, column + np.uint32(values.shape[0]), None)._on(sides)
        return network._weighted(weight)

    @classmethod
    @documented(_FOR_LAYERS)
    def from_layers(cls, layers: Any, **options: Unpack[FromLayersOptions]) -> Network:
        """Build the network of a walker who moves within layers, and now and then between them.

        Its nodes are the pairs (layer, node) that have links, and it is always directed.

        Parameters
        ----------
        layers : list or dict
            For each layer, any graph that `partition` takes. The layers of a list are called 0, 1,
            2 and so on. Nodes are matched by id, and may be missing from any layer.
        {options}

        Examples
        --------
        >>> work, home = Network.from_edges(["a"], ["b"]), Network.from_edges(["a"], ["c"])
        >>> Network.from_layers({"work": work, "home": home}).nodes
        (('work', 'a'), ('work', 'b'), ('home', 'a'), ('home', 'c'))
        """
        given = checked_keywords("from_layers", _FOR_LAYERS, options)
        return upward.services().layered_network(layers, given)

    @classmethod
    @documented([ORDER])
    def from_paths(
        cls, paths: Any, weights: Any = None, *, order: int | Literal["auto"] = 2
    ) -> Network:
        """Build the network of a walker who remembers the last nodes that it visited.

        Each state is a tuple of `order` nodes in a row, and its physical node is the last of them.
        Every run of `order` + 1 nodes adds weight to a link between two states. A warning counts
        the paths that are too short for that. The order that "auto" picks is printed with the
        network, and is kept in a result's `recipe`.

        Parameters
        ----------
        paths : iterable or mapping
            Sequences of node ids, or a mapping from such sequences to their weights, such as a
            `Counter`. A frame has one path in each row, either as one list or with a column for
            each step.
        weights : array_like or str, optional
            How often each path was seen, or the name of the frame's column that holds this. By
            default each path was seen once.
        {options}

        Examples
        --------
        >>> Network.from_paths([["a", "hub", "a"], ["b", "hub", "b"]], [3, 1]).nodes
        (('a', 'hub'), ('hub', 'a'), ('b', 'hub'), ('hub', 'b'))
        """
        asked = ORDER.kind.check("order", order)
        if not isinstance(paths, Sequence | Mapping):
            paths, weights = upward.services().paths_in_frame(paths, weights)
        nodes, found, order = states_of_paths(paths, weights, asked)
        check_size(len(found.memory), len(found.source))
        steps = [map(nodes.__getitem__, column) for column in found.memory.T.tolist()]
        states = tidied(States(nodes=nodes, node=found.memory[:, -1:].ravel()))
        ids = tuple(zip(*steps, strict=True))
        recipe = {} if asked == ORDER.default else {"order": order}
        return cls(
            ids, True, found.source, found.target, found.weight, _states=states, _recipe=recipe
        )

    @property
    def physical(self) -> Sequence[Hashable]:
        """Each state's physical node. For a network without states, this is the same as `nodes`."""
        return self.nodes if self._states is None else self._states.physical()

    @property
    def adjacency(self) -> csr_array:
        """The weights as a new SciPy matrix.

        It is symmetric if the network is undirected, and a self-loop counts once.
        """
        from scipy.sparse import csr_array

        row, column = self._source.astype(np.int32), self._target.astype(np.int32)
        weight = self._weights()
        if not self.directed:
            back = row != column
            row, column = np.append(row, column[back]), np.append(column, row[back])
            weight = np.append(weight, weight[back])
        return csr_array((weight, (row, column)), shape=(len(self.nodes),) * 2)

    def __repr__(self) -> str:
        kind = "directed" if self.directed else "undirected"
        size = self._counted_nodes()
        return f"<Network: {size}, {len(self._source):,} {kind} edges>"

    def _counted_nodes(self) -> str:
        size, order = counted_nodes(self.nodes, self._states, self._side), self._recipe.get("order")
        return size if order is None else f"{size} at order {order}"

    def _on(self, sides: Sides) -> Network:
        """The same edges between these nodes of two modes."""
        origin = Origin(names=sides.names, by_position=isinstance(sides.nodes, range))
        return replace(self, nodes=sides.nodes, _origin=origin, _side=sides.side)

    def _node_set(self) -> NodeSet:
        def links() -> tuple[np.ndarray, np.ndarray]:
            return self._source[linked := self._weights() > 0], self._target[linked]

        return NodeSet(self.nodes, self._origin, self._side, self._states, links=links)

    def _weighted(self, weight: Any) -> Network:
        """The same edges with other weights, or with none."""
        if weight is not None:
            weight = checked_weights(weight, len(self._source), "edge", self._edge_name)
        return replace(self, _weight=weight)

    def _weights(self) -> np.ndarray:
        return np.ones(len(self._source)) if self._weight is None else self._weight

    def _with_direction(self, directed: bool | None) -> Network:
        """Drop the direction of arcs, or turn each undirected edge into an arc both ways."""
        if directed is None or directed == self.directed:
            return self
        if not directed:
            return replace(self, directed=False)
        source, target, weight, layering = self._source, self._target, self._weight, self._layering
        back = source != target
        if layering is not None:
            own = layering.of_edge
            other = own if layering.of_target is None else layering.of_target
            back |= own != other
            layering = layering._replace(
                of_edge=np.append(own, other[back]),
                of_target=None if other is own else np.append(other, own[back]),
            )
        check_size(len(self.nodes), len(source) + int(back.sum()))
        return replace(
            self,
            directed=True,
            _source=np.append(source, target[back]),
            _target=np.append(target, source[back]),
            _weight=None if weight is None else np.append(weight, weight[back]),
            _layering=layering,
        )

    def _ends(self, edges: slice = slice(None)) -> list[tuple[Hashable, Hashable]]:
        pairs = zip(self._source[edges].tolist(), self._target[edges].tolist(), strict=True)
        return [(self.nodes[source], self.nodes[target]) for source, target in pairs]

    def _edge_name(self, edge: int) -> str:
        return f"edge ({self.nodes[self._source[edge]]!r}, {self.nodes[self._target[edge]]!r})"


def _warn_if_mostly_isolated(network: Network) -> None:
    linked = np.zeros(len(network.nodes), bool)
    linked[network._source] = linked[network._target] = True
    if 2 * (count := int(np.count_nonzero(linked))) < len(linked):
        warn(
            "the numbers in source and target are read as positions, which leaves "
            f"{len(linked) - count:,} of {len(linked):,} nodes isolated; if they are ids, give "
            f"them as strings or in a pandas table, and if not, say nodes={len(linked)}"
        )
