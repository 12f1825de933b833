"""The commands and their flags. A flag that is not given leaves the library's default alone."""

import argparse
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any, NoReturn

from hmap_plugins import __version__
from hmap_plugins._cli.console import complain
from hmap_plugins._options.option import Option
from hmap_plugins._options.table import (
    FLOW,
    GENERATOR,
    GROUPS,
    LAYERS,
    LINKS,
    READING,
    RESAMPLE,
    SEARCH,
    SHARDS,
)
from hmap_plugins._system.urls import input_path

_FLOW = [it for it in FLOW if it not in LINKS]


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would break as soon as a later release adds a flag that shares it.
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **settings)

    def error(self, message: str) -> NoReturn:
        complain(f"error: {message} (see {self.prog} --help)")
        raise SystemExit(2)


def parse_flags(arguments: Sequence[str] | None) -> argparse.Namespace:
    """Parse a command line. This exits after --help, after --version, and on a wrong flag."""
    parser = build_parser()
    flags = parser.parse_args(arguments)
    if flags.command is None:
        parser.print_help()
        raise SystemExit(2)
    return flags


def build_parser() -> argparse.ArgumentParser:
    """The whole command line."""
    parser = _Parser(
        prog="hmap",
        description="Find the nested modules of a network with the hierarchical map equation.",
        epilog="Try `hmap demo`, or `hmap run edges.txt -o map.tree`.",
    )
    parser.add_argument("--version", action="version", version=f"hmap {__version__}")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")
    parser.set_defaults(command=None)
    for name, about, fill in (
        ("run", "find the hierarchy of a network", _run),
        ("info", "say what would be read from a network file, without a search", _info),
        ("score", "print the codelength of a saved hierarchy, in bits per step", _score),
        ("compare", "print how alike two saved hierarchies are, and what has changed", _compare),
        ("demo", "map a generated network and compare the result with its planted levels", _demo),
        ("generate", "write a benchmark network and its planted levels", _generate),
        ("compile", "compile all of the search now, so that no later run has to", None),
        ("plugins", "list the installed plugins, with the graphs and files they handle", None),
    ):
        command = commands.add_parser(name, help=about, description=f"{about.capitalize()}.")
        if fill:
            fill(command)
    return parser


def _run(command: argparse.ArgumentParser) -> None:
    command.usage = "hmap run NETWORK [-o FILE]... [options]"
    output = _output(command)
    about = "Also run a two-level search, and report the gain over it."
    output.add_argument("--gain", action="store_true", default=False, help=about)
    add = output.add_mutually_exclusive_group().add_argument
    about = "Show progress even if standard error is not a terminal."
    add("--progress", action="store_true", help=about)
    add("-q", "--quiet", action="store_true", default=False, help="Print only warnings and errors.")
    _network(command)
    _add_flags(command, "flow", _FLOW)
    search = _add_flags(command, "search", (*SEARCH, SHARDS))
    about = "Run the trials, or the shards, on the Dask cluster whose scheduler has this address."
    search.add_argument("--scheduler", metavar="ADDRESS", help=about)
    about = (
        "Start from the hierarchy that the network had before it changed. The network is read and "
        "mapped as in that earlier run, unless other flags say otherwise."
    )
    search.add_argument("--update", type=Path, metavar="TREE", help=about)
    about = "With --update, leave the old nodes in their modules and place only the new ones."
    search.add_argument("--fixed", action="store_true", help=about)
    about = "Map N resampled networks to measure each module's support and each node's confidence."
    trust = _add_flags(command, "stability and significance", [RESAMPLE])
    trust.add_argument("--stability", type=int, metavar="N", help=about)
    about = (
        "Print a p-value, which tests the top level or the modules of --level against "
        "chance. It is printed even with --quiet, since no file holds it."
    )
    trust.add_argument("--significance", action="store_true", help=about)


