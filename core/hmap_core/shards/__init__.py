"""The search on a network whose links no process holds. `schedule` is the place to start reading.

Every process may hold some tens of bytes for each node. The links stay on the workers, in shards.
"""

from hmap_core.shards.flow import PartedEdges, ShardedFlow, links_between_modules, sharded_flow
from hmap_core.shards.network import Span, even_spans
from hmap_core.shards.runner import Held, InProcess, ShardRunner, folded
from hmap_core.shards.schedule import run_sharded_trials

__all__ = [
    "Held",
    "InProcess",
    "PartedEdges",
    "ShardRunner",
    "ShardedFlow",
    "Span",
    "even_spans",
    "folded",
    "links_between_modules",
    "run_sharded_trials",
    "sharded_flow",
]
