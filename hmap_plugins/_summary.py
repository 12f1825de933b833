"""A hierarchy in a few figures: those of the paper's Table 1."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from hmap_plugins._hierarchy import Hierarchy, Record


@dataclass(frozen=True, eq=False, repr=False)
class Summary(Mapping[str, Any]):
    """Figures that read as attributes or by key, and print as a few lines.

    Attributes
    ----------
    nodes, depth : int
    codelength, one_level_codelength : float or None
        Bits per step; None if loaded from a file that does not say.
    modules_per_level : tuple of int
        From the top down. A branch counts only at the levels that it reaches.
    modules, large_modules : int
        At all levels together: every module, and those with over 1% of the nodes.
    mean_depth, mean_module_size : float
        Averages over the nodes: the depth of a node's branch, and the size of its finest module.
    two_level_codelength, gain : float or None
        L₂ and 1 - L/L₂, if asked for.
    interrupted : bool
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
    _remark: str = field(default="", kw_only=True)

    def __iter__(self) -> Iterator[str]:
        return (figure.name for figure in fields(self) if not figure.name.startswith("_"))

    def __len__(self) -> int:
        return sum(1 for _ in self)

    def __getitem__(self, key: str) -> Any:
        if key not in iter(self):
            raise KeyError(key)
        return getattr(self, key)

    def __repr__(self) -> str:
        lines = [f"{name:<12}{text}" for name, text in self._rows()]
        return "\n".join([*lines, self._remark] if self._remark else lines)

    def _rows(self) -> Iterator[tuple[str, str]]:
        yield "nodes", f"{self.nodes:,}"
        if not self.nodes:
            return
        if self.codelength is not None:
            yield "codelength", _against(self.codelength, self.one_level_codelength)
        yield "depth", f"{self.depth}, mean {self.mean_depth:.2f} per node"
        yield "per level", " / ".join(f"{count:,}" for count in self.modules_per_level)
        yield "modules", f"{self.modules:,}, {self.large_modules:,} with over 1% of the nodes"
        yield "finest", f"mean size {self.mean_module_size:,.1f} per node"
        if self.gain is not None:
            yield "gain", f"{self.gain:z.2%} over two levels ({self.two_level_codelength:.4f} bits)"


def summarise(hierarchy: Hierarchy, gain: bool) -> Summary:
    """Measure a hierarchy; with `gain`, against a two-level search too."""
    record, tree = hierarchy._record, hierarchy._record.tree
    nodes, sizes = len(tree.home), tree.totals()
    two_level, saved = _gain(record) if gain else (None, None)
    return Summary(
        nodes=nodes,
        codelength=record.codelength,
        one_level_codelength=record.one_level_codelength,
        depth=hierarchy.depth,
        modules_per_level=tuple(level.stop - level.start for level in tree.levels()),
        modules=len(sizes) - 1,
        large_modules=int(np.count_nonzero(sizes[1:] > nodes / 100)),
        mean_depth=float(tree.depths()[tree.home].mean() + 1) if nodes else 0.0,
        mean_module_size=float(sizes[tree.home].mean()) if nodes else 0.0,
        two_level_codelength=two_level,
        gain=saved,
        interrupted=record.interrupted,
        _remark=_remark(record),
    )


def _against(bits: float, one_level: float | None) -> str:
    if not one_level:
        return f"{bits:.4f} bits"
    saved = round(1 - bits / one_level, 12)
    relation = f"{abs(saved):.1%} {'below' if saved > 0 else 'above'}" if saved else "the same as"
    return f"{bits:.4f} bits, {relation} the one-level code ({one_level:.4f} bits)"


def _remark(record: Record) -> str:
    """Why the result may not be what its reader expects."""
    if record.interrupted:
        return "The search was interrupted: this is the best tree that it had found."
    visited = record.tree.home[record.flow > 0]
    if len(record.nodes) > 1 and not len(visited):
        return "No link carries flow, so there is no walk to compress."
    if len(visited) < 2 or visited.min() < visited.max():
        return ""
    markov_time = record.options.get("markov_time", 1.0)
    return (
        "All the flow is in one module: the walker leaves each smaller group so soon that no\n"
        f"split was found to shorten the code. A markov_time below {markov_time:g}, such as "
        f"{markov_time / 2:g}, slows the\nwalker and favours smaller modules."
    )


def _gain(record: Record) -> tuple[float, float]:
    """L₂, from a two-level search with the run's flow, seed, trials and effort, and 1 - L/L₂."""
    from hmap_core.flow import flow_from_arcs
    from hmap_core.search import Job, Settings, run_trials
    from hmap_plugins._options import thread_count
    from hmap_plugins._progress import reporting

    arcs = None if record.arcs is None else record.arcs()
    if (
        arcs is None
        or record.codelength is None
        or any((ends >= len(record.nodes)).any() for ends in arcs[:2])
    ):
        raise ValueError(
            "the gain needs the codelength and the links between nodes, which this hierarchy's "
            "file did not hold; ask for it on the result of partition"
        )
    options = record.options
    settings = Settings(options.get("effort", "normal"), 2, False)
    with reporting(None) as report:
        job = Job(flow_from_arcs(record.flow, arcs), settings, options.get("seed", 0), None)
        outcome = run_trials(job, options.get("trials", 1), thread_count(None), report, None)
    if outcome.interrupted:  # A search cut short would flatter the gain.
        raise KeyboardInterrupt
    bits = outcome.best.codelength
    return bits, 1 - record.codelength / bits if bits else 0.0