def _compare(command: argparse.ArgumentParser) -> None:
    for name in "first", "second":
        command.add_argument(name, type=Path, metavar=name.upper(), help="A saved hierarchy.")
    about = "The level to compare. The default is 0, the top level, and -1 is the finest."
    command.add_argument("--level", type=int, default=0, metavar="N", help=about)


def _info(command: argparse.ArgumentParser) -> None:
    command.usage = "hmap info NETWORK [options]"
    _network(command)


def _score(command: argparse.ArgumentParser) -> None:
    command.usage = "hmap score NETWORK TREE [-o FILE]... [options]"
    _output(command)
    _network(command)
    command.add_argument(
        "tree", type=Path, metavar="TREE", help="A saved .tree, .ftree, .clu, .json or .hmap file."
    )
    _add_flags(command, "flow", _FLOW)


def _demo(command: argparse.ArgumentParser) -> None:
    about = "Write the network, its planted levels and the map to this folder."
    command.add_argument("--out", type=Path, metavar="DIR", help=about)


def _generate(command: argparse.ArgumentParser) -> None:
    command.usage = "hmap generate -o FILE [options]"
    add = command.add_argument_group("output").add_argument
    about = "The file for the network's edges, whose name must end in .txt or .txt.gz."
    add("-o", "--output", type=Path, required=True, metavar="FILE", help=about)
    about = "The file for the planted levels. By default it is NAME.planted.tree, beside the edges."
    add("--planted", type=Path, metavar="FILE", help=about)
    _add_flags(command, "network", GENERATOR)


def _output(command: argparse.ArgumentParser) -> Any:
    group = command.add_argument_group("output")
    add = group.add_argument
    about = (
        "Write the result to this file. You may repeat the flag. The extension picks the format, "
        "which is one of .tree, .ftree, .clu, .json, .hmap, .csv, .tsv, .parquet, .nwk, .gt, "
        ".graphml, .html, .png, .svg and .pdf."
    )
    add("-o", "--output", type=Path, action="append", default=[], metavar="FILE", help=about)
    about = "The level to write to a .clu file. The default is 0, the top, and -1 is the finest."
    add("--level", type=int, default=None, metavar="N", help=about)
    about = "Write a row for each module to this .csv, .tsv or .parquet file."
    add("--modules-table", type=Path, metavar="FILE", help=about)
    _add_flags(command, "groups", GROUPS)
    return group


def _network(command: argparse.ArgumentParser) -> None:
    about = (
        "A network file, which may be compressed, or a folder of parts, or - for standard input."
    )
    command.add_argument("network", type=input_path, metavar="NETWORK", help=about)
    reading = (it for it in READING if it not in LINKS)
    _add_flags(command, "reading", reading, "By default, all of these are taken from the file.")
    _add_flags(command, "links", LINKS)
    _add_flags(command, "layers", LAYERS)


def _add_flags(
    command: ArgumentParser, title: str, options: Iterable[Option], about: str | None = None
) -> Any:
    """Add a group to a command, with a flag for each option that can have one."""
    group = command.add_argument_group(title, about)
    for option in options:
        if option.kind.flag is None:
            continue
        short = option.shorthand
        add = (group if short is None else group.add_mutually_exclusive_group()).add_argument
        add(option.flag, dest=option.name, help=_help(option), **option.kind.flag)
        if short is not None:
            add(
                short.flag,
                action="store_const",
                const=short.value,
                dest=option.name,
                help=short.help,
            )
    return group


def given(flags: Namespace, options: Iterable[Option]) -> dict[str, Any]:
    """Give the values of those options whose flags the user typed."""
    return {it.name: getattr(flags, it.name) for it in options if it.name in flags}


def _help(option: Option) -> str:
    text, default = option.help.replace("%", "%%"), option.default
    if default is None or isinstance(default, bool):
        return text
    shown = " ".join(map(str, default)) if isinstance(default, tuple) else default
    return f"{text} Default: {shown}."
