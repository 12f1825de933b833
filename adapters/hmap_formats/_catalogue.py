"""Every format, with its extensions. `_detection.py` loads a reader only when it is used."""

from typing import NamedTuple


class NetworkFormat(NamedTuple):
    """A kind of file that holds a network."""

    extensions: tuple[str, ...]
    is_written: bool = False
    takes: tuple[str, ...] = ()  # The keywords of `read` that only some formats take.


_COLUMNS = ("source", "target", "layer", "target_layer", "time")
_TEXT = ("delimiter", "comments")
_LABEL = ("label",)
NETWORKS = {
    "edgelist": NetworkFormat(
        (".csv", ".tsv", ".txt", ".edges", ".edgelist"),
        takes=(*_COLUMNS, *_TEXT, "header"),
    ),
    "matrix": NetworkFormat((), takes=(*_TEXT, "header")),
    "sheet": NetworkFormat(
        (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
        takes=(*_COLUMNS, "comments", "header", "member"),
    ),
    "parquet": NetworkFormat((".parquet",), takes=_COLUMNS),
    "adjlist": NetworkFormat((".adjlist",), takes=_TEXT),
    "sif": NetworkFormat((".sif",)),
    "pajek": NetworkFormat((".net", ".paj"), takes=("member",)),
    "gt": NetworkFormat((".gt",), True, _LABEL),
    "graphml": NetworkFormat((".graphml", ".xml"), True, _LABEL),
    "gml": NetworkFormat((".gml",), takes=_LABEL),
    "gexf": NetworkFormat((".gexf",), takes=_LABEL),
    "json": NetworkFormat((".json", ".cyjs", ".jsonl", ".ndjson"), takes=(*_COLUMNS, *_LABEL)),
    "dl": NetworkFormat((".dl",), takes=("member",)),
    "lgl": NetworkFormat((".lgl",)),
    "mtx": NetworkFormat((".mtx",)),
    "npz": NetworkFormat((".npz",), takes=("member",)),
    "npy": NetworkFormat((".npy",)),
    "mat": NetworkFormat((".mat",), takes=("member",)),
    "mpx": NetworkFormat((".mpx",)),
    "paths": NetworkFormat((".paths", ".ngram"), takes=(*_TEXT, "order")),
}
LOADED = (".tree", ".ftree", ".clu", ".json", ".hmap")
HIERARCHIES = (*LOADED, ".csv", ".tsv", ".parquet", ".nwk", ".newick")
NETWORK_NAMES = {suffix: name for name, it in NETWORKS.items() for suffix in it.extensions}
WRITTEN_NETWORKS = {
    suffix: name for suffix, name in NETWORK_NAMES.items() if NETWORKS[name].is_written
}
