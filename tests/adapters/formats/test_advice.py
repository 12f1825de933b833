"""Each piece of advice, when followed, gives the network that it describes."""

import os
import re
import shlex
import warnings
from pathlib import Path

import numpy as np
import pytest

import hmap_plugins as hmap
from hmap_plugins._cli import main
from hmap_plugins.plugin import InputError, record_of

RNG = np.random.default_rng(3)
PAIRS = [tuple(RNG.choice(np.arange(1, 13), 2, replace=False).tolist()) for _ in range(36)]
ROWS = [(1 + at // 12, *pair, 1 + at % 4) for at, pair in enumerate(PAIRS)]
NAMES = dict(enumerate("ABCDEFGHIJKL", 1))
BETWEEN = [(1, node, 2, node, 1) for node in (3, 4)]
TABLES = {
    "layer first": ROWS,
    "named layer first": [(f"L{a}", NAMES[u], NAMES[v], w) for a, u, v, w in ROWS],
    "layer last": [(NAMES[u], NAMES[v], f"L{a}", w) for a, u, v, w in ROWS],
    "time first": [(1_600_000_000 + 20 * k, u, v) for k, (_, u, v, _) in enumerate(ROWS)],
    "milliseconds": [(1_600_000_000_000 + 20_000 * k, *it[1:]) for k, it in enumerate(ROWS)],
    "dates first": [(f"2024-03-0{a}", u, v, w) for a, u, v, w in ROWS],
    "compact dates": [(20240301093000 + 10**6 * a, u, v) for a, u, v, _ in ROWS],
    "time last": [(u, v, w, 1_600_000_000 + 900 * k) for k, (_, u, v, w) in enumerate(ROWS)],
    "row numbers": [(k, u, v, w) for k, (_, u, v, w) in enumerate(ROWS)],
    "muxViz": [(u, a, v, a, w) for a, u, v, w in ROWS]
    + [(u, a, v, b, w) for a, u, b, v, w in BETWEEN],
    "Infomap": [(a, u, a, v, w) for a, u, v, w in ROWS] + BETWEEN,
    "emln": [("layer_from", "node_from", "layer_to", "node_to", "weight")]
    + [(f"L{a}", NAMES[u], f"L{a}", NAMES[v], w) for a, u, v, w in ROWS],
    "matrix": RNG.integers(0, 3, (6, 6)) * (1 - np.eye(6, dtype=int)),
    "paths": [[NAMES[it] for it in RNG.permutation(12)[:4] + 1] for _ in range(20)],
    "counted paths": [[*(NAMES[it] for it in RNG.permutation(12)[:4] + 1), 3] for _ in range(20)],
    "ragged paths": [[NAMES[it] for it in RNG.permutation(12)[: 3 + k % 4] + 1] for k in range(20)],
}
# What one of the readings must be.
EXPECTED = {
    "layer first": {"layer": "1", "source": "2", "target": "3", "weight": "4"},
    "named layer first": {"layer": "1", "source": "2", "target": "3", "weight": "4"},
    "layer last": {"layer": "3", "source": "1", "target": "2", "weight": "4"},
    "time first": {"time": "1", "source": "2", "target": "3"},
    "milliseconds": {"time": "1", "time_unit": "ms", "weight": "4"},
    "dates first": {"time": "1", "window": 86_400},
    "compact dates": {"time": "1", "window": 86_400},
    "time last": {"time": "4", "weight": "3"},
    "row numbers": {"source": "2", "target": "3", "weight": "4"},
    "muxViz": {"source": "1", "layer": "2", "target": "3", "target_layer": "4", "weight": "5"},
    "Infomap": {"layer": "1", "source": "2", "target_layer": "3", "target": "4", "weight": "5"},
    "emln": {"layer": "layer_from", "target_layer": "layer_to", "weight": "weight"},
    "matrix": {"format": "matrix"},
    "paths": {"format": "paths", "weight": None},
    "counted paths": {"format": "paths"},
    "ragged paths": {"format": "paths", "weight": None},
}
LINK = re.compile(
    r"a link from '(?P<source>[^']*)'( in layer '(?P<own>[^']*)')? to '(?P<target>[^']*)'"
    r"( in layer '(?P<layer>[^']*)')?( at time '(?P<time>[^']*)')?"
    r"( with weight '(?P<weight>[^']*)')?$"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def saved(rows, mark=" ", name="a.txt"):
    Path(name).write_text("".join(mark.join(map(str, row)) + "\n" for row in rows))
    return name


def advice_on(name, **options):
    """That of the one error or warning."""
    with warnings.catch_warnings(record=True, action="always") as seen:
        try:
            hmap.read(name, **options)
        except InputError as error:
            return error.advice
    assert len(seen) == 1, [str(it.message) for it in seen]
    return seen[0].message.advice


def followed(name, advice, **options):
    with warnings.catch_warnings(action="error"):
        return hmap.read(name, **{**options, **advice.options})


def links_of(network):
    """The weight of each link, whose ends are a node or a state's parts, as text."""
    ids = [tuple(map(str, it)) if isinstance(it, tuple) else str(it) for it in network.nodes]
    record = record_of(network)
    weights = np.ones(len(record.source)) if record.weight is None else record.weight
    return [
        (ids[a], ids[b], w) for a, b, w in zip(record.source, record.target, weights, strict=True)
    ]


def check_link(network, link):
    links, weight = links_of(network), float(link["weight"] or 1)
    if not weight:
        return
    if link["own"]:
        assert links[0] == ((link["own"], link["source"]), (link["layer"], link["target"]), weight)
    elif link["layer"] or link["time"]:
        layer = link["layer"] or "0"
        assert ((layer, link["source"]), (layer, link["target"])) in [it[:2] for it in links]
        assert len(record_of(network).states.layers) > 1
        assert bool(record_of(network).origin.weight_name) == bool(link["weight"])
    else:
        assert links[0] == (link["source"], link["target"], weight)


def check_description(network, when, rows):
    if link := LINK.search(when):
        check_link(network, link)
    elif "matrix" in when:
        assert record_of(network).origin.format == "matrix"
        first = network.adjacency.toarray()[0].tolist()
        is_weighted = record_of(network).origin.weight_name
        assert first == [it if is_weighted else it > 0 for it in rows[0]]
    else:
        steps = re.findall(r"'([^']*)'", when)
        weight = {it[:2]: it[2] for it in links_of(network)}[tuple(steps[:2]), tuple(steps[1:3])]
        count = re.search(r"seen (\d+) times", when)
        assert weight % (int(count[1]) if count else 1) == 0
        assert (rows[0][-1] in network.physical) or count


@pytest.mark.parametrize("options", [{}, {"weight": None}], ids=["default", "unweighted"])
@pytest.mark.parametrize("mark", [" ", ","])
@pytest.mark.parametrize("kind", TABLES)
def test_every_reading_of_a_table_is_as_it_is_shown(kind, mark, options):
    if options and kind in ("layer last", "time last", "paths", "counted paths"):
        return check_first_columns(kind, mark)
    name = saved(TABLES[kind], mark)
    readings = advice_on(name, **options)
    expected = EXPECTED[kind] | ({"weight": None} if options and "matrix" not in kind else {})
    assert any(expected.items() <= it.options.items() for it in readings), readings
    for advice in readings:
        check_description(followed(name, advice, **options), advice.when, TABLES[kind])


def check_first_columns(kind, mark):
    """Without weights, nothing speaks against the first two columns as the ends."""
    with warnings.catch_warnings(action="error"):
        network = hmap.read(saved(TABLES[kind], mark), weight=None)
    assert links_of(network)[0][:2] == tuple(map(str, TABLES[kind][0][:2]))


@pytest.mark.parametrize("kind", ["layer first", "named layer first", "muxViz", "Infomap", "emln"])
def test_the_first_advice_never_makes_a_node_of_the_layer(kind):
    assert EXPECTED[kind].items() <= advice_on(saved(TABLES[kind]))[0].options.items()


@pytest.mark.parametrize("kind", TABLES)
def test_the_flags_do_as_the_keywords(kind, capsys):
    name = saved(TABLES[kind])
    main(["info", name])
    told = re.findall(r"give (--.*?) \(\w+=", capsys.readouterr().err)
    for flags, advice in zip(told, advice_on(name), strict=True):
        assert main(["run", name, *shlex.split(flags), "--seed", "1", "-q", "-o", "a.json"]) == 0
        assert not capsys.readouterr().err
        expected = hmap.partition(followed(name, advice), seed=1)
        assert hmap.load("a.json").codelength == expected.codelength


@pytest.mark.parametrize("name", ["a.xlsx", "a.parquet"])
def test_sheets_and_parquet_show_their_readings_too(name):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("pyarrow" if "parquet" in name else "python_calamine")
    frame = pd.DataFrame(TABLES["emln"][1:], columns=TABLES["emln"][0])
    frame.to_parquet(name) if "parquet" in name else frame.to_excel(name, index=False)
    readings = advice_on(name)
    assert EXPECTED["emln"].items() <= readings[0].options.items()
    for advice in readings:
        check_description(followed(name, advice), advice.when, None)


# A file, and the links that each piece of its advice leads to: their number and their total weight.
OTHERS = [
    ("a.csv", "x,y\na,b\nb,c\n", [(2, 2), (3, 3)]),
    ("a.txt", "6 8\n1 2\n2 3\n3 1\n3 4\n4 5\n5 6\n6 4\n2 5\n", [(8, 8), (9, 9)]),
    ("a.csv", "2024,survey\nfrom,to\na,b\n", [(3, 3)]),
    ("a.csv", 'a,b,2\nb,c,"1,234"\n', [(2, 1236), (2, 3.234)]),
    ("a.csv", "a,b;c\nd,b;c\n", [(2, 2), (2, 2)]),
    ("a.csv", "from,to\nann,#art\n#art,#fun\n", [(2, 2), (1, 1)]),
    ("a.csv", "from,to,type\na,b,Undirected\nb,c,\n", [(3, 3), (2, 2)]),
    ("a.csv", "from,to,n\na,b,4\n", [(1, 4), (1, 1)]),
    ("a.txt", "1 2 1700000000\n2 3 1700000050\n", [(2, 3400000050), (2, 2)]),
    ("a.txt", "1 2 1\n2 3 -1\n", [(1, 0.5), (1, 1), (2, 2)]),
    ("a.txt", "1 2 2\n2 3\n3 1 2\n", [(3, 5)]),
    ("a.txt", "5 -> 6\n6 -> 7\n", [(2, 2)]),
    ("a.csv", ",a,b,c\na,0,2,1\nb,0,0,0\n", [(2, 3), (2, 3)]),
    ("a.adj", "0 2 0\n2 0 3\n0 3 0\n", [(4, 4), (2, 5), (3, 3)]),
    ("a.mtx", "%%MatrixMarket matrix coordinate pattern general\n1 2\n2 3\n", [(2, 2)]),
    ("a.mtx", "%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 2 1 1\n", [(1, 1)]),
    ("a.paths", "a,b,c\n%41,b,c\nb,%41,c\n", [(3, 3), (2, 2)]),
    ("a.dl", "dl n=2 nm=2\ndata:\n0 3 3 0 0 1 1 0\n", [(1, 3)]),
]


@pytest.mark.parametrize(("name", "text", "expected"), OTHERS)
def test_other_advice_gives_its_network(name, text, expected):
    Path(name).write_text(text)
    found = []
    for advice in advice_on(name):
        with warnings.catch_warnings(action="ignore"):
            links = links_of(hmap.read(name, **advice.options))
        found.append((len(links), pytest.approx(sum(weight for *_, weight in links))))
    assert found == expected


@pytest.mark.parametrize("seed", range(12))
def test_a_leading_column_is_noticed_and_weights_are_not_taken_for_ends(seed):
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(30, 300))
    pairs = {tuple(rng.choice(nodes, 2, replace=False) + 1) for _ in range(3 * nodes)}
    source, target = np.array(sorted(pairs)).T
    count, order = len(source), rng.permutation(len(source))
    for weights in (
        rng.integers(1, 6, count),
        rng.zipf(1.7, count) % 10**4,
        rng.integers(1, nodes, count),
    ):
        with warnings.catch_warnings(action="error"):
            hmap.read(saved(zip(source, target, weights, strict=True)))
    for lead in np.arange(count), np.arange(count) // 5 * 20, np.arange(count) * 3 // count + 1:
        first = advice_on(saved(zip(lead, source[order], target[order], strict=True)))[0]
        assert (first.options["source"], first.options["target"]) == ("2", "3")


@pytest.mark.parametrize("seed", range(int(os.environ.get("HMAP_FUZZ_ROUNDS", 150))))
def test_any_small_table_is_read_or_refused_and_its_readings_of_edges_work(seed):
    rng = np.random.default_rng(seed)
    size, kinds = (
        rng.choice([1, 2, 3, 6, 14]),
        [
            lambda k: rng.integers(1, 7),
            lambda k: rng.integers(2),
            lambda k: k,
            lambda k: 1 + k // 5,
            lambda k: rng.choice(list("abcde")),
            lambda k: round(rng.random(), 2),
            lambda k: 1_600_000_000 + 50 * k,
            lambda k: f"2024-01-{k + 1:02}",
        ],
    )
    columns = [kinds[at] for at in rng.integers(len(kinds), size=rng.integers(2, 7))]
    rows = [[cell(k) for cell in columns] for k in range(size)]
    header = [[f"c{'pqrstu'[at]}" for at in range(len(columns))]] if rng.random() < 0.3 else []
    name = saved(header + rows, rng.choice([" ", ","]))
    with warnings.catch_warnings(record=True, action="always") as seen:
        try:
            hmap.read(name)
        except ValueError as error:
            said = [error]
        else:
            said = [it.message for it in seen]
        for advice in (it for each in said for it in getattr(each, "advice", ())):
            if link := LINK.search(advice.when):
                network = hmap.read(name, **advice.options)
                ends = set(map(str, network.physical))
                assert link["weight"] in ("0", "0.0") or {link["source"], link["target"]} <= ends
            elif "path" in advice.when or "matrix" in advice.when:
                assert len(hmap.read(name, **advice.options).nodes)
