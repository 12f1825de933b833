"""The groups of a network that has changed: the old ones adapted, unless new ones are better."""

import numpy as np

from hmap_core.flow.codelength import score
from hmap_core.graph.components import connected_pieces
from hmap_core.graph.numbering import common_parts
from hmap_core.graph.sparse import row_sums
from hmap_core.graph.tree import ordered_tree
from hmap_core.groups.cutter import Cutter, FormerGroups, Regrouped, deepened, under_groups
from hmap_core.groups.group_options import GroupOptions
from hmap_core.groups.modularity import UnitGraph, alone, from_zero, moved
from hmap_core.groups.sizes import Splitter
from hmap_core.groups.suggestions import tidied_groups

# New groups replace the old ones if they have so much more modularity, or so many fewer bits.
_MORE_MODULARITY, _FEWER_BITS = 0.01, 0.001
# They are looked for only if the touched nodes have this share of the weight.
_SMALL_CHANGE = 0.02


def adapted(cutter: Cutter, wanted: GroupOptions, former: FormerGroups) -> Regrouped:
    """Regroup the cutter's tree so that the untouched finest modules of the former one stay."""
    network = cutter.network
    if not len(network.links.column):
        return cutter.regrouped(wanted)
    if not former.is_touched.any() and former.tree.totals().all():
        tree = ordered_tree(*former.tree, network.visit)
        return cutter.finished(wanted, tree, former.unsized)
    graph, resolution = _objective(cutter, wanted)
    old = _carried(cutter, wanted, former, graph, resolution)
    found = [cutter.built(wanted, old, former)] if _is_exact(wanted, old) else []
    is_small = graph.share[former.is_touched].sum() < _SMALL_CHANGE
    if found and (is_small or wanted.given().keys() == {"max_leaf_size"}):
        return found[0]
    new = cutter.groups(wanted)
    if _is_exact(wanted, whole := from_zero(former.kept_whole(new))):
        new = whole
    found.append(cutter.built(wanted, new, former, anew=True))
    before, after = (graph.modularity(from_zero(it), resolution) for it in (old, new))
    longer, shorter = (score(network, it.tree).codelength for it in (found[0], found[-1]))
    is_better = after - before > _MORE_MODULARITY * abs(before)
    return found[-1] if is_better or shorter < (1 - _FEWER_BITS) * longer else found[0]


def _is_exact(wanted: GroupOptions, group: np.ndarray) -> bool:
    return wanted.exact in (None, group.max() + 1)


def _objective(cutter: Cutter, wanted: GroupOptions) -> tuple[UnitGraph, float]:
    """Give the graph and the resolution whose modularity tells how good some groups are."""
    if wanted.resolution is not None:
        return cutter.weighted(), wanted.resolution
    weight = row_sums(links := cutter.network.links)
    suggested = cutter.suggested().resolution if wanted.n_clusters == "auto" else None
    return UnitGraph(links, weight, weight / weight.sum()), suggested or 1.0


def _carried(
    cutter: Cutter, wanted: GroupOptions, former: FormerGroups, graph: UnitGraph, resolution: float
) -> np.ndarray:
    """Let the touched nodes move between the old groups, and then their finest modules."""
    if not wanted.replaces_top:  # The search has adapted the top modules already.
        return cutter.groups(wanted)
    home, unsized = cutter.tree.home, former.unsized
    label = from_zero(np.where(unsized < 0, unsized.max() + 1 + alone(len(home)), unsized))
    label = moved(graph, resolution, label, former.is_touched)
    part = from_zero(common_parts(label, home))
    above = np.empty(int(part.max()) + 1, np.uint32)
    above[part] = label
    is_free = np.bincount(part, former.is_touched) > 0
    label = moved(graph.contracted(part), resolution, above, is_free).take(part)
    if wanted.resolution is not None:
        label = connected_pieces(graph.links, label)
    elif wanted.n_clusters == "auto":
        label = tidied_groups(cutter.network, home, label)
    return from_zero(former.kept_whole(label))


def around_old_nodes(cutter: Cutter, wanted: GroupOptions, is_new: np.ndarray) -> Regrouped:
    """Take the new nodes out of each top module and finest module that they make too large."""
    links, visit, tree = cutter.network.links, cutter.network.visit, cutter.tree
    splitter, top = Splitter(links, tree), cutter.groups(GroupOptions())

    def relieved(group: np.ndarray, most: int) -> np.ndarray:
        is_surplus = is_new & (np.bincount(group).take(group) > most)
        return splitter.split(common_parts(group, is_surplus), most)

    if wanted.max_size is not None:
        tree = under_groups(tree, relieved(top, wanted.max_size), visit)
    if wanted.max_leaf_size is not None:
        tree = deepened(tree, relieved(tree.home, wanted.max_leaf_size), visit)
    return cutter.finished(wanted, tree, top)
