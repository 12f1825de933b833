"""Network files: every reader, and the .gt and GraphML writers. Formats load on first use."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, BinaryIO

if TYPE_CHECKING:
    from hmap_plugins import Hierarchy, Network

# The name of a format is also that of the module whose `read` takes its bytes.
EXTENSIONS = {
    "edgelist": (".csv", ".tsv", ".txt", ".edges", ".edgelist"),
    "pajek": (".net", ".paj"),
    "gt": (".gt",),
    "graphml": (".graphml", ".xml"),
    "gml": (".gml",),
    "gexf": (".gexf",),
    "mtx": (".mtx",),
    "npz": (".npz",),
}
FORMATS = {suffix: name for name, suffixes in EXTENSIONS.items() for suffix in suffixes}
READS = tuple(FORMATS)
WRITES = (*EXTENSIONS["gt"], *EXTENSIONS["graphml"])


def read_network(path: Path, keywords: Mapping[str, Any]) -> Network | None:
    """The network in a file, or None if its format is not one of ours."""
    from hmap_formats._networks.detect import content_and_format, is_foreign
    from hmap_formats._networks.options import Options

    options = Options.from_keywords(keywords)
    if is_foreign(path, options):
        return None
    try:
        data, name = content_and_format(path, options)
        options.check_fit(name)
        return import_module(f"{__name__}.{name}").read(data, options)
    except ValueError as error:
        where = "standard input" if str(path) == "-" else path
        raise ValueError(f"{where}: {error}") from None


def writer(path: Path, options: Mapping[str, Any]) -> Callable[[Hierarchy, BinaryIO], None] | None:
    """The function that writes a network with its hierarchy, if `path` names such a format."""
    from hmap_formats._streams import format_suffix

    if format_suffix(path) not in WRITES:
        return None
    from hmap_formats._networks.export import network_writer

    return network_writer(path, FORMATS[format_suffix(path)], options)
