"""A hierarchy in a few figures: those of the paper's Table 1."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from hmap_core.flow.model_table import FLOW_KINDS
from hmap_plugins._model.hierarchies.columns import modules_at
from hmap_plugins._model.hierarchies.physical_nodes import overlapping
from hmap_plugins._model.hierarchies.record import HierarchyRecord, groups_of, node_confidence
from hmap_plugins._options.messages import spelled
from hmap_plugins._options.option import as_typed

_DIRECTIONS = {True: ", directed", False: ", undirected", None: ""}
_NEARLY_ALL = 0.9
# A network of more than a few nodes is dense if this share of its pairs of nodes are linked.
_DENSE, _FEW_NODES = 0.25, 10


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Mapping[str, Any]):
    """The main figures of a hierarchy, as `Hierarchy.summary` gives them.

    A summary prints as a few lines. You can read each figure as an attribute or by its key.

    Attributes
    ----------
    nodes : int
        The number of nodes. In a network of states this counts the physical nodes, while all the
        other figures count the states.
    codelength, one_level_codelength : float or None
        The bits per step with the modules and without any. They are None if the hierarchy was
        loaded from a file that does not hold them.
    depth : int
        The number of levels in the deepest branch, counting the nodes as a level.
    modules_per_level : tuple of int
        The number of modules at each level, from the top down. A branch counts only at the levels
        that it reaches.
    modules : int
        The number of modules at all levels together. The paper's Table 1 calls it m.
    large_modules : int
        The number of those modules that hold over 1% of the nodes.
    mean_depth : float
        The depth of a node's branch, averaged over the nodes. The paper calls it ⟨d⟩.
    mean_module_size : float
        The size of a node's finest module, averaged over the nodes. The paper calls it ⟨s_b⟩.
    two_level_codelength, gain : float or None
        The codelength L₂ of a two-level search, and the gain 1 - L/L₂ over it, which the paper
        calls ΔC. Both are None unless you ask for the gain.
    interrupted : bool
        Whether Ctrl-C ended the search early.
    directed : bool or None
        Whether the network was directed, or None if a loaded file does not say.
    states, layers, overlapping_nodes : int or None
        In a network of states, the number of states, of layers, and of physical nodes that are in
        several top modules.
    sides : (int, int) or None
        In a two-mode network, the number of nodes on each side.
    links_kept, links_given : int or None
        After `strongest` or `min_weight`, how many links were kept and how many there were.
    metadata_codelength : float or None
        The part of the codelength that codes the labels of any metadata.
    samples : int or None
        The number of resampled networks that `stability` mapped.
    support, confidence : tuple of float, or None
        After `stability`, the mean support and the mean confidence at each level from the top
        down, weighted by flow.
    remark : str
        An explanation of a result that may surprise you, such as a single module, or else "". It
        has no key, since it is not a figure.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
    >>> summary = hmap.partition(triangles, seed=1).summary()
    >>> summary.modules_per_level, summary["depth"]
    ((2,), 2)
    """

    nodes: int
    codelength: float | None
    one_level_codelength: float | None
    depth: int
    modules_per_level: tuple[int, ...]
    modules: int
    large_modules: int
    mean_depth: float
    mean_module_size: float
    two_level_codelength: float | None
    gain: float | None
    interrupted: bool
    directed: bool | None
    states: int | None
    layers: int | None
    overlapping_nodes: int | None
    sides: tuple[int, ...] | None
    links_kept: int | None
    links_given: int | None
    metadata_codelength: float | None
    samples: int | None
    support: tuple[float, ...] | None
    confidence: tuple[float, ...] | None
    remark: str

    def __iter__(self) -> Iterator[str]:
        return (figure.name for figure in fields(self) if figure.name != "remark")

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        if key not in iter(self):
            raise KeyError(key)
        return getattr(self, key)

    def __repr__(self) -> str:
        lines = [f"{name:<12}{text}" for name, text in self._rows()]
        return "\n".join([*lines, self.remark] if self.remark else lines)

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "nodes", f"{self.nodes:,}{_DIRECTIONS[self.directed]}"
        if not self.nodes:
            return
        if self.sides is not None:
            yield "two modes", "{:,} on side 0 and {:,} on side 1".format(*self.sides)
        unit = "node" if self.states is None else "state"
        if self.states is not None:
            layers = "" if self.layers is None else f" in {self.layers:,} layers"
            yield "states", f"{self.states:,}{layers}"
            yield "overlap", f"{self.overlapping_nodes:,} of the nodes in several top modules"
        if self.links_kept is not None:
            yield "links", f"{self.links_kept:,} of {self.links_given:,} kept"
        if self.codelength is not None:
            yield "codelength", _against(self.codelength, self.one_level_codelength)
        if self.metadata_codelength is not None and self.codelength:
            share = self.metadata_codelength / self.codelength
            yield "metadata", f"{self.metadata_codelength:.4f} bits, {share:.1%} of the codelength"
        yield "depth", f"{self.depth}, mean {self.mean_depth:.2f} per {unit}"
        yield "per level", " / ".join(f"{count:,}" for count in self.modules_per_level)
        yield "modules", f"{self.modules:,}, {self.large_modules:,} with over 1% of the {unit}s"
        yield "finest", f"mean size {self.mean_module_size:,.1f} per {unit}"
        if self.support and self.confidence:
            by = f" per level, by flow, over {self.samples:,} samples"
            yield "support", " / ".join(f"{mean:.2f}" for mean in self.support) + by
            yield "confidence", " / ".join(f"{mean:.2f}" for mean in self.confidence)
        if self.gain is not None:
            yield "gain", f"{self.gain:z.2%} over two levels ({self.two_level_codelength:.4f} bits)"


def summarise(record: HierarchyRecord, two_level: float | None) -> Summary:
    """Measure a hierarchy, against the codelength of a two-level search if there was one."""
    tree, states, saved = record.tree, record.states, None
    nodes, sizes = len(tree.home), tree.totals()
    if two_level is not None and record.codelength is not None:
        saved = 1 - record.codelength / two_level if two_level else 0.0
    kept, given = record.origin.thinned or (None, None)
    return Summary(
        links_kept=kept,
        links_given=given,
        nodes=nodes if states is None else len(states.nodes),
        states=None if states is None else nodes,
        layers=None if states is None or states.layers is None else len(states.layers),
        overlapping_nodes=None if states is None else overlapping(tree, states),
        sides=None if record.side is None else tuple(np.bincount(record.side, None, 2).tolist()),
        metadata_codelength=record.metadata_codelength,
        codelength=record.codelength,
        one_level_codelength=record.one_level_codelength,
        depth=len(tree.levels()) + 1,
        modules_per_level=tuple(level.stop - level.start for level in tree.levels()),
        modules=len(sizes) - 1,
        large_modules=int(np.count_nonzero(sizes[1:] > nodes / 100)),
        mean_depth=float(tree.depths()[tree.home].mean() + 1) if nodes else 0.0,
        mean_module_size=float(sizes[tree.home].mean()) if nodes else 0.0,
        two_level_codelength=two_level,
        gain=saved,
        interrupted=record.interrupted,
        directed=record.directed,
        remark=_remark(record),
        **_stability(record),
    )


def _stability(record: HierarchyRecord) -> dict[str, Any]:
    if (found := record.stability) is None:
        return dict.fromkeys(("samples", "support", "confidence"))
    tree, weights = record.tree, record.flow if record.flow.any() else None
    modules = [modules_at(tree, level) for level in range(len(tree.levels()))]
    values = {
        "support": [found.support[module] for module in modules],
        "confidence": [node_confidence(found, tree, module) for module in modules],
    }
    means = {
        name: tuple(float(np.average(it, weights=weights)) for it in rows)
        for name, rows in values.items()
    }
    return {"samples": found.samples, **means}


def _against(bits: float, one_level: float | None) -> str:
    if not one_level:
        return f"{bits:.4f} bits"
    saved = round(1 - bits / one_level, 12)
    relation = f"{abs(saved):.1%} {'below' if saved > 0 else 'above'}" if saved else "the same as"
    return f"{bits:.4f} bits, {relation} the one-level code ({one_level:.4f} bits)"


def _remark(record: HierarchyRecord) -> str:
    if record.interrupted:
        return "The search was interrupted: this is the best tree that it had found."
    if record.codelength is None:  # The file held only a tree, and perhaps not even the flow.
        return ""
    visited = record.tree.home[record.flow > 0]
    if len(record.nodes) > 1 and not len(visited):
        return "No link carries flow, so there is no walk to compress."
    was_given = bool(record.options) and "seed" not in record.options
    if was_given or groups_of(record).given() or len(visited) < 2:
        return ""
    markov_time = record.options.get("markov_time", 1.0)
    if visited.min() < visited.max():
        return _remark_on_lone_nodes(record, markov_time)
    kind = FLOW_KINDS.get(record.options.get("flow", ""))
    if kind is not None and "prior_strength" in kind.jump_options:
        strength = record.options.get("prior_strength", 1.0)
        return (
            "All the flow is in one module: the links are too few to outweigh the prior, so any\n"
            f"modules might be chance. A {as_typed('prior_strength')} below {strength:g}, such "
            f"as {strength / 10:g}, asks for less evidence."
        )
    cure = dense_advice(record) or (
        f"A {as_typed('markov_time')} below {markov_time:g}, such as {markov_time / 2:g}, slows "
        "the walker and favours smaller modules."
    )
    return (
        "All the flow is in one module: the walker leaves each smaller group so soon that no\n"
        f"split was found to shorten the code.\n{cure}"
    )


def dense_advice(record: HierarchyRecord) -> str:
    """Give a sentence on thinning if the network is weighted and dense, and otherwise ""."""
    network, owner = record.network, record.states or record
    if network is None or network._weight is None or network._recipe.get("strongest"):
        return ""
    pairs = len(record.nodes) * len(owner.nodes) / 2
    if len(owner.nodes) < _FEW_NODES or len(network._source) < _DENSE * pairs:
        return ""
    return (
        f"The network is dense, so keep only its strong links with {spelled(strongest='auto')} "
        f"or {spelled('min_weight')}."
    )


def _remark_on_lone_nodes(record: HierarchyRecord, markov_time: float) -> str:
    home = record.tree.home
    alone = np.bincount(home)[home] == 1
    if (flow := record.flow[alone].sum()) < _NEARLY_ALL * record.flow.sum():
        return ""
    what = f"{'Every' if alone.all() else 'Nearly every'} node is a module by itself"
    longer = f"A {as_typed('markov_time')} above {markov_time:g}"
    cure = f"{longer} speeds the walker up and favours larger modules."
    if record.exit_flow is None or record.loops is not None:
        return f"{what}, as happens with heavy self-loops or a short Markov time.\n{cure}"
    loops = 1 - record.exit_flow[home[alone]].sum() / markov_time / flow
    if loops < 1 - markov_time:
        return f"{what}: at this Markov time the walker hardly moves.\n{cure}"
    return (
        f"{what}: self-loops, such as a matrix's diagonal, hold {loops:.0%} of the\n"
        f"flow, so the walker hardly moves. {spelled(self_loops=False)} ignores them.\n{cure}"
    )
