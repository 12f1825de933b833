"""Connected components: those that need no search, and those of a module that has fallen apart."""

from typing import NamedTuple

import numpy as np

from hmap_core.flow.codelength import Scored, separate_codelength
from hmap_core.flow.network import FlowNetwork, Jumps
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.contraction import renumber, subnetwork
from hmap_core.graph.sparse import row_sums
from hmap_core.graph.tree import Tree, ordered_tree
from hmap_core.search import tuning
from hmap_core.search.cost import LEAST_GAIN, joined_tables
from hmap_core.search.search_tree import SearchTree
from hmap_core.search.tags import shares_node, tag_costs
from hmap_core.search.units import module_rows, units_at

# No split can gain in a component of up to the first size, or of up to the second if its links are
# undirected and equal. That holds if the walker follows a link at every step, so with no self-loop
# and no short Markov time.
_TINY, _TINY_IF_EVEN = 3, 5
_ROUNDING = 1 - 1e-9


def by_component(network: FlowNetwork) -> np.ndarray:
    """Give each node's component, counted from 1. Coded jumps connect nodes just as links do."""
    home = connected_pieces(network.links)
    if (jumping := is_jumping(network)).any():
        label = np.arange(home.max() + 1, dtype=np.int32)
        label[home[jumping]] = home[jumping][0]
        home = label.take(home)
    return home


def is_jumping(network: FlowNetwork) -> np.ndarray:
    """Which nodes coded jumps leave or reach."""
    if network.jumps is None:
        return np.zeros(len(network.visit), bool)
    return (network.jumps.sent > 0) | (network.jumps.landing > 0)


def split_apart(state: SearchTree) -> None:
    """Replace each module of nodes by its components, unless that lengthens the code.

    No flow runs between the components, so the codebook above them is used as often as before.
    """
    if state.has_jumps:
        return
    size, piece = len(state.modules), connected_pieces(state.units.links, state.home)
    module = np.empty(piece.max() + 1, np.uint32)
    module[piece] = state.home
    counts = np.bincount(module[1:], minlength=size)
    if not (apart := (counts > 1) & (state.modules["parent"] >= 0)).any():
        return
    nodes = np.flatnonzero(apart.take(state.home)).astype(np.uint32)
    units = units_at(state.units, nodes, state.home)
    label, old = renumber(piece.take(nodes).view(np.uint32), len(module))
    parts, module = module_rows(units, label, len(old)), module.take(old)
    parts["parent"] = state.modules["parent"].take(module)
    extra = np.bincount(module, parts["cost"], size) - state.modules["cost"]
    if units.tags is not None:
        extra += np.bincount(module, tag_costs(units.tags, label, len(old)), size)
        extra -= state.tag_costs()
    apart &= extra < LEAST_GAIN
    np.add.at(state.modules["submodules"], state.modules["parent"][apart], counts[apart] - 1)
    leaves = apart.take(module).take(label)
    state.home[nodes[leaves]] = label[leaves] + np.uint32(size)
    state.modules = joined_tables(state.modules, parts)
    state.tidy(np.append(apart, ~apart.take(module)))


class _Aside(NamedTuple):
    """The searched nodes, the other nodes, and the others' components, counted from 0."""

    searched: np.ndarray
    nodes: np.ndarray
    component: np.ndarray


