"""From paths, as sequences of node ids, to states and their links."""

from collections.abc import Hashable, Iterable, Mapping, Set
from functools import partial
from itertools import chain
from numbers import Real
from typing import Any, NoReturn

import numpy as np

from hmap_core.states.paths import FOLDS, PathStates, best_order, path_states
from hmap_plugins._model.networks.checks import checked_weights
from hmap_plugins._model.networks.ids import first_missing, numbered_ids, warn_of_doubtful_ids
from hmap_plugins._model.networks.keyed import along, is_series
from hmap_plugins._options.messages import Advice, InputError, spelled, warn
from hmap_plugins._system.libraries import as_list
from hmap_plugins._system.memory import in_gb, usable_memory

_BYTES_PER_STATE, _BYTES_PER_STEP = 200, 32  # A state's id is a tuple, made from a row of an array.


def states_of_paths(
    paths: Any, weights: Any, order: int | str
) -> tuple[list[Hashable], PathStates, int]:
    """Give the physical nodes, the states as rows of their positions, and the order, which "auto"
    picks here.
    """
    if is_series(paths):
        weights = along(weights, paths.index, "weights")
    elif isinstance(paths, Mapping) and weights is None:
        weights = list(paths.values())
    rows = [_steps(at, path) for at, path in enumerate(as_list(paths))]
    if rows and all(
        len(it) == 2 and isinstance(it[0], list | tuple) and isinstance(it[1], Real) for it in rows
    ):
        if weights is not None:
            raise ValueError("the paths are pairs of a path and its count, so leave out weights=")
        rows, weights = map(list, zip(*rows, strict=True))
    name = "path {}".format
    weight = (
        np.ones(len(rows)) if weights is None else checked_weights(weights, len(rows), "path", name)
    )
    ids, nodes = numbered_ids(list(chain.from_iterable(rows)))
    lengths = np.fromiter(map(len, rows), np.int64, len(rows))
    if (step := first_missing(ids, nodes)) is not None:
        at = np.cumsum(lengths).searchsorted(step, "right")
        raise ValueError(f"path {at} has {ids[nodes[step]]} in place of a node")
    warn_of_doubtful_ids(ids)
    if isinstance(order, str):
        order = best_order(nodes, lengths, weight) or _refuse_few()
    if short := int(np.count_nonzero(lengths <= order)):
        _report_short(short, len(rows), order)
    return ids, path_states(nodes, lengths, weight, order, partial(_check_states, order)), order


def _refuse_few() -> NoReturn:
    raise InputError(
        f"order 'auto' tests each order on held-out paths, and so needs at least {FOLDS} with a "
        "step in them",
        [Advice("for a walker without memory", {"order": 1})],
    )


def _check_states(order: int, states: int) -> None:
    if states * (_BYTES_PER_STATE + order * _BYTES_PER_STEP) > (memory := usable_memory()):
        raise ValueError(
            f"at order {order} the paths have at least {states:,} states, more than fit in "
            f"{in_gb(memory)}; give a lower {spelled('order')}"
        )


def _steps(at: int, path: Any) -> Any:
    if isinstance(path, list | tuple):
        return path
    if isinstance(path, str | bytes | Set) or not isinstance(path, Iterable):
        raise TypeError(f"path {at} must be a list of nodes, got {path!r:.60}")
    return as_list(path)


def _report_short(short: int, paths: int, order: int) -> None:
    reason = f"too short to count: at order {order} a path needs {order + 1} nodes"
    if short == paths:
        raise ValueError(f"all {paths:,} paths are {reason}")
    warn(f"{short:,} of {paths:,} paths {'is' if short == 1 else 'are'} {reason}")
