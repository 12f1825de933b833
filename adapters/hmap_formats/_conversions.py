"""Known formats that we do not read, and the lines of Python that convert each."""

from typing import NoReturn

from hmap_plugins.plugin import Advice, InputError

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
