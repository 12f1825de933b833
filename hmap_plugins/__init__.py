"""The hierarchical map equation: the nested modules that best compress a walk on a network.

>>> import hmap_plugins as hmap
>>> triangles = hmap.Network.from_edges([0, 1, 2, 2, 3, 4, 5], [1, 2, 0, 3, 4, 5, 3])
>>> hmap.partition(triangles, seed=1).communities()
[{0, 1, 2}, {3, 4, 5}]
"""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING, Any

from hmap_plugins._model import upward as _upward

if TYPE_CHECKING:
    from hmap_plugins._inputs.networks import read
    from hmap_plugins._inputs.partitions import load
    from hmap_plugins._model.hierarchies.hierarchy import Hierarchy, Link
    from hmap_plugins._model.hierarchies.modules import Module
    from hmap_plugins._model.hierarchies.summary import Summary
    from hmap_plugins._model.networks.network import Network
    from hmap_plugins._options.messages import HmapWarning
    from hmap_plugins._outputs import attach
    from hmap_plugins._plugins.specs import hookimpl
    from hmap_plugins._run.compare import Comparison, compare, nmi
    from hmap_plugins._run.evaluate import codelength, evaluate
    from hmap_plugins._run.generate import generate, mu2_bounds
    from hmap_plugins._run.partition import Interrupted, partition
    from hmap_plugins._run.significance import significance
    from hmap_plugins._run.stability import stability
    from hmap_plugins._run.update import update

__version__ = "0.3.0"
__all__ = [
    "Comparison",
    "Hierarchy",
    "HmapWarning",
    "Interrupted",
    "Link",
    "Module",
    "Network",
    "Summary",
    "attach",
    "codelength",
    "compare",
    "evaluate",
    "generate",
    "hookimpl",
    "load",
    "mu2_bounds",
    "nmi",
    "partition",
    "read",
    "significance",
    "stability",
    "update",
]

# Names load on first use, so that importing the package costs neither NumPy nor numba.
_HOMES = {
    "Comparison": "_run.compare",
    "Hierarchy": "_model.hierarchies.hierarchy",
    "HmapWarning": "_options.messages",
    "Interrupted": "_run.partition",
    "Link": "_model.hierarchies.hierarchy",
    "Module": "_model.hierarchies.modules",
    "Network": "_model.networks.network",
    "Summary": "_model.hierarchies.summary",
    "attach": "_outputs",
    "codelength": "_run.evaluate",
    "compare": "_run.compare",
    "evaluate": "_run.evaluate",
    "generate": "_run.generate",
    "hookimpl": "_plugins.specs",
    "load": "_inputs.partitions",
    "mu2_bounds": "_run.generate",
    "nmi": "_run.compare",
    "partition": "_run.partition",
    "read": "_inputs.networks",
    "significance": "_run.significance",
    "stability": "_run.stability",
    "update": "_run.update",
}


def _load_services() -> _upward.Services:
    import hmap_plugins._services as services

    return services


_upward.services, _upward.release = _load_services, __version__


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
