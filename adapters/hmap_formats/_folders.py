"""Which files of a folder are the parts of its table, and the columns that their paths give."""

import json
import re
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

_DELTA_LOG = "_delta_log"
_NO_VALUE = "__HIVE_DEFAULT_PARTITION__"
_OWN_READER = "read it with its own library, and pass the frame, or save it as plain Parquet"


class Part(NamedTuple):
    """A part's name for messages, its bytes, and the columns that its subfolders give it."""

    name: str
    data: bytes
    keys: Mapping[str, str]


def parts_in(folder: Path) -> list[Path]:
    """List the parts, with part 2 before part 10."""
    root = folder.absolute()
    while "=" in root.name:  # The table's log lies above its subfolders such as `day=3`.
        root = root.parent
    for kind, is_one in ("an Iceberg", _is_iceberg(root)), ("a Hudi", (root / ".hoodie").is_dir()):
        if is_one:
            raise ValueError(
                f"this is {kind} table, whose folder also has files that are no longer in it; "
                f"{_OWN_READER}"
            )
    found = list(_files_in(folder))
    if not (root / _DELTA_LOG).is_dir():
        return found
    live = {it for it in _in_delta_table(root) if it.is_relative_to(folder.absolute())}
    if lost := live.difference(it.absolute() for it in found):
        raise ValueError(f"the Delta table's log lists {min(lost)}, but that file is missing")
    return [it for it in found if it.absolute() in live]


def keys_of(part: Path, folder: Path) -> dict[str, str]:
    """Give the columns of a part's subfolders: `day=3` gives the column `day` the value 3."""
    pairs = (it.split("=", 1) for it in part.relative_to(folder).parts[:-1] if "=" in it)
    return {unquote(name): unquote(value).replace(_NO_VALUE, "") for name, value in pairs}


def _files_in(folder: Path) -> Iterator[Path]:
    """As in Spark, a name that begins with . is passed over, and so is one with _ but without =."""
    shown = (it for it in folder.iterdir() if not re.match(r"\.|_[^=]*$", it.name))
    for path in sorted(shown, key=lambda it: re.sub(r"\d+", lambda n: n[0].zfill(20), it.name)):
        yield from _files_in(path) if path.is_dir() else [path]


def _is_iceberg(root: Path) -> bool:
    about = (root.parent if root.name == "data" else root) / "metadata"
    return about.is_dir() and any(".metadata.json" in it.name for it in about.iterdir())


def _in_delta_table(root: Path) -> set[Path]:
    """Replay a Delta table's log, and give the files that it has added and not removed."""
    commits = sorted(
        it for it in (root / _DELTA_LOG).iterdir() if re.fullmatch(r"\d+\.json", it.name)
    )
    if not commits or [int(it.stem) for it in commits] != list(range(len(commits))):
        raise ValueError(f"this Delta table's log does not go back to its start; {_OWN_READER}")
    live: dict[Path, Any] = {}
    for commit in commits:
        lines = commit.read_bytes().splitlines()
        actions = [json.loads(line) for line in lines if line.strip()]
        for removed in (it["remove"] for it in actions if it.get("remove")):
            live.pop(root / unquote(removed["path"]), None)
        live |= {root / unquote(it["add"]["path"]): it["add"] for it in actions if it.get("add")}
        if any(re.search(rb'columnMapping\.mode" *: *"(name|id)', line) for line in lines):
            raise ValueError(f"this Delta table's files have other column names; {_OWN_READER}")
    for path, added in live.items():
        keys = (added.get("partitionValues") or {}).keys()
        if added.get("deletionVector") or keys - keys_of(path, root).keys():
            raise ValueError(
                f"the Delta table's log changes the rows or columns of {path.name}; {_OWN_READER}"
            )
    return set(live)
