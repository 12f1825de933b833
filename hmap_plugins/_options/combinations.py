"""Which options go together. These checks need no input, so they come before anything is read."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

from hmap_core.flow.model_table import FLOW_KINDS
from hmap_core.groups.group_options import GroupOptions
from hmap_plugins._options.messages import spelled
from hmap_plugins._options.option import Option, as_typed, changed, checked
from hmap_plugins._options.table import (
    FLOW,
    GROUPS,
    LAYER_COLUMNS,
    METADATA_RATE,
    MODEL,
    SEARCH,
    SHARDS,
    TWO_MODE,
    WITH_SHARDS,
)

_NEEDED = {"origin": "time", "time_unit": "time", "target_layer": "layer"}


def unused_jump_options(flow: str) -> list[Option]:
    """The options for jumps that belong to other models of flow than this one."""
    others = {name for kind in FLOW_KINDS.values() for name in kind.jump_options}
    return [it for it in FLOW if it.name in others.difference(FLOW_KINDS[flow].jump_options)]


def check_flow_options(options: Mapping[str, Any]) -> None:
    """Refuse a flow option that the other options leave no use for."""
    if unused := changed(unused_jump_options(options["flow"]), options):
        takers = [
            spelled(flow=name)
            for name, it in FLOW_KINDS.items()
            if unused[0].name in it.jump_options
        ]
        fault = f"{unused[0]} does not go with {spelled(flow=options['flow'])}"
        raise ValueError(f"{fault}: it is for {' or '.join(takers)}")
    if options["metadata"] is None and changed([METADATA_RATE], options):
        raise ValueError(f"{METADATA_RATE} needs {spelled('metadata')}")


def check_for_shards(options: Mapping[str, Any]) -> None:
    """Refuse by name the options that a search in shards lacks."""
    unfit = changed([it for it in SEARCH + GROUPS + MODEL if it.name not in WITH_SHARDS], options)
    unfit = [it for it in unfit if not (it is TWO_MODE and options[it.name] is False)]
    names = [str(it) for it in unfit]
    if not FLOW_KINDS[options["flow"]].in_shards:
        names.insert(0, spelled(flow=options["flow"]))
    if isinstance(options["executor"], Executor):
        names.append("an executor other than a Dask client")
    if not isinstance(options["weight"], str | None):
        names.append("a weight= other than a column's name")
    if names:
        raise ValueError(f"{SHARDS} does not go with {' or '.join(names)}")


def check_layer_options(options: Mapping[str, Any]) -> None:
    """Refuse options for layers that contradict each other."""
    if options["layer"] is not None and options["time"] is not None:
        raise ValueError(f"give {spelled('layer')} or {spelled('time')}, not both")
    if (options["time"] is None) != (options["window"] is None):
        raise ValueError(f"{spelled('time')} and {spelled('window')} go together")
    for option in changed(LAYER_COLUMNS, options):
        if (needed := _NEEDED.get(option.name)) and options[needed] is None:
            raise ValueError(f"{option} needs {spelled(needed)}")
    if options["two_mode"] and (options["layer"] or options["time"]):
        raise ValueError(f"{spelled('two_mode')} does not go with layers: states have no sides")


def checked_groups(options: Mapping[str, Any]) -> GroupOptions:
    """Check the options for groups among some options, each by itself and all together."""
    wanted = GroupOptions(**checked(GROUPS, options))
    if wanted.n_clusters is not None and wanted.resolution is not None:
        raise ValueError(f"give {as_typed('n_clusters')} or {as_typed('resolution')}, not both")
    if (least := wanted.min_size or 1) > (most := wanted.max_size or least):
        raise ValueError(
            f"{as_typed('min_size')} is {least:,}, which is more than {as_typed('max_size')}, "
            f"{most:,}"
        )
    return wanted
