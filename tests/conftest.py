from pathlib import Path

import pytest

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """A function from a name under the optional data folder to its path; it skips if absent."""

    def find(name):
        path = SHARED / name
        if not path.exists():
            pytest.skip(f"the optional data file ../shared/{name} is absent")
        return path

    return find