class Division:
    """A network, divided into its trivial components and the `rest`.

    `component` numbers the components of the rest.
    """

    def __init__(self, network: FlowNetwork) -> None:
        self._whole = self.rest = network
        self._aside, self.component = None, by_component(network)
        self.bits_aside = 0.0
        if (trivial := _are_trivial(network, self.component)).any():
            is_aside, number = trivial.take(self.component), trivial.cumsum(dtype=np.int32) - 1
            searched, nodes = np.flatnonzero(~is_aside), np.flatnonzero(is_aside)
            self._aside = _Aside(searched, nodes, number.take(self.component.take(nodes)))
            self.bits_aside = separate_codelength(network, self.component)
            self.rest = _network_of(network, searched)
            self.component = self.component.take(searched)
            self.component -= number.take(self.component) + 1
            self.bits_aside -= separate_codelength(self.rest, self.component)

    def restricted(self, tree: Tree) -> Tree:
        """Turn a tree of the whole network into a tree of the rest."""
        if self._aside is None:
            return tree
        return ordered_tree(self.of_rest(tree.home), tree.parent, self.rest.visit)

    def of_rest(self, values: np.ndarray) -> np.ndarray:
        """Keep the values of the searched nodes."""
        return values if self._aside is None else values.take(self._aside.searched)

    def extended(self, result: Scored) -> Scored:
        """Add the trivial components, as top modules, to a result for the rest."""
        if self._aside is None:
            return result
        (searched, nodes, component), tree = self._aside, result.tree
        top, visit = len(tree.children(0)), self._whole.visit
        module = np.empty(len(visit), np.int32)
        module[searched], module[nodes] = tree.ancestors(1).take(tree.home) - 1, component + top
        flow = np.bincount(module, visit)
        # These are summed as when they were ordered, so that they round alike.
        flow[:top] = tree.totals(self.rest.visit)[1 : top + 1]
        place = _places(module, flow)
        place[:top].sort()  # The old top modules keep their order, which the lower levels follow.
        number = np.concatenate(
            [[0], place[:top], np.arange(1 + top, len(tree.parent)) + (len(place) - top)]
        ).astype(np.int32)
        home, size = place.take(module), len(tree.parent) + len(place) - top
        parent, enter, leave = np.zeros(size, np.int32), np.zeros(size), np.zeros(size)
        home[searched] = number.take(tree.home)
        parent[number] = np.append(-1, number.take(tree.parent[1:]))
        enter[number], leave[number] = result.enter_flow, result.exit_flow
        return Scored(
            Tree(home, parent), max(result.codelength + self.bits_aside, 0.0), enter, leave
        )


def _places(module: np.ndarray, flow: np.ndarray) -> np.ndarray:
    """The numbers that `ordered_tree` gives to top modules with this flow."""
    first, place = np.empty(len(flow), np.int32), np.empty(len(flow), np.int32)
    first[module[::-1]] = np.arange(len(module) - 1, -1, -1, dtype=np.int32)
    place[np.lexsort((first, -flow))] = np.arange(1, len(flow) + 1, dtype=np.int32)
    return place


def _are_trivial(network: FlowNetwork, component: np.ndarray) -> np.ndarray:
    """Tell which components need no search.

    None is set aside unless they are enough to be worth copying the rest.
    """
    size, links = np.bincount(component), len(network.links.column)
    few = tuning.LEAST_ASIDE * len(component)
    size[component[is_jumping(network)]] = 0  # Jumps and shared codewords tie nodes without links.
    if network.physical is not None:
        size[component[shares_node(network)]] = 0
    isolated, tiny = size == 1, (size > 1) & (size <= _TINY_IF_EVEN)
    # With labels, a split may gain.
    if network.metadata is None and size[tiny].sum() > max(links / tuning.LINKS_PER_LINKED, few):
        nodes = np.flatnonzero(tiny.take(component))
        tiny[component[nodes[_may_split(network, nodes, size[component[nodes]])]]] = False
        return isolated | tiny
    return isolated & (np.count_nonzero(isolated) >= max(links / tuning.LINKS_PER_ISOLATED, few))


def _may_split(network: FlowNetwork, nodes: np.ndarray, size: np.ndarray) -> np.ndarray:
    """Tell which of some linked nodes make their component worth searching.

    `size` is the size of each one's component.
    """
    links, surplus = subnetwork(network.links, nodes.astype(np.uint32)), network.surplus.take(nodes)
    lingers = (row_sums(links) + surplus) / 2 < _ROUNDING * network.visit.take(nodes)
    first = links.start[:-1].astype(np.int64)
    least, most = np.minimum.reduceat(links.value, first), np.maximum.reduceat(links.value, first)
    is_uneven = (least < _ROUNDING * most) | (surplus != 0)
    return lingers | (is_uneven & (size > _TINY))


def _network_of(network: FlowNetwork, nodes: np.ndarray) -> FlowNetwork:
    """The network of some whole components."""
    number = np.zeros(len(network.visit), np.uint32)
    number[nodes] = np.arange(len(nodes))
    physical, jumps, metadata = network[3:]
    return FlowNetwork(
        subnetwork(network.links, nodes.astype(np.uint32), number=number),
        network.visit.take(nodes),
        network.surplus.take(nodes),
        None if physical is None else physical.take(nodes),
        jumps and Jumps(*(it.take(nodes) for it in jumps)),
        metadata and metadata._replace(label=metadata.label.take(nodes)),
    )
