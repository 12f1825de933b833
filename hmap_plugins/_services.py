"""What the model's methods ask of the layers above them, through `_model/upward.py`."""

from hmap_plugins._inputs.networks import layered_network
from hmap_plugins._inputs.other_tables import paths_in_frame
from hmap_plugins._model.hierarchies.record import HierarchyRecord
from hmap_plugins._outputs import notebook_table, plot, write

__all__ = [
    "layered_network",
    "notebook_table",
    "paths_in_frame",
    "plot",
    "two_level_codelength",
    "write",
]


def two_level_codelength(record: HierarchyRecord) -> float:
    """Run a two-level search. The search is imported only now, since it loads numba."""
    from hmap_plugins._run import partition

    return partition.two_level_codelength(record)
