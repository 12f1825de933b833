"""The options of `table.py` as types, through which editors and mypy see into `**options`."""

from collections.abc import Callable
from typing import Any, Literal, TypedDict

_Progress = bool | Callable[[str], None] | None


class _LayerOptions(TypedDict, total=False):
    directed: bool | None
    strongest: int | Literal["auto"] | None
    min_weight: float | None
    self_loops: bool
    layer_weights: Any
    relax_rate: float
    relax_limit: int | tuple[int | None, int | None] | None
    coupling: Literal["strength", "similarity"]


class _TableOptions(_LayerOptions, total=False):
    two_mode: bool | None
    source: str | int | None
    target: str | int | None
    layer: str | int | None
    target_layer: str | int | None
    time: str | int | None
    time_unit: Literal["s", "ms", "us", "ns"] | None
    window: Any
    origin: Any
    format: str | None
    member: str | None
    label: str | None
    delimiter: str | None
    header: bool | None
    comments: str | None
    decimal: str | None
    encoding: str | None
    order: int | Literal["auto"]


class _FlowOptions(_TableOptions, total=False):
    inter: Any
    flow: Literal["walk", "weights", "recorded", "regularized", "bipartite"]
    teleportation: float
    teleport_to: Any
    markov_time: float
    prior_strength: float
    variable_markov_time: bool
    metadata: Any
    metadata_rate: float


class FromLayersOptions(_LayerOptions, total=False):
    """The keywords of `Network.from_layers`."""

    weight: str | None
    inter: Any


class ReadOptions(_TableOptions, total=False):
    """The keywords of `read`."""

    weight: str | None
    progress: _Progress


class ModelOptions(_FlowOptions, total=False):
    """The keywords of `evaluate` and `codelength`."""

    weight: Any


class SearchOptions(_FlowOptions, total=False):
    """The keywords that an adapter passes on to `partition`, as a type for its `**options`.

    They are all of them except `shards`, and those that an adapter names itself: `weight`,
    `n_clusters`, `min_size` and `max_size`.

    Examples
    --------
    >>> from typing import Unpack
    >>> import hmap_plugins as hmap
    >>> def labels(graph, **options: Unpack[SearchOptions]):
    ...     return hmap.partition(graph, **options).labels()
    >>> labels([("a", "b")], effort="fast").tolist()
    [0, 0]
    """

    seed: Any
    trials: int
    effort: Literal["fast", "normal", "thorough"]
    max_depth: int | None
    dissolve: bool
    initial: Any
    threads: int | None
    executor: Any
    progress: _Progress
    resolution: float | None
    max_leaf_size: int | None


class UpdateOptions(SearchOptions, total=False):
    """The keywords of `update`."""

    weight: Any
    n_clusters: int | Literal["auto"] | None
    min_size: int | None
    max_size: int | None


class PartitionOptions(UpdateOptions, total=False):
    """The keywords of `partition`."""

    shards: int | None
