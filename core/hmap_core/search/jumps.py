"""Coded jumps in the search.

Where a network has them, a row also holds the flow that jumps from its nodes and the share of all
jumps that lands on them. numba compiles the same kernels for such rows, and drops these terms for
plain ones.
"""

from typing import Any

from hmap_core.runtime.jit import helper_for_field

JUMP_FIELDS = [("sent", "f8"), ("landing", "f8")]


@helper_for_field("sent")
def has_jumps(otherwise: bool, unit: Any, module: Any) -> bool:
    """Whether the rows have jumps, if `otherwise` is False."""
    return True


@helper_for_field("sent")
def with_jumps(flow: float, unit: Any, module: Any) -> float:
    """Add the jumps to the link flow between a unit and a module that does not hold it."""
    return flow + unit.sent * module.landing + module.sent * unit.landing


@helper_for_field("sent")
def with_own_jumps(flow: float, unit: Any, module: Any) -> float:
    """Add the jumps to the link flow between a unit and the rest of its own module."""
    sent, landing = module.sent - unit.sent, module.landing - unit.landing
    return flow + unit.sent * landing + sent * unit.landing


@helper_for_field("sent")
def shift_jumps(sign: int, unit: Any, module: Any) -> int:
    """Add (+1) or remove (-1) a unit's jumps."""
    module.sent += sign * unit.sent
    module.landing += sign * unit.landing
    return sign
