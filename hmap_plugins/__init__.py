"""The hierarchical map equation: the nested modules that best compress a walk on a network.

>>> import hmap_plugins as hmap
>>> triangles = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
>>> hmap.partition(triangles, seed=1).communities()
[{0, 1, 2}, {3, 4, 5}]
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hmap_plugins._api import codelength, partition
    from hmap_plugins._attach import attach
    from hmap_plugins._benchmark import generate, mu2_bounds, nmi
    from hmap_plugins._files import load, read
    from hmap_plugins._hierarchy import Hierarchy
    from hmap_plugins._hookspecs import hookimpl
    from hmap_plugins._network import Network

__version__ = "0.1.0"
__all__ = [
    "Hierarchy",
    "Network",
    "attach",
    "codelength",
    "generate",
    "hookimpl",
    "load",
    "mu2_bounds",
    "nmi",
    "partition",
    "read",
]

# Names load on first use, so that importing the package costs neither NumPy nor numba.
_HOMES = {
    "Hierarchy": "_hierarchy",
    "Network": "_network",
    "attach": "_attach",
    "codelength": "_api",
    "generate": "_benchmark",
    "hookimpl": "_hookspecs",
    "load": "_files",
    "mu2_bounds": "_benchmark",
    "nmi": "_benchmark",
    "partition": "_api",
    "read": "_files",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
