"""The .hmap file: a zip archive with the keys of our JSON, whose arrays are .npy files.

Its version is a promise: later releases must keep reading it.
"""

import json
import zipfile
from typing import Any, BinaryIO, cast

import numpy as np

from hmap_formats._bytes import npy_array, zip_members
from hmap_formats._hierarchies.json_reader import Fields, record_of_fields
from hmap_formats._hierarchies.json_writer import FORMAT, fields_of
from hmap_formats._text.decoding import parsed_json
from hmap_plugins import Hierarchy
from hmap_plugins.plugin import from_record, record_of

_HEAD, _VERSION = "hierarchy.json", 1


def write_binary(hierarchy: Hierarchy, stream: BinaryIO) -> None:
    """Write an .hmap file.

    Nothing in it is compressed or dated, so equal content gives equal files.
    """
    fields = fields_of(record_of(hierarchy))
    if isinstance(nodes := fields["nodes"], range):
        fields["nodes"] = np.arange(nodes.start, nodes.stop, nodes.step, dtype=np.int64)
    arrays = {key: it for key, it in fields.items() if isinstance(it, np.ndarray)}
    head = {
        key: list(it) if isinstance(it, range) else it
        for key, it in fields.items()
        if key not in arrays
    }
    head |= {"binary_version": _VERSION, "arrays": list(arrays)}
    with zipfile.ZipFile(cast(BinaryIO, _Unseekable(stream)), "w") as archive:
        archive.writestr(zipfile.ZipInfo(_HEAD), json.dumps(head, allow_nan=False))
        for key, array in arrays.items():
            with archive.open(zipfile.ZipInfo(f"{key}.npy"), "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.ascontiguousarray(array), allow_pickle=False)


def read_binary(data: bytes) -> Hierarchy:
    """Read an .hmap file, with all that it knows of the hierarchy."""
    members = zip_members(data)
    head = parsed_json(members[_HEAD]().decode(), strict=True) if _HEAD in members else None
    if not isinstance(head, dict) or head.get("format") != FORMAT:
        raise ValueError(f'expected a saved hierarchy, whose {_HEAD} has "format": "{FORMAT}"')
    if (version := Fields(head).get("binary_version", int)) != _VERSION:
        raise ValueError(
            f"binary version {version}, but this release reads {_VERSION}: upgrade hmap-plugins"
        )
    for key in Fields(head).items("arrays", None, str):
        if (name := f"{key}.npy") not in members:
            raise ValueError(f"{name} is missing from the archive")
        head[key] = npy_array(name, members[name]())
    return from_record(record_of_fields(Fields(head)))


class _Unseekable:
    """Hides a stream's `seek`.

    A compressing stream claims that it can seek, but it cannot go back.
    """

    def __init__(self, stream: BinaryIO) -> None:
        self.write: Any = stream.write
        self.flush: Any = stream.flush
