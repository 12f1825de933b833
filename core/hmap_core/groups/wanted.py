"""What a cut is asked for. This file loads no library, so that flags can be checked at once."""

from typing import Literal, NamedTuple


class Wanted(NamedTuple):
    """The arguments of `Hierarchy.cut`."""

    k: int | Literal["auto"] | None = None
    min_size: int | None = None
    max_size: int | None = None
