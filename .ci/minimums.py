"""Write a requirements file that pins every required dependency to its declared minimum."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))
pins = []
for requirement in project["project"]["dependencies"]:
    found = re.fullmatch(r"([\w.-]+)>=([\w.]+)(?:,<[\w.]+)?(;.*)?", requirement)
    if not found:
        sys.exit(f"{requirement!r} does not declare its minimum as name>=version")
    pins.append(f"{found[1]}=={found[2]}{found[3] or ''}\n")
Path(sys.argv[1]).write_text("".join(pins))
