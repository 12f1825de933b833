"""Which options suit an input.

An option that does not suit is refused if the caller gave it. If it is "inherited" from the recipe
of an earlier result, which may have had another kind of input, it goes back to its default.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hmap_plugins._inputs.layers.times import are_dates
from hmap_plugins._inputs.node_values import node_values
from hmap_plugins._model.networks.network import Network
from hmap_plugins._options.messages import Advice, InputError
from hmap_plugins._options.option import Option, changed
from hmap_plugins._options.table import (
    COUPLING,
    ENDS,
    FILE,
    INPUT,
    INTER,
    LABEL,
    LAYER_COLUMNS,
    LAYERS,
    THINNING,
    TIME_UNIT,
)


class Given(NamedTuple):
    """A caller's graph and options, and the network that a plugin has made of them, if any yet."""

    graph: Any
    options: Mapping[str, Any]
    network: Any = None

    @property
    def is_file(self) -> bool:
        """Whether the graph is the path of a file or a folder."""
        return isinstance(self.graph, Path)

    @property
    def is_table(self) -> bool:
        """Whether the network has just been made from a table's columns."""
        return not isinstance(self.graph, Network) and bool(self.network._origin.columns)

    @property
    def is_plain(self) -> bool:
        """Whether the network has neither layers nor states."""
        return self.network._layering is None and self.network._states is None

    def lacks_label(self) -> bool:
        """Whether a graph in memory has nodes, and none has the attribute that is to name them."""
        label = self.options["label"]
        is_needed = not self.is_file and label != "id" and len(self.network.nodes) > 0
        return is_needed and node_values(self.graph, self.network, label) is None


class Unsuited(NamedTuple):
    """Some options, the inputs that they do not suit, and the reason that an error gives."""

    options: Sequence[Option]
    holds: Callable[[Given], Any]
    reason: str


_COUPLED = "cannot change a network whose layers have been coupled already"
_OF_STATES = "cannot change a network of states; give it with the layers"

BEFORE_READING = (
    Unsuited(
        THINNING,
        lambda it: isinstance(it.graph, Network) and it.graph._origin.thinned,
        "cannot change a network whose links were chosen already",
    ),
    Unsuited(THINNING, lambda it: isinstance(it.graph, Network) and it.graph._states, _OF_STATES),
    Unsuited(
        THINNING,
        lambda it: it.is_file and not isinstance(it.options["weight"], str | None),
        "does not go with a weight for each edge of a file",
    ),
    Unsuited(FILE, lambda it: not it.is_file, "is for files, but this is a {kind}"),
)
FOR_LAYERS = (
    Unsuited(LAYER_COLUMNS, bool, "is for one table of edges, but these are layers already"),
)
AFTER_READING = (
    Unsuited(
        ENDS,
        lambda it: not (it.is_file or it.is_table),
        "is for tables of edges, but this {kind} is not such a table",
    ),
    Unsuited(
        [LABEL], Given.lacks_label, "is {value!r}, but no node of this {kind} has this attribute"
    ),
    Unsuited(
        (INTER, *COUPLING),
        lambda it: it.network._layering and it.network._layering.of_target is not None,
        _COUPLED,
    ),
    Unsuited((*LAYERS, INTER), lambda it: it.network._states, _COUPLED),
    Unsuited(THINNING, lambda it: it.network._states, _OF_STATES),
    Unsuited(
        LAYER_COLUMNS,
        lambda it: it.is_plain or not (it.options["layer"] or it.options["time"]),
        "is for tables of edges; give other graphs as a list or dict of layers",
    ),
    Unsuited((*LAYERS, INTER), lambda it: it.is_plain, "is for layers, but this network has none"),
    Unsuited(
        [TIME_UNIT],
        lambda it: are_dates(it.network._layering.of_edge),
        "is for numbers, but these times are dates or durations",
    ),
)


def suited(rules: Iterable[Unsuited], given: Given) -> Mapping[str, Any]:
    """Give the options without the inherited ones that do not suit the input."""
    for rule in rules:
        if not (unfit := changed(rule.options, given.options)) or not rule.holds(given):
            continue
        if own := [it for it in unfit if it.name not in given.options.get("inherited", ())]:
            kind, value = type(given.graph).__name__, given.options[own[0].name]
            advice = Advice("", {it.name: it.default for it in own})
            raise InputError(f"{own[0]} {rule.reason.format(kind=kind, value=value)}", [advice])
        given = given._replace(options=without(given.options, [it.name for it in unfit]))
    return given.options


def without(options: Mapping[str, Any], names: Sequence[str]) -> dict[str, Any]:
    """Give the options, with some of them back at their defaults."""
    return {**options, **{it.name: it.default for it in INPUT if it.name in names}}
