"""Finding the network among an archive's files."""

import re
from pathlib import Path

from hmap_formats._archives import netzschleuder
from hmap_formats._bytes import tar_members, uncompressed, zip_members
from hmap_formats._detection import is_foreign, read_content
from hmap_formats._options import Options, find_name, pick_member
from hmap_plugins import Network
from hmap_plugins.plugin import blaming

# These files come beside a network: papers, hidden files, and the labels of Network Repository.
_BESIDE = re.compile(
    r"(?i)(read_?me|licen[cs]e|copying|changelog)\b(?!.*\.(csv|tsv|edges|net)$).*"
    r"|citation(\.(cff|txt))?|\..*"
    r"|.*[._-]readme(\.\w+)?"
    r"|.*\.(html?|md|rst|pdf|bib|png|jpe?g|docx?|clu|vec|nam|types|(node|link|graph)_(labels|attrs|idx))"
)


def read_archive(kind: str, data: bytes, options: Options) -> Network:
    """The network in the only file that can hold one, or in the `member`."""
    members = zip_members(data) if kind == "zip" else tar_members(data)
    edges = netzschleuder.edge_file(members)
    name, inner = _picked(
        list(members), [edges] if edges else _candidates(list(members)), options.member
    )
    if is_foreign(Path(name), options):
        raise ValueError(f"the archive holds {name}, whose format cannot be read")
    options = options._replace(member=inner)
    with blaming(f"{name}: "):
        content = uncompressed(members[name]())
        network = read_content(
            Path(name), content, options._replace(label=None) if name == edges else options
        )
    if name != edges:
        return network
    nodes = netzschleuder.node_file(name)
    with blaming(f"{nodes}: "):
        network = netzschleuder.with_nodes(network, members[nodes](), options)
    return netzschleuder.with_direction(network, name, members, options)


def only_table(kind: str, data: bytes, member: str | None) -> tuple[Path, bytes]:
    """The name and the content of the table in an archive that is a part of a larger table."""
    members = zip_members(data) if kind == "zip" else tar_members(data)
    name, _ = _picked(list(members), _candidates(list(members)), member)
    return Path(name), uncompressed(members[name]())


def _picked(names: list[str], candidates: list[str], member: str | None) -> tuple[str, str | None]:
    """Pick a file. If it is a workbook or a project, also give the member to pick within it."""
    if not names:
        raise ValueError("the archive holds no file")
    if member is None:
        return candidates[pick_member(candidates, None, "files in the archive")], None
    for forms in names, [name.rpartition("/")[2] for name in names]:
        if (found := find_name(member, forms, "files in the archive")) is not None:
            return names[found], None
    if len(candidates) == 1 and re.search(r"(?i)\.(paj|dl|xls\w?|ods)$", candidates[0]):
        return candidates[0], member
    return candidates[pick_member(candidates, member, "files in the archive")], None


def _candidates(names: list[str]) -> list[str]:
    """List the files that may hold the network.

    KONECT's begin with "out.". Otherwise any file may, unless it is of a kind that comes beside a
    network.
    """
    own = {name: name.rpartition("/")[2] for name in names}
    konect = [name for name in names if own[name].startswith("out.")]
    if any(own[name].lower().startswith(("meta.", "readme.")) for name in names) and konect:
        return konect
    return [name for name in names if not _BESIDE.fullmatch(own[name])] or names
