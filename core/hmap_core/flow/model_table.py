"""The table of the models of flow. `hmap --help` reads this file, so it loads no library."""

from typing import Literal, NamedTuple

Way = Literal["pagerank", "weights", "recorded", "prior"]


class FlowKind(NamedTuple):
    """What a model computes, what it needs of a network, and which options it has.

    `way` names the pair of functions in `formulas.py` that turn weights into flow. The
    `jump_options` say how its walker jumps, and those of other models are refused.
    """

    about: str
    way: Way
    jump_options: tuple[str, ...] = ("teleportation", "teleport_to")
    codes_jumps: bool = False
    codes_one_side: bool = False
    needs_direction: bool = False
    takes_states: bool = True
    in_shards: bool = False


FLOW_KINDS = {
    "walk": FlowKind("a random walk", "pagerank", in_shards=True),
    "weights": FlowKind("the link weights as measured flow", "weights", in_shards=True),
    "recorded": FlowKind(
        "a walk whose teleportation is coded", "recorded", codes_jumps=True, needs_direction=True
    ),
    "regularized": FlowKind(
        "a walk with a prior against overfitting",
        "prior",
        jump_options=("prior_strength",),
        codes_jumps=True,
        takes_states=False,
    ),
    "bipartite": FlowKind(
        "a walk that codes only the first of two modes", "pagerank", codes_one_side=True
    ),
}
