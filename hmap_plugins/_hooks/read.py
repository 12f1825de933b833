"""Reading networks and saved hierarchies through the plugins."""

import os
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from hmap_plugins._hooks.asked import (
    check_layer_options,
    warn_if_complete,
    warn_if_triangular,
    warn_of_lost_weights,
    warn_of_odd_ids,
    with_layers_and_sides,
    with_positions,
    with_recipe,
)
from hmap_plugins._hooks.manager import described, manager, unknown_extension
from hmap_plugins._hooks.progress import reporting
from hmap_plugins._model.hierarchies.hierarchy import Hierarchy
from hmap_plugins._model.networks.link_choice import choosing
from hmap_plugins._model.networks.network import Network
from hmap_plugins._model.notices import blaming
from hmap_plugins._model.options.keywords import ReadOptions
from hmap_plugins._model.options.option import checked, checked_keywords, documented
from hmap_plugins._model.options.table import INPUT, LAYERS, PROGRESS, READING
from hmap_plugins._model.paths import input_path

_OPTIONS = (*READING, *LAYERS, PROGRESS)
_MATRICES = "matrix", "mtx", "npz", "npy", "mat"


@documented(_OPTIONS)
def read(path: str | os.PathLike[str], **options: Unpack[ReadOptions]) -> Network:
    """Read a network from a file, which may be compressed.

    Any option that you leave at None is taken from the file. If the file can be read in several
    ways, the error says which options would settle it.

    Parameters
    ----------
    path : str or path-like
        The file to read, or "-" for standard input. A folder of parts is read as one table. Either
        may be a URL that fsspec knows.
    {options}

    Raises
    ------
    ValueError
        If the file is malformed or ambiguous. The message gives the file, the place and the cause.

    Examples
    --------
    >>> from pathlib import Path
    >>> import hmap_plugins as hmap
    >>> _ = Path("trips.csv").write_text("from,to,trips\\nOslo,Riga,3\\nRiga,Turku,1\\n")
    >>> hmap.read("trips.csv", weight="trips", directed=True)
    <Network: 3 nodes, 2 directed edges>
    """
    given = checked_keywords("read", _OPTIONS, options)
    with reporting(given["progress"]):
        return read_network(input_path(path), checked(INPUT, given))


def read_network(path: Path, options: Mapping[str, Any]) -> Network:
    """Do what `read` does, from checked options."""
    check_layer_options(options)
    with reporting(None), choosing(options) as reading:
        network = manager().hook.hmap_read_network(path=path, options=reading)
    if network is None:
        format = options["format"]
        what = "this kind of file" if format is None else f"the format {format!r}"
        known = ", ".join(described("reads"))
        raise ValueError(f"{path}: cannot read a network from {what}; readable are: {known}")
    network = _as_asked(with_positions(network), path, reading["weight"], options["directed"])
    warn_of_lost_weights(network, options["weight"])
    where = "" if str(path) == "-" else f"{path.name}: "
    warn_of_odd_ids(network, options, where)
    if options["directed"] is None and not network._origin.columns:
        warn_if_triangular(network, network._origin.format in _MATRICES, where)
    if reading["weight"] is None and not options.get("part_of"):
        warn_if_complete(network, where)
    with blaming(where), choosing(options):
        return with_layers_and_sides(path, with_recipe(network, options), options)


def _as_asked(network: Network, path: Path, weight: str | None, directed: bool | None) -> Network:
    """Apply the options that need no knowledge of the format, so that a plugin may ignore them."""
    origin = replace(network._origin, path=None if str(path) == "-" else path.absolute())
    if weight is None and network._states is None:  # The links of states add up their rows.
        network, origin = network._weighted(None), replace(origin, weight_name=None)
    directed = network.directed if directed is None else bool(directed)
    return replace(network, directed=directed, _origin=origin)


def loaded(given: Any) -> Any:
    """The hierarchy that is saved at a path. Anything else stays as it is."""
    return load(given) if isinstance(given, str | os.PathLike) else given


def load(path: str | os.PathLike[str]) -> Hierarchy:
    """Read a saved hierarchy.

    Parameters
    ----------
    path : str or path-like
        A `.json` or `.hmap` file, which gives back the whole hierarchy. It may also be a `.tree`,
        `.ftree` or `.clu` file that this package or Infomap wrote. Whatever such a file does not
        hold is None in the result. Any of these files may be compressed.

    Examples
    --------
    >>> import hmap_plugins as hmap
    >>> triangles = hmap.Network.from_edges(list("abccdef"), list("bcadefd"))
    >>> h = hmap.partition(triangles, seed=1)
    >>> h.write("map.hmap")
    >>> saved = hmap.load("map.hmap")
    >>> saved.paths() == h.paths(), saved.options["seed"]
    (True, 1)
    """
    path = input_path(path)
    path.stat()  # That a file is missing matters more than its extension.
    hierarchy = manager().hook.hmap_read_hierarchy(path=path)
    if hierarchy is None:
        raise unknown_extension(path, "loads")
    return hierarchy
