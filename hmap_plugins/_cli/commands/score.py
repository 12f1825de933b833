"""`hmap score`."""

from argparse import Namespace

from hmap_plugins._cli.console import say
from hmap_plugins._cli.files import check_fit, check_outputs, flow_options, outputs, write_outputs
from hmap_plugins._cli.parser import given
from hmap_plugins._hooks.progress import reporting
from hmap_plugins._hooks.read import load, read
from hmap_plugins._model.options.option import checked
from hmap_plugins._model.options.table import FLOW, GROUPS, LAYERS, MODEL, READING
from hmap_plugins._run.evaluate import evaluated
from hmap_plugins._run.models import check_together


def main(flags: Namespace) -> int:
    """Write the scored hierarchy, and print the bare number for scripts to read."""
    check_together(checked(FLOW, vars(flags)))
    check_outputs(flags)
    with reporting(None):  # A terminal is told if the reader's or the scorer's kernels compile.
        saved = load(flags.tree)
        network = read(flags.network, **given(flags, READING + LAYERS))
        check_fit(saved, flags.tree, network)
        options = checked(MODEL, flow_options(flags, network))
        scored = evaluated(network, saved, options, meant=vars(flags))
        scored = scored.regrouped(**given(flags, GROUPS))
    written = write_outputs(flags, scored)
    say(f"{scored.codelength:.12f}")
    return int(len(written) < len(outputs(flags)))
