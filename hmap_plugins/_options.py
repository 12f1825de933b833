"""Checks on the options of a run. Each error names its option."""

from __future__ import annotations

import os
import random
import secrets
from collections.abc import Hashable, Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np

from hmap_core.flow import FlowModel
from hmap_core.search import EFFORTS, Settings
from hmap_plugins._checks import checked_weights, is_keyed

# The terms of the map equation grow with Markov time, and beyond this their digits cancel.
_LONGEST_MARKOV_TIME = 1e6


def flow_model(flow: Any, teleportation: Any, teleport_to: Any, markov_time: Any) -> FlowModel:
    """The flow options, checked as far as they can be before a network is read."""
    _one_of("flow", flow, ("walk", "weights"))
    teleportation = between("teleportation", teleportation, 0, 1)
    if not 0 < _real("markov_time", markov_time) <= _LONGEST_MARKOV_TIME:
        raise ValueError(
            f"markov_time must be above 0 and at most {_LONGEST_MARKOV_TIME:g}, got {markov_time}"
        )
    if isinstance(teleport_to, str) or teleport_to is None:
        _one_of("teleport_to", teleport_to, ("links", "nodes"))
    return FlowModel(flow == "weights", teleportation, teleport_to, float(markov_time))


def fitted_to(nodes: Sequence[Hashable], model: FlowModel) -> FlowModel:
    """The model with its teleportation weights, if it has any, checked and in the nodes' order."""
    if isinstance(model.teleport_to, str):
        return model
    return model._replace(teleport_to=_landing_weights(nodes, model.teleport_to))


def search_settings(effort: Any, max_depth: Any, dissolve: Any) -> Settings:
    """The checked search options."""
    _one_of("effort", effort, tuple(EFFORTS))
    if not isinstance(dissolve, bool | np.bool_):
        raise TypeError(f"dissolve must be True or False, got {dissolve!r}")
    depth = None if max_depth is None else at_least("max_depth", max_depth, 2)
    return Settings(effort, depth, bool(dissolve))


def seed_number(seed: Any) -> int:
    """The integer that a run starts from: given, drawn from a generator, or fresh."""
    if seed is None:
        return secrets.randbits(32)
    if isinstance(seed, Integral):
        return at_least("seed", seed, 0)
    if isinstance(seed, random.Random):
        return seed.getrandbits(32)
    if isinstance(seed, np.random.Generator):
        return int(seed.integers(2**32))
    if isinstance(seed, np.random.RandomState):
        return int(seed.randint(2**32, dtype=np.int64))
    raise TypeError(
        f"seed must be an int, a NumPy Generator or RandomState, or a random.Random, got {seed!r}"
    )


def thread_count(threads: Any) -> int:
    """The threads asked for, or the cores that this process may use."""
    if threads is not None:
        return at_least("threads", threads, 1)
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def at_least(name: str, value: Any, least: int) -> int:
    """A whole number of at least `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} must be a whole number, got {value!r}")
    if int(value) < least:
        raise ValueError(f"{name} must be at least {least}, got {value}")
    return int(value)


def between(name: str, value: Any, least: float, most: float) -> float:
    """A real number from `least` to `most`."""
    if not least <= _real(name, value) <= most:
        raise ValueError(f"{name} must be between {least} and {most}, got {value}")
    return float(value)


def _landing_weights(nodes: Sequence[Hashable], given: Any) -> np.ndarray:
    if is_keyed(given):
        missing = [node for node in nodes if node not in given]
        if missing:
            raise ValueError(f"teleport_to has no weight for node {missing[0]!r}")
        given = [given[node] for node in nodes]
    try:
        weights = checked_weights(given, len(nodes), "node", lambda at: f"node {nodes[at]!r}")
    except ValueError as error:
        raise ValueError(f"teleport_to: {error}") from None
    if len(nodes) and not weights.any():
        raise ValueError("teleport_to must give some node a positive weight")
    return weights


def _real(name: str, value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise TypeError(f"{name} must be a number, got {value!r}")
    return value


def _one_of(name: str, value: Any, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(map(repr, choices))}, got {value!r}")
