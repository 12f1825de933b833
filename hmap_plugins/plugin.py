"""What authors of plugins call, besides `hmap_plugins`. The bundled plugins use nothing else.

Importing it loads NumPy, but neither numba nor any graph library. docs/plugins.md is the guide.
"""

from hmap_core.graph.tree import Tree
from hmap_plugins._inputs.matrices import matrix_network
from hmap_plugins._model.hierarchies.columns import column_type
from hmap_plugins._model.hierarchies.physical_nodes import merged_states
from hmap_plugins._model.hierarchies.record import HierarchyRecord, Stability
from hmap_plugins._model.networks.checks import check_size, checked_weights, is_weight_name
from hmap_plugins._model.networks.entries import is_symmetric, matrix_entries
from hmap_plugins._model.networks.ids import numbered_ids
from hmap_plugins._model.networks.nodes import Origin, States
from hmap_plugins._options.keywords import SearchOptions
from hmap_plugins._options.messages import Advice, InputError, blaming, spelled, warn
from hmap_plugins._plugins.exchange import NetworkRecord, from_record, in_two_modes, record_of
from hmap_plugins._plugins.labels import labelling, linkage, node_columns, node_table, regrouped
from hmap_plugins._system.libraries import is_instance, require
from hmap_plugins._system.progress import report_reading

__all__ = [
    "Advice",
    "HierarchyRecord",
    "InputError",
    "NetworkRecord",
    "Origin",
    "SearchOptions",
    "Stability",
    "States",
    "Tree",
    "blaming",
    "check_size",
    "checked_weights",
    "column_type",
    "from_record",
    "in_two_modes",
    "is_instance",
    "is_symmetric",
    "is_weight_name",
    "labelling",
    "linkage",
    "matrix_entries",
    "matrix_network",
    "merged_states",
    "node_columns",
    "node_table",
    "numbered_ids",
    "record_of",
    "regrouped",
    "report_reading",
    "require",
    "spelled",
    "warn",
]
