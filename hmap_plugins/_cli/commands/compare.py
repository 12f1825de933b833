"""`hmap compare`."""

from argparse import Namespace

from hmap_plugins._cli.console import say, say_row
from hmap_plugins._run.compare import compare


def main(flags: Namespace) -> int:
    """Print the NMI, every module's best match, and the ids of the modules by their changes."""
    found = compare(flags.first, flags.second, flags.level)
    say(found._table(len(found.matches)))
    for kind, ids in found.changes._asdict().items():
        say_row(
            kind, f"{len(ids):,} of all levels{':' * bool(ids)} {' '.join(map(str, ids))}".strip()
        )
    return 0
