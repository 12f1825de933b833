"""Connected components: of the whole network, and of a module that has fallen apart."""

import numpy as np

from hmap_core.flow.network import FlowNetwork
from hmap_core.graph.sparse import Csr
from hmap_core.runtime.jit import helper, kernel, signed, unsigned
from hmap_core.search.cost import LEAST_GAIN, joined, update_costs
from hmap_core.search.prune import tidy
from hmap_core.search.state import SearchTree
from hmap_core.search.tags import tag_costs


def by_component(network: FlowNetwork) -> np.ndarray:
    """Give each node's component, counted from 1. Coded jumps connect nodes just as links do."""
    home, _, count = _components(network.links, np.zeros(len(network.visit), np.uint32), True)
    if (jumping := is_jumping(network)).any():
        label = np.arange(count + 1, dtype=np.int32)
        label[home[jumping]] = home[jumping][0]
        home = label.take(home)
    return home


def connected_pieces(links: Csr, group: np.ndarray) -> np.ndarray:
    """Give each unit's connected piece within its uint32 group, counted from 1."""
    return _components(links, group, False)[0]


def is_jumping(network: FlowNetwork) -> np.ndarray:
    """Which nodes coded jumps leave or reach."""
    if network.jumps is None:
        return np.zeros(len(network.visit), bool)
    return (network.jumps.sent > 0) | (network.jumps.landing > 0)


def split_apart(state: SearchTree) -> None:
    """Replace each module of nodes by its components, unless that lengthens the code.

    No flow runs between the components, so the codebook above them is used as often as before.
    """
    size, units = len(state.modules), state.units
    if state.has_jumps:
        return
    label, inside, count = _components(units.links, state.home, True)
    label, module = (label - 1).view(np.uint32), np.empty(count, np.int64)
    module[label] = state.home
    counts = np.bincount(module, minlength=size)
    if not (apart := state.lowest() & (counts > 1)).any():
        return
    parts, inside = np.zeros(count, units.rows.dtype), np.bincount(label, inside)
    for field in "enter", "exit", "use", "size":
        parts[field] = np.bincount(label, units.rows[field]) - inside * (field in ("enter", "exit"))
    # The components of a root lie under that root.
    parts["parent"] = state.modules["parent"].take(module).clip(0)
    update_costs(parts)
    extra = np.bincount(module, parts["cost"], size) - state.modules["cost"]
    if units.tags is not None:
        extra += np.bincount(module, tag_costs(units.tags, label, count), size) - state.tag_costs()
    apart &= extra < LEAST_GAIN
    np.add.at(state.modules["submodules"], state.modules["parent"][apart], counts[apart] - 1)
    state.home = np.where(apart.take(state.home), label + np.uint32(size), state.home)
    state.modules = joined(state.modules, parts)
    tidy(state, np.append(apart, ~apart.take(module)))


def _components(
    links: Csr, group: np.ndarray, is_sorted: bool
) -> tuple[np.ndarray, np.ndarray, int]:
    label, inside = np.empty(len(group), np.int32), np.empty(len(group))
    return label, inside, _label_components(links, group, is_sorted, label, inside)


@helper
def _root(label: np.ndarray, unit: int) -> int:
    while label[unit] != unit:
        label[unit] = label[label[unit]]
        unit = label[unit]
    return unit


@kernel
def _label_components(
    links: Csr, group: np.ndarray, is_sorted: bool, label: np.ndarray, inside: np.ndarray
) -> int:
    """Union-find within groups, in which every unit points to an earlier one. Labels count from 1.

    `inside` gets each unit's flow with the earlier ones of its group.
    """
    for unit in range(len(label)):
        label[unit], root, flow = unit, unit, 0.0
        for entry in range(links.start[unit], links.start[unit + 1]):
            other = signed(links.column[unsigned(entry)])
            if other > unit and is_sorted:
                break
            if other < unit and group[other] == group[unit]:
                flow, other = flow + links.value[unsigned(entry)], _root(label, other)
                if other < root:
                    root, other = other, root
                label[other] = root
        inside[unit] = flow
    count = 0
    for unit in range(len(label)):
        if label[unit] == unit:
            count += 1
            label[unit] = count
        else:
            label[unit] = label[label[unit]]
    return count
