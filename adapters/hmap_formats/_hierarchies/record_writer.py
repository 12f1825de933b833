"""Writing a whole record, as our JSON or as an .hmap file.

An .hmap file is a zip archive with the keys of the JSON, whose arrays are .npy files. Each version
of either is a promise: later releases must keep reading it.
"""

import json
import zipfile
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO, cast

import numpy as np

from hmap_formats._hierarchies.listing import decimals, encoded, links_once
from hmap_formats._hierarchies.values import pack_nodes, run_of
from hmap_plugins import Hierarchy, __version__
from hmap_plugins.plugin import HierarchyRecord, States, record_of

FORMAT = "hmap-hierarchy"
# A plain hierarchy keeps the first version, so that every release opens it. The second adds keys,
# each present only where it applies.
PLAIN_VERSION, VERSION = 1, 2
_ITEMS_PER_BATCH = 1 << 18
_dumps = json.JSONEncoder(ensure_ascii=False, allow_nan=False, separators=(",", ":")).encode

BINARY_HEAD, BINARY_VERSION = "hierarchy.json", 1


def write_json(hierarchy: Hierarchy, stream: BinaryIO) -> None:
    """Write one object with a key on each line. The keys with short values come first."""
    for index, (key, value) in enumerate(_fields_of(record_of(hierarchy)).items()):
        stream.write(encoded(f'{"," if index else "{"}\n"{key}":'))
        stream.writelines(map(encoded, _pieces(value)))
    stream.write(b"\n}\n")


def _fields_of(record: HierarchyRecord) -> dict[str, Any]:
    """Every key with its value, which is an array wherever it can be."""
    source, target, flow = (None,) * 3 if record.arcs is None else links_once(record)
    weight = (record.recipe or {}).get("weight")
    later = _optional_fields(record) | (
        {} if record.states is None else _state_fields(record.states)
    )
    return {
        "format": FORMAT,
        "version": VERSION if later else PLAIN_VERSION,
        "written_by": f"hmap-plugins {__version__}",
        "codelength": record.codelength,
        "one_level_codelength": record.one_level_codelength,
        "directed": record.directed,
        "interrupted": record.interrupted,
        "weight_name": record.origin.weight_name,
        "options": dict(record.options),
        "run": run_of(record),
        "trial_codelengths": record.trial_codelengths,
        "nodes": pack_nodes(record.nodes),
        "node_name": record.origin.names,
        "node_number": record.origin.numbers,
        "node_flow": record.flow,
        "node_module": record.tree.home,
        "module_parent": record.tree.parent,
        "module_enter_flow": record.enter_flow,
        "module_exit_flow": record.exit_flow,
        "link_source": source,
        "link_target": target,
        "link_flow": flow,
        **later,
        **_group_fields(record),
        **({"edge_weight": weight} if isinstance(weight, np.ndarray) else {}),
    }


def _optional_fields(record: HierarchyRecord) -> dict[str, Any]:
    sent, landing = record.jumps or (None, None)
    fields: dict[str, Any] = {
        "metadata_codelength": record.metadata_codelength,
        "node_metadata": record.metadata,
        "node_side": record.side,
        "node_loop_flow": record.loops and record.loops(),
        "node_jump_flow": sent,
        "node_landing_share": landing,
    }
    if (found := record.stability) is not None:
        fields["stability"] = {
            "samples": found.samples,
            "resample": found.resample,
            "seed": found.seed,
        }
        fields |= {"module_support": found.support, "node_hits": found.hits.ravel()}
    return {key: value for key, value in fields.items() if value is not None}


def _group_fields(record: HierarchyRecord) -> dict[str, Any]:
    """Give the keys that either version may have. An older release passes over them."""
    strength, loop = record.strengths() if record.strengths else (None, None)
    home, parent = record.own_tree or (None, None)
    fields: dict[str, Any] = {
        "node_strength": strength,
        "node_loop_weight": loop,
        "module_id": record.module_ids,
        "next_module_id": record.next_id or None,
        "named_modules": sorted(record.module_names) or None,
        "module_names": [it for _, it in sorted(record.module_names.items())] or None,
        "pooled_modules": record.pooled or None,
        "own_node_module": home,
        "own_module_parent": parent,
        "node_unsized_group": record.unsized,
    }
    return {key: value for key, value in fields.items() if value is not None}


def _state_fields(states: States) -> dict[str, Any]:
    return {
        "physical": pack_nodes(states.nodes),
        "physical_name": states.origin.names,
        "physical_number": states.origin.numbers,
        "node_physical": states.node,
        "layers": None if states.layers is None else pack_nodes(states.layers),
        "node_layer": states.layer,
    }


def _pieces(value: Any) -> Iterator[str]:
    """A value as JSON; a list in batches, so that its text is never in memory whole."""
    if isinstance(value, str) or not isinstance(value, np.ndarray | Sequence):
        yield _dumps(value)
        return
    yield "["
    for start in range(0, len(value), _ITEMS_PER_BATCH):
        yield ("," if start else "") + _items(value[start : start + _ITEMS_PER_BATCH])
    yield "]"


def _items(batch: Any) -> str:
    if not isinstance(batch, np.ndarray):
        return _dumps(list(batch))[1:-1]
    return ",".join(decimals(batch)) if batch.dtype.kind == "f" else _dumps(batch.tolist())[1:-1]


def write_binary(hierarchy: Hierarchy, stream: BinaryIO) -> None:
    """Write an .hmap file.

    Nothing in it is compressed or dated, so equal content gives equal files.
    """
    fields = _fields_of(record_of(hierarchy))
    if isinstance(nodes := fields["nodes"], range):
        fields["nodes"] = np.arange(nodes.start, nodes.stop, nodes.step, dtype=np.int64)
    arrays = {key: it for key, it in fields.items() if isinstance(it, np.ndarray)}
    head = {
        key: list(it) if isinstance(it, range) else it
        for key, it in fields.items()
        if key not in arrays
    }
    head |= {"binary_version": BINARY_VERSION, "arrays": list(arrays)}
    with zipfile.ZipFile(cast(BinaryIO, _Unseekable(stream)), "w") as archive:
        archive.writestr(zipfile.ZipInfo(BINARY_HEAD), json.dumps(head, allow_nan=False))
        for key, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), allow_pickle=False)


class _Unseekable:
    """Hides a stream's `seek`.

    A compressing stream claims that it can seek, but it cannot go back.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self.write: Any = stream.write
        self.flush: Any = stream.flush
