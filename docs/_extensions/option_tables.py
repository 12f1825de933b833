"""A Sphinx extension that writes the manual's tables of options and flags from the code.

A page asks for a table with a comment, which a reader of the plain page does not see.
`<!-- options: SEARCH SHARDS -->` lists those entries of the option table. `<!-- flags: run -->`
lists the arguments of a command that are not in any such table.
"""

import argparse
import re
from collections.abc import Iterable, Iterator
from typing import Any

from hmap_plugins._cli.parser import build_parser
from hmap_plugins._options import table
from hmap_plugins._options.option import Option

_REQUEST = re.compile(r"^<!-- (options|flags): (.+) -->$", re.MULTILINE)
_MARKUP = re.compile(r"([|<*])")


def expanded(page: str) -> str:
    """Replace each request in a page's Markdown by its table."""
    tables = {"options": _options, "flags": _flags}
    return _REQUEST.sub(lambda request: tables[request[1]](request[2]), page)


def setup(app: Any) -> dict[str, bool]:
    """Let Sphinx expand each page as it reads it."""

    def expand(_app: Any, _name: str, source: list[str]) -> None:
        source[0] = expanded(source[0])

    app.connect("source-read", expand)
    return {"parallel_read_safe": True}


def _options(names: str) -> str:
    actions = [action for command in _commands().values() for action in command._actions]
    rows = []
    for option in _named(names):
        own = [it for it in actions if it.dest == option.name]
        flags = dict.fromkeys(flag for action in own for flag in _spellings(action))
        keyword = f"`{option.name}={option.default!r}`"
        rows.append(("<br>".join([keyword, *flags]), f"{option.help} {option.details}"))
    return _table("keyword with its default, and flag", rows)


def _flags(command: str) -> str:
    listed = {option.name for option in _named("RUN RESAMPLE GENERATOR")}
    rows = [
        ("<br>".join(_spellings(action)), action.help or "")
        for action in _commands()[command]._actions
        if action.dest not in {"help", *listed} - {"progress"}
    ]
    return _table("argument", rows)


def _named(names: str) -> Iterator[Option]:
    for entry in (getattr(table, name) for name in names.split()):
        yield from [entry] if isinstance(entry, Option) else entry


def _commands() -> dict[str, argparse.ArgumentParser]:
    (group,) = (it for it in build_parser()._actions if it.dest == "command")
    return dict(group.choices)


def _spellings(action: argparse.Action) -> list[str]:
    value = " | ".join(action.choices or ()) or action.metavar or ""
    value = " ".join(value) if isinstance(value, tuple) else value
    return [f"`{f'{flag} {value}'.strip()}`" for flag in action.option_strings or [""]]


def _table(heading: str, rows: Iterable[tuple[str, str]]) -> str:
    lines = [f"| {heading} | meaning |", "|---|---|"]
    for names, meaning in rows:
        cells = names.replace("|", r"\|"), _MARKUP.sub(r"\\\1", meaning.strip())
        lines.append(f"| {' | '.join(cells)} |")
    return "\n".join(lines)
