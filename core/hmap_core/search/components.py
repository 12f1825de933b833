"""Connected components: of the whole network, and of a module that has fallen apart."""

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.contraction import renumber
from hmap_core.search.cost import LEAST_GAIN, joined
from hmap_core.search.state import SearchTree
from hmap_core.search.tags import tag_costs
from hmap_core.search.units import module_rows, units_at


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
    state.modules = joined(state.modules, parts)
    state.tidy(np.append(apart, ~apart.take(module)))
