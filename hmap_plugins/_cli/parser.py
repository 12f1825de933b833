"""The commands and their flags. A flag that is not given leaves the library's default alone."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NoReturn

from hmap_plugins import __version__
from hmap_plugins._cli.console import complain

# The flags that pass on, under the same name, as keyword arguments.
READING = (
    "weight",
    "directed",
    "source",
    "target",
    "format",
    "delimiter",
    "header",
    "comments",
    "decimal",
    "encoding",
)
FLOW = ("flow", "teleportation", "teleport_to", "markov_time")
SEARCH = ("seed", "trials", "effort", "max_depth", "dissolve", "initial", "threads")


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation would break as soon as a later release adds a flag that shares it.
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **settings)

    def error(self, message: str) -> NoReturn:
        complain(f"error: {message} (see {self.prog} --help)")
        raise SystemExit(2)


def parse(arguments: Sequence[str] | None) -> argparse.Namespace:
    """The flags of a command line; exits for help, the version and misuse."""
    parser = build_parser()
    flags = parser.parse_args(arguments)
    if flags.command is None:
        parser.print_help()
        raise SystemExit(2)
    return flags


def given(flags: argparse.Namespace, names: Sequence[str]) -> dict[str, Any]:
    """Those of the named flags that the user gave."""
    return {name: getattr(flags, name) for name in names if name in flags}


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
    for name, about, add_flags in (
        ("run", "find the hierarchy of a network", _run),
        ("score", "print the codelength of a saved hierarchy, in bits per step", _score),
        ("demo", "map a generated network and compare the result with its planted levels", _demo),
        ("generate", "write a benchmark network and its planted levels", _generate),
        ("plugins", "list the installed plugins, with the graphs and files they handle", None),
    ):
        command = commands.add_parser(name, help=about, description=f"{about.capitalize()}.")
        if add_flags:
            add_flags(command)
    return parser


def _run(command: argparse.ArgumentParser) -> None:
    command.usage = "hmap run NETWORK [-o FILE]... [options]"
    _output(command)
    _reading(command)
    _flow(command)
    _search(command)


def _score(command: argparse.ArgumentParser) -> None:
    command.usage = "hmap score NETWORK TREE [options]"
    _reading(command)
    command.add_argument("tree", type=Path, metavar="TREE", help="a .tree, .ftree, .clu or .json")
    _flow(command)


def _demo(command: argparse.ArgumentParser) -> None:
    about = "write the network, its planted levels and the map to this folder"
    command.add_argument("--out", type=Path, metavar="DIR", help=about)


def _generate(command: argparse.ArgumentParser) -> None:
    command.usage = "hmap generate -o FILE [options]"
    add = command.add_argument
    add("-o", "--output", type=Path, required=True, metavar="FILE", help="a .txt or .txt.gz")
    about = "where the planted levels go (default: NAME.planted.tree beside the network)"
    add("--planted", type=Path, metavar="FILE", help=about)
    add("--nodes", type=int, metavar="N", help="(default: 10000)")
    add("--mu1", type=float, metavar="X", help="share of links between modules (default: 0.1)")
    about = "share of links between the submodules of a module (default: 0.2)"
    add("--mu2", type=float, metavar="X", help=about)
    add("--mean-degree", type=float, metavar="X", help="(default: 20)")
    add("--max-degree", type=int, metavar="N", help="(default: 100)")
    add("--degree-exponent", type=float, metavar="X", help="(default: -2)")
    for flag, default in (("--module-sizes", "400 4000"), ("--submodule-sizes", "10 100")):
        add(flag, type=int, nargs=2, metavar=("LEAST", "MOST"), help=f"(default: {default})")
    add("--size-exponent", type=float, metavar="X", help="(default: -1)")
    add("--seed", type=int, metavar="N", help="the same seed gives the same network")


def _output(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("output")
    add = group.add_argument
    about = (
        "write the result; may be repeated. The extension picks the format: .tree .ftree .clu "
        ".json .csv .nwk .gt .graphml .html .png .svg .pdf"
    )
    add("-o", "--output", type=Path, action="append", default=[], metavar="FILE", help=about)
    about = "the level of a .clu: 0 is the top (default) and -1 the finest"
    add("--level", type=int, default=None, metavar="N", help=about)
    about = "also run a two-level search, and report the gain over it"
    add("--gain", action="store_true", default=False, help=about)
    add = group.add_mutually_exclusive_group().add_argument
    about = "show progress even if standard error is not a terminal"
    add("--progress", action="store_true", default=None, help=about)
    about = "print only warnings and errors"
    add("-q", "--quiet", action="store_true", default=False, help=about)


def _reading(command: argparse.ArgumentParser) -> None:
    about = "a network file, compressed or not, or - for standard input"
    command.add_argument("network", type=Path, metavar="NETWORK", help=about)
    group = command.add_argument_group("reading", "By default all is taken from the file.")
    add = group.add_mutually_exclusive_group().add_argument
    add("--directed", action="store_true", help="read each edge as an arc from its source")
    add("--undirected", action="store_false", dest="directed", help="ignore direction")
    add = group.add_mutually_exclusive_group().add_argument
    add("--weight", metavar="NAME", help="the column or property that holds the weights")
    add("--unweighted", action="store_const", const=None, dest="weight", help="ignore weights")
    add = group.add_argument
    add("--source", metavar="COLUMN", help="a table's source column: its name, or 1 for the first")
    add("--target", metavar="COLUMN", help="a table's target column")
    add("--format", metavar="NAME", help="edgelist, pajek, gt, graphml, gml, gexf, mtx or npz")
    add("--delimiter", metavar="CHAR", help="between a table's columns; also `tab` or `space`")
    about = "whether a table's first row names its columns"
    add("--header", action=argparse.BooleanOptionalAction, help=about)
    add("--comments", metavar="CHARS", help="what begins a comment in a table (default: #%%)")
    add("--decimal", metavar="MARK", help="the decimal mark of the weights: . or ,")
    add("--encoding", metavar="NAME", help="the text encoding, such as cp1250")


def _flow(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("flow").add_argument
    about = "a random walk (default), or the weights as measured flow"
    add("--flow", choices=("walk", "weights"), help=about)
    about = "the chance that the walker on a directed network jumps (default: 0.15)"
    add("--teleportation", type=float, metavar="P", help=about)
    about = "where jumps land: `links` (default), `nodes`, or a file of `node weight` rows"
    add("--teleport-to", type=_landing, metavar="WHERE", help=about)
    about = "below 1 (default) gives smaller modules, and above 1 larger ones"
    add("--markov-time", type=float, metavar="T", help=about)


def _search(command: argparse.ArgumentParser) -> None:
    group = command.add_argument_group("search")
    add = group.add_mutually_exclusive_group().add_argument
    add("--max-depth", type=int, metavar="N", help="the most levels, counting the nodes")
    add("--two-level", action="store_const", const=2, dest="max_depth", help="--max-depth 2")
    add = group.add_argument
    add("--seed", type=int, metavar="N", help="the same seed gives the same tree")
    add("--trials", type=int, metavar="N", help="restarts; the shortest code wins (default: 1)")
    add("--effort", choices=("fast", "normal", "thorough"), help="(default: normal)")
    about = "let single modules dissolve: fewer bits, but the top level may mix scales"
    add("--dissolve", action="store_true", help=about)
    add("--initial", type=Path, metavar="TREE", help="start from a .tree, .ftree, .clu or .json")
    add("--threads", type=int, metavar="N", help="(default: the cores that hmap may use)")
    add("--scheduler", metavar="ADDRESS", help="run the trials on this Dask cluster")


def _landing(text: str) -> str | Path:
    return text if text in ("links", "nodes") else Path(text)
