"""A module's figures, and its term of the map equation.

Where jumps are coded, a row also holds the flow that jumps from its nodes and the share of all
jumps that lands on them. numba compiles the same kernels for such rows, and drops these terms for
plain ones.
"""

from typing import Any

import numpy as np

from hmap_core.runtime.crew import Share, part_of
from hmap_core.runtime.drivers import shared
from hmap_core.runtime.elementary import LN2, log
from hmap_core.runtime.jit import helper, helper_for_field, signed, unsigned

# One row per module, so that a move reads one place in memory. `use` sums the visit rates of a
# module's nodes or the enter flows of its submodules, `size` counts its nodes, and a root has
# parent -1. A unit that moves is described by the row it would have as a module by itself.
_FIELDS = [
    *[(name, "f8") for name in ("enter", "exit", "use", "cost")],
    *[(name, "i4") for name in ("parent", "submodules", "size")],
]
MODULE = np.dtype(_FIELDS, align=True)

JUMP_FIELDS = [("sent", "f8"), ("landing", "f8")]
# The fields for jumps come first. Otherwise numba would mistake such a row for a plain one in
# helpers that it has compiled already.
JUMPING_MODULE = np.dtype(JUMP_FIELDS + _FIELDS, align=True)

# A change counts as a gain only beyond the rounding error of `plogp`.
LEAST_GAIN = 2e-14

_CENTRES = 1 + (np.arange(256) + 0.5) / 256
_TABLE = np.column_stack([1 / _CENTRES, log(_CENTRES) / LN2])
_C1, _C2, _C3, _C4 = ((-1) ** (k + 1) / (k * LN2) for k in range(1, 5))


def joined_tables(*tables: np.ndarray) -> np.ndarray:
    """Join tables of modules end to end.

    They are copied as bytes, since NumPy would copy them field by field.
    """
    parts: list[np.ndarray] = [np.ndarray(table.nbytes, np.uint8, table) for table in tables]
    return np.frombuffer(np.concatenate(parts), tables[0].dtype)


def copied(table: np.ndarray) -> np.ndarray:
    """A copy of a table of modules."""
    return joined_tables(table)


@helper
def plogp(x: float) -> float:
    """Compute x log2 x to within about 1e-14 x, from a table and four terms of the series."""
    x = x if x > 1e-300 else 1e-300
    bits = np.float64(x).view(np.int64)
    row = (bits >> 44) & 255
    mantissa = signed(bits & 0xFFFFFFFFFFFFF | 0x3FF0000000000000).view(np.float64)
    r = mantissa * _TABLE[row, 0] - 1.0
    # Estrin's scheme: the terms are worked out side by side, rather than each after the last.
    square, coarse = r * r, (bits >> 52) - 1023 + _TABLE[row, 1]
    return x * ((coarse + _C1 * r) + square * ((_C2 + _C3 * r) + _C4 * square))


@helper
def codebook_cost(enter: float, leave: float, use: float) -> float:
    """Give a module's term of the map equation.

    This is the weighted entropy of its codebook (the paper's equations 10 and 12), expanded into
    sums of x log2 x. The term for a child's codeword is counted with that child, so this has the
    term for the module's own codeword in its parent's codebook.
    """
    ends = 2 * plogp(leave) if enter == leave else plogp(leave) + plogp(enter)
    return plogp(leave + use) - ends


@helper
def module_cost(enter: float, leave: float, use: float, submodules: int) -> float:
    """Give `codebook_cost`, or 0 for a module that its only submodule will replace."""
    return 0.0 if submodules == 1 else codebook_cost(enter, leave, use)


@helper
def update_cost(module: Any) -> None:
    """Bring a module's stored cost up to date with its other figures."""
    cost = module_cost(module.enter, module.exit, module.use, module.submodules)
    module.cost = cost if module.size > 0 else 0.0


def update_costs(modules: np.ndarray) -> None:
    """Bring the stored cost of every module in a table up to date."""
    _update_costs(2 * len(modules), modules)


@shared
def _update_costs(share: Share, modules: np.ndarray) -> None:
    for m in range(*part_of(share, len(modules))):
        update_cost(modules[m])


@helper
def depth_of(modules: np.ndarray, m: Any) -> int:
    """A module's distance from its root."""
    depth = 0
    while modules[m].parent >= 0:
        m = unsigned(modules[m].parent)
        depth += 1
    return depth


@helper
def shift(module: Any, unit: Any, shared: float, sign: int) -> None:
    """Add (+1) or remove (-1) a unit's nodes, given its flow with the module's other nodes."""
    module.enter += sign * (unit.enter - shared)
    module.exit += sign * (unit.exit - shared)
    module.size += sign * unit.size
    _shift_jumps(sign, unit, module)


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
def _shift_jumps(sign: int, unit: Any, module: Any) -> int:
    """Add (+1) or remove (-1) a unit's jumps."""
    module.sent += sign * unit.sent
    module.landing += sign * unit.landing
    return sign
