"""Running trials on an executor."""

from __future__ import annotations

from typing import Any


def remote_runner(executor: Any) -> Any:
    raise NotImplementedError
