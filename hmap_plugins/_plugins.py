"""Finding plugins and asking them."""

from __future__ import annotations

import warnings
from functools import cache
from importlib import import_module
from importlib.metadata import entry_points
from types import ModuleType

import pluggy

from hmap_plugins import _hookspecs


@cache
def manager() -> pluggy.PluginManager:
    """All installed plugins, loaded on first use. One that fails to load is left out."""
    plugins = pluggy.PluginManager("hmap_plugins")
    plugins.add_hookspecs(_hookspecs)
    for entry in entry_points(group="hmap_plugins"):
        try:
            plugins.register(entry.load(), entry.name)
        except Exception as error:
            warnings.warn(f"hmap plugin {entry.name!r} did not load: {error!r}", stacklevel=2)
    return plugins


def described(kind: str) -> list[str]:
    """What the plugins together list under one key of `hmap_describe`."""
    return [item for about in manager().hook.hmap_describe()[::-1] for item in about.get(kind, ())]


def require(module: str, extra: str) -> ModuleType:
    """Import an optional library, or say how to install it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(f'this needs {module}: pip install "hmap-plugins[{extra}]"') from error
