"""The modules' ids and names, as the comments of a .tree, .ftree or .clu file."""

import json
import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from hmap_plugins.plugin import HierarchyRecord

_COMMENT = re.compile(r'module\s+([0-9]+(?::[0-9]+)*)\s+id\s+([0-9]{1,18})(\s+pooled)?(\s+".*")?')


class ModuleComment(NamedTuple):
    """What one comment says of the module at a path."""

    path: tuple[int, ...]
    id: int
    is_pooled: bool
    name: str | None

    @classmethod
    def of(cls, comment: str) -> "ModuleComment | None":
        """Read a comment, or give None if it is of another kind."""
        if (found := _COMMENT.fullmatch(comment)) is None:
            return None
        path, name = tuple(map(int, found[1].split(":"))), found[4] and json.loads(found[4])
        return cls(path, int(found[2]), bool(found[3]), name)


def module_comments(record: HierarchyRecord, modules: Mapping[str, int]) -> Iterator[str]:
    """Describe the modules at the file's paths, unless loading the file would give the same."""
    ids = (
        np.arange(-1, len(record.tree.parent) - 1)
        if record.module_ids is None
        else record.module_ids
    )
    next_id, own = max(record.next_id, int(ids.max()) + 1), ids[list(modules.values())].tolist()
    if own == list(range(next_id)) and not (record.module_names or record.pooled):
        return
    yield f"# next id {next_id}\n"
    for (path, module), number in zip(modules.items(), own, strict=True):
        name = record.module_names.get(module)
        more = " pooled" * (module in record.pooled) + (f" {json.dumps(name)}" if name else "")
        yield f"# module {path} id {number}{more}\n"


def with_comments(
    record: HierarchyRecord, comments: list[ModuleComment], modules: Mapping[tuple[int, ...], int]
) -> HierarchyRecord:
    """Give the modules their ids and names. One that has no comment gets an unused id."""
    known = {modules[it.path]: it for it in comments if it.path in modules}
    if not known:
        return record
    first = max(record.next_id, 1 + max(it.id for it in comments))
    ids = np.append(-1, first + np.arange(len(modules) - 1, dtype=np.int64))
    ids[list(known)] = [it.id for it in known.values()]
    return replace(
        record,
        module_ids=ids,
        module_names={module: it.name for module, it in known.items() if it.name},
        pooled=tuple(module for module, it in known.items() if it.is_pooled),
    )
