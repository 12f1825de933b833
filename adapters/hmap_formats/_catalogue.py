"""Every format that we know: those that we read or write, and how to convert some others."""

from typing import NamedTuple, NoReturn

from hmap_plugins.plugin import Advice, InputError

_COLUMNS = ("source", "target", "layer", "target_layer", "time")
_TEXT = ("delimiter", "comments")
_LABEL = ("label",)
LOADED = (".tree", ".ftree", ".clu", ".json", ".hmap")
HIERARCHIES = (*LOADED, ".csv", ".tsv", ".parquet", ".nwk", ".newick")

_NETWORKX = 'import networkx as nx\n{}\nnx.write_graphml(G, "converted.graphml")'
# A format's name, its extensions, and the lines, in which FILE stands for the file.
_FORMATS = (
    ("DOT", ".dot .gv", _NETWORKX.format("G = nx.nx_pydot.read_dot(FILE)  # Needs pydot.")),
    ("LEDA", ".leda .gw .lgr", _NETWORKX.format("G = nx.read_leda(FILE)")),
    ("graph6", ".g6", _NETWORKX.format("G = nx.read_graph6(FILE)")),
    ("sparse6", ".s6", _NETWORKX.format("G = nx.read_sparse6(FILE)")),
    (
        "a pickle, which can run any code",
        ".pickle .pkl .gpickle",
        _NETWORKX.format(
            'import pickle\nG = pickle.load(open(FILE, "rb"))  # Only if you trust it.'
        ),
    ),
    (
        "METIS",
        ".graph .metis",
        "import networkit as nk\nG = nk.readGraph(FILE, nk.Format.METIS)\n"
        'nk.writeGraph(G, "converted.txt", nk.Format.EdgeListSpaceOne)',
    ),
    (
        "GDF",
        ".gdf",
        "import io, pandas as pd\n"
        'edges = open(FILE, encoding="utf-8").read().split("edgedef>")[1]\n'
        "edges = pd.read_csv(io.StringIO(edges)).rename(columns=lambda name: name.split()[0])\n"
        'edges.to_csv("converted.csv", index=False)',
    ),
    (
        "DIMACS",
        ".col .dimacs .gr",
        'edges = [row.lstrip("ae ") for row in open(FILE) if row[0] not in "cpn"]\n'
        'open("converted.txt", "w").writelines(edges)',
    ),
    (
        "TGF",
        ".tgf",
        'rows = open(FILE, encoding="utf-8").read().split("\\n#")[1].splitlines()[1:]\n'
        'open("converted.txt", "w").writelines(" ".join(row.split()[:2]) + "\\n" for row in rows)',
    ),
    (
        "Feather",
        ".feather .arrow",
        'import pandas as pd\npd.read_feather(FILE).to_parquet("converted.parquet")',
    ),
)
_ADVICE = {
    suffix: (name, lines) for name, suffixes, lines in _FORMATS for suffix in suffixes.split()
}


class NetworkFormat(NamedTuple):
    """A kind of file that holds a network."""

    reader: str  # The function that takes the bytes and the options. It loads on first use.
    extensions: tuple[str, ...]
    is_written: bool = False
    takes: tuple[str, ...] = ()  # The keywords of `read` that only some formats take.
    parts_reader: str | None = None  # Only a table can come in parts.


NETWORKS = {
    "edgelist": NetworkFormat(
        "_tables.text:read_text",
        (".csv", ".tsv", ".txt", ".edges", ".edgelist"),
        takes=(*_COLUMNS, *_TEXT, "header"),
        parts_reader="_tables.text:read_text_parts",
    ),
    "matrix": NetworkFormat("_tables.text:read_text", (), takes=(*_TEXT, "header")),
    "sheet": NetworkFormat(
        "_tables.sheets:read_sheet",
        (".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"),
        takes=(*_COLUMNS, "comments", "header", "member"),
    ),
    "parquet": NetworkFormat(
        "_tables.parquet:read_parquet",
        (".parquet",),
        takes=_COLUMNS,
        parts_reader="_tables.parquet:read_parquet_parts",
    ),
    "adjlist": NetworkFormat("_lists.neighbours:read_adjacency_list", (".adjlist",), takes=_TEXT),
    "sif": NetworkFormat("_lists.neighbours:read_sif", (".sif",)),
    "pajek": NetworkFormat("_pajek.reader:read_pajek", (".net", ".paj"), takes=("member",)),
    "gt": NetworkFormat("_documents.gt:read_gt", (".gt",), True, _LABEL),
    "graphml": NetworkFormat(
        "_documents.graphml_reader:read_graphml", (".graphml", ".xml"), True, _LABEL
    ),
    "gml": NetworkFormat("_documents.gml:read_gml", (".gml",), takes=_LABEL),
    "gexf": NetworkFormat("_documents.gexf:read_gexf", (".gexf",), takes=_LABEL),
    "json": NetworkFormat(
        "_documents.node_link:read_node_link",
        (".json", ".cyjs", ".jsonl", ".ndjson"),
        takes=(*_COLUMNS, *_LABEL),
        parts_reader="_documents.node_link:read_json_parts",
    ),
    "dl": NetworkFormat("_lists.dl:read_dl", (".dl",), takes=("member",)),
    "lgl": NetworkFormat("_lists.neighbours:read_lgl", (".lgl",)),
    "mtx": NetworkFormat("_matrices:read_matrix_market", (".mtx",)),
    "npz": NetworkFormat("_matrices:read_npz", (".npz",), takes=("member",)),
    "npy": NetworkFormat("_matrices:read_npy", (".npy",)),
    "mat": NetworkFormat("_matrices:read_mat", (".mat",), takes=("member",)),
    "mpx": NetworkFormat("_lists.multinet:read_multinet", (".mpx",)),
    "paths": NetworkFormat(
        "_lists.paths:read_paths", (".paths", ".ngram"), takes=(*_TEXT, "order")
    ),
}
NETWORK_NAMES = {suffix: name for name, it in NETWORKS.items() for suffix in it.extensions}
WRITTEN_NETWORKS = {
    suffix: name for suffix, name in NETWORK_NAMES.items() if NETWORKS[name].is_written
}


def is_convertible(suffix: str) -> bool:
    """Whether an extension is that of such a format."""
    return suffix in _ADVICE


def refuse_with_advice(suffix: str, file_name: str) -> NoReturn:
    """Refuse a file, with an error that has the lines of Python that convert it."""
    name, lines = _ADVICE[suffix]
    code = "".join(f"\n    {line}" for line in lines.replace("FILE", repr(file_name)).split("\n"))
    advice = [Advice("if it is an edge list after all", {"format": "edgelist"})]
    error = InputError(f"cannot read a network from this kind of file, which is {name}", advice)
    error.args = (f"{error}. Otherwise convert it in Python:{code}",)
    raise error
