"""Telling a file's format.

The caller's word counts first, then the file's first bytes, and then its extension.
"""

import re
from pathlib import Path
from pkgutil import resolve_name

from hmap_formats._bytes import format_suffix, zip_members
from hmap_formats._catalogue import NETWORK_NAMES, NETWORKS, is_convertible, refuse_with_advice
from hmap_formats._edges import as_read
from hmap_formats._messages import shown
from hmap_formats._options import FileOptions
from hmap_formats._text.decoding import encoding_of
from hmap_plugins import Network
from hmap_plugins.plugin import Advice, InputError

ZIP = b"PK\x03\x04"
# Some of these would pass for an edge list, and give a wrong network.
_NO_NETWORK = re.compile(r"\.(clu|ftree|hmap|html|newick|nwk|png|svg|tree|vec)")
_BINARY = {
    "⛾ gt".encode(): "gt",
    b"\x93NUMPY": "npy",
    b"PAR1": "parquet",
    b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1": "sheet",
}
_MATLAB = re.compile(rb"MATLAB \d\.\d MAT-file")
_ZEROS_AND_ONES = re.compile(rb"\s*+[01](?:[ \t,]++[01]){2,}+(?:[\s,]++[01])++\s*+")
_COMMENTS = r"(?:\s*+[#%].*+)*+\s*+"
_SIGNATURES = {
    "mtx": r"\s*%%?MatrixMarket",
    "graphml": r"\s*<(?s:.*?)(?<=<|:)graphml[\s>]",
    "gexf": r"\s*<(?s:.*?)(?<=<|:)gexf[\s>]",
    "gml": rf"{_COMMENTS}(?:(?:Creator|Version)\s.*+\s*+)*+graph\s*\[",
    "pajek": rf"{_COMMENTS}(?:[^\W\d].*+{_COMMENTS}){{0,3}}\*(?:network|vertices|nodes|arcs|edges"
    r"|links|arcslist|edgeslist|states|multilayer|multiplex|intra|inter|bipartite|paths)(?!\S)",
    "json": r'\s*(?:\[\s*)?\{\s*"[^"]*"\s*:|\s*\[\s*\[',
    "mpx": r"(?:\s*+--.*+)*+\s*+(?:#VERSION\s+\S+\s+)?#TYPE\s+multi(?:plex|layer)\s*\n",
    "dl": r"\s*dl[\s,]+n[rcm]?\s*=",
}

_CONVERTED = {
    ".dot": r"(strict )?(di)?graph\b.*\{",
    ".gdf": "nodedef>",
    ".leda": rf"{_COMMENTS}LEDA\.GRAPH",
}


def is_foreign(path: Path, options: FileOptions) -> bool:
    """Whether the file is in a format that this plugin does not read."""
    if options.format is None:
        return bool(_NO_NETWORK.fullmatch(format_suffix(path)))
    return options.format not in NETWORKS and f".{options.format}" not in NETWORK_NAMES


def container_of(data: bytes) -> str | None:
    """The kind of archive, or "npz" or "sheet" for the formats that are zip files."""
    if not data.startswith(ZIP):
        return "tar" if data[257:263] in (b"ustar\0", b"ustar ") else None
    if b".npy" in data[30 : 30 + int.from_bytes(data[26:28], "little")]:
        return "npz"
    names = zip_members(data).keys()
    is_sheet = names & {"xl/workbook.xml", "xl/workbook.bin"} or names >= {
        "mimetype",
        "content.xml",
    }
    return "sheet" if is_sheet else "zip"


def read_content(path: Path, data: bytes, options: FileOptions) -> Network:
    """Read the network in a file's unpacked bytes, which must not be an archive."""
    if not data:
        raise ValueError("the file is empty")
    name = format_of(path, data, options)
    ignored = options.unsuited(name)
    suited = options._replace(**ignored)
    read = resolve_name(f"hmap_formats.{NETWORKS[name].reader}")
    network = read(data, suited._replace(format=name) if name == "matrix" else suited)
    if network is None:  # The reader has found nothing but rows.
        return read_content(path, data, options._replace(format="edgelist"))
    return as_read(network, name, ignored)


def format_of(path: Path, data: bytes, options: FileOptions) -> str:
    """Name the format of a file's unpacked bytes."""
    binary = next((name for magic, name in _BINARY.items() if data.startswith(magic)), None)
    # A text file may begin with a node of that name.
    if binary == "parquet" and b"\0" not in data[:4096]:
        binary = None
    binary = "mat" if _MATLAB.match(data) else binary or container_of(data)
    if binary in ("zip", "tar"):
        raise ValueError("an archive within an archive cannot be read; unpack the outer one")
    if options.format is not None and not (
        options.format == "matrix" and binary in ("sheet", "parquet")
    ):
        return NETWORK_NAMES.get(f".{options.format}", options.format)
    if (suffix := format_suffix(path)) == ".adj":
        if _ZEROS_AND_ONES.fullmatch(data):
            return "matrix"  # In an adjacency list, a row names no node twice.
        kinds = {"an adjacency list": "adjlist", "a matrix": "matrix", "an edge list": "edgelist"}
        advice = [Advice(f"if it is {kind}", {"format": it}) for kind, it in kinds.items()]
        raise InputError("several formats have the extension .adj", advice)
    if is_convertible(suffix):
        refuse_with_advice(suffix, path.name)
    name = NETWORK_NAMES.get(suffix, "edgelist")
    # Many a program gives its text files the extension .xls, so that Excel opens them. MATLAB too
    # saves text as .mat.
    is_table = name == "sheet" or (name == "mat" and b"\0" not in data[:4096])
    return binary or _by_text(data, path) or ("edgelist" if is_table else name)


def _by_text(data: bytes, path: Path) -> str | None:
    start = data[: 1 << 16]
    head = start.decode(encoding_of(start), "replace")
    head = head.removeprefix("\ufeff").replace("\r", "\n")
    for name, signature in _SIGNATURES.items():
        if re.match(signature, head, re.IGNORECASE):
            return name
    for suffix, signature in _CONVERTED.items():
        if re.match(rf"\s*{signature}", head, re.IGNORECASE):
            refuse_with_advice(suffix, path.name)
    found = re.match(
        r'\s*(<\?xml.*|<!DOCTYPE.*|<html.*|\{\s*".*|\[\s*[\[{].*)', head, re.IGNORECASE
    )
    if found and NETWORK_NAMES.get(format_suffix(path)) != "json":
        raise ValueError(f"expected a network in a known format, found {shown(found[1])}")
    return None
