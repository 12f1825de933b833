"""Libraries that may be absent, and that are slow to import if present."""

import sys
from collections.abc import Iterable
from importlib import import_module
from types import ModuleType
from typing import Any


def require(module: str, requirement: str | None = None) -> ModuleType:
    """Import an optional library, or raise an ImportError with the pip command for `requirement`.

    Examples
    --------
    >>> require("no_such_library", "my-plugin[extra]")
    Traceback (most recent call last):
    ImportError: this needs no_such_library: pip install "my-plugin[extra]"
    """
    try:
        return import_module(module)
    except ImportError as error:
        raise ImportError(f'this needs {module}: pip install "{requirement or module}"') from error


def is_instance(value: Any, module: str, name: str) -> bool:
    """Do what `isinstance` does without importing the library.

    No instance can exist before its library is loaded.

    Examples
    --------
    >>> is_instance({}, "builtins", "dict"), is_instance({}, "no_such_library", "Graph")
    (True, False)
    """
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def as_list(values: Iterable[Any]) -> list[Any]:
    """The items of any library's array or column, as Python's own values."""
    # These are the methods of Arrow's arrays, of Arrow's lists, and of NumPy's arrays.
    for method in "to_pylist", "as_py", "tolist":
        if hasattr(values, method):
            return getattr(values, method)()
    return list(values)
