"""Checking the groups that a caller asks for, before any search and after the cut."""

import numpy as np

from hmap_core.groups.wanted import Wanted
from hmap_plugins._model.options.kinds import optional, or_auto, whole

GROUPS = or_auto(whole(1))


def checked_wanted(given: Wanted, names: tuple[str, ...] = Wanted._fields) -> Wanted:
    """Check the arguments of a cut. `names` are what the caller calls k and the two sizes."""
    kinds = GROUPS, whole(1), whole(1)
    k, least, most = (
        optional(kind).check(name, it) for kind, name, it in zip(kinds, names, given, strict=True)
    )
    if least is not None and most is not None and least > most:
        raise ValueError(f"{names[1]} is {least:,}, which is more than {names[2]}, {most:,}")
    return Wanted(k, least, most)


def check_room(wanted: Wanted, nodes: int) -> None:
    """Refuse groups that so many nodes cannot fill, or that cannot hold them."""
    k, least, most = wanted
    cannot = f"cannot cut {nodes:,} nodes into"
    if isinstance(k, int) and not k * (least or 1) <= nodes <= k * (most or nodes):
        raise ValueError(f"{cannot} {k:,} groups{_of_sizes(wanted)}")
    if least is not None and nodes > nodes // least * (most or nodes):
        raise ValueError(f"{cannot} groups{_of_sizes(wanted)}")


def check_count(wanted: Wanted, labels: np.ndarray) -> None:
    """Raise an error if the limits on size have left another number of groups than k."""
    if isinstance(wanted.k, int) and (found := int(labels.max()) + 1) != wanted.k:
        raise ValueError(
            f"found no way along the links to make exactly {wanted.k:,} groups{_of_sizes(wanted)}, "
            f"but made {found:,}; leave out the number of groups, or allow other sizes"
        )


def _of_sizes(wanted: Wanted) -> str:
    _, least, most = wanted
    if least is not None and most is not None:
        return f" of {least:,} to {most:,} nodes"
    if least is not None:
        return f" of at least {least:,} nodes"
    return "" if most is None else f" of at most {most:,} nodes"
