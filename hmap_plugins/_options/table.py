"""Every option, declared once. The checks, docstrings, flags and estimators follow these rows.

A new option takes a row here, its type in `keywords.py`, and the code that uses it.
"""

from math import inf
from pathlib import Path

from hmap_core.flow.model_table import FLOW_KINDS
from hmap_plugins._options import value_kinds as kinds
from hmap_plugins._options.option import Option, Shorthand
from hmap_plugins._options.value_kinds import choice, optional, positive, real, text, whole

# The terms of the map equation grow with Markov time, and beyond this their digits cancel.
_LONGEST_MARKOV_TIME = 1e6
_EXPONENT = real(-10, 10)
# Each state of a path holds so many nodes. Data for an order of even 10 are rare.
_HIGHEST_ORDER = 1_000
# A shuffle takes a task for each pair of shards.
_MOST_SHARDS = 10_000
# A billion trials would never end, but people ask for that many and then press Ctrl-C.
RUNS = whole(1, 1_000_000_000)

_WEIGHT = Option(
    "weight",
    "weight",
    kinds.unchecked("str, array_like or None", "NAME"),
    "The column or edge attribute that holds the weights.",
    "An edge without it weighs 1, and you get a warning if no edge has it. You can also give one "
    "weight for each edge, or None to ignore weights.",
    Shorthand("--unweighted", None, "Ignore weights."),
)
_DIRECTED = Option(
    "directed",
    None,
    kinds.SWITCH_OR_NONE,
    "Read each edge of a file as an arc from its source.",
    "For an undirected graph in memory, True makes each edge go both ways. False ignores the "
    "direction of arcs. By default the graph decides, and a matrix is directed if it is not "
    "symmetric.",
    Shorthand("--undirected", False, "Ignore direction."),
)
_SEED = Option(
    "seed",
    None,
    kinds.SEED,
    "The seed of the random numbers. One seed gives one result, on any processor and on any number "
    "of threads or workers. By default a new seed is drawn.",
)

ORDER = Option(
    "order",
    2,
    kinds.or_auto(whole(1, _HIGHEST_ORDER)),
    "How many nodes of a path the walker remembers, up to 1,000. With auto, the order is the one "
    "that best predicts held-out paths.",
)

GRAPH = (_WEIGHT, _DIRECTED)

TWO_MODE = Option(
    "two_mode",
    None,
    kinds.YES_NO_OR_NONE,
    "Whether a table's sources and targets, or a matrix's rows and columns, are two kinds of node.",
    "Equal ids on the two sides then stay apart. By default the graph or the file decides.",
)

COUPLING = (
    Option(
        "relax_rate",
        0.15,
        real(0, 1, "P"),
        "The probability that the walker may follow its node's links in any layer, not only its "
        "own.",
    ),
    Option(
        "relax_limit",
        None,
        optional(kinds.LIMITS),
        "How many layers away the walker may go. Give one number for both directions, or one for "
        "down and one for up. Layers that are integers count by their values.",
    ),
    Option(
        "coupling",
        "strength",
        choice("strength", "similarity"),
        "How the walker picks a layer when it relaxes: by the node's strength in each layer, or "
        "also by the similarity of the node's neighbours in the two layers.",
    ),
)

INTER = Option(
    "inter",
    None,
    kinds.unchecked("iterable or frame", None),
    "Rows of (layer, node, layer, weight) that couple the layers, so that the walker does not "
    "relax.",
    "The couplings go both ways if all the layers are undirected.",
)

ENDS = (
    Option(
        "source",
        None,
        kinds.COLUMN,
        "The column of a table that holds the sources. Give its name, or its number counted from "
        "1.",
    ),
    Option("target", None, kinds.COLUMN, "The column of a table that holds the targets."),
)

TIME_UNIT = Option(
    "time_unit",
    None,
    optional(choice("s", "ms", "us", "ns")),
    "The unit of times that are given as numbers. By default they are seconds. The window is "
    "always in seconds.",
)
LAYER_COLUMNS = (
    Option("layer", None, kinds.COLUMN, "The column of a table that holds each edge's layer."),
    Option(
        "target_layer",
        None,
        kinds.COLUMN,
        "The column that holds the layer of each edge's target, where links run between layers.",
        "The links are then taken as they stand, and the walker does not relax.",
    ),
    Option(
        "time",
        None,
        kinds.COLUMN,
        "The column that holds each edge's time, as a number or a date.",
    ),
    TIME_UNIT,
    Option(
        "window",
        None,
        optional(kinds.duration_in_seconds(positive(1e300, "SECONDS"))),
        "The length of a window of time, in seconds. Each window becomes a layer, and they are "
        "numbered from 0 at the origin.",
    ),
    Option(
        "origin",
        None,
        optional(kinds.MOMENT),
        "The time at which window 0 begins, as a date or as a number in the unit of the times. By "
        "default it is the earliest time.",
    ),
)

LAYER_WEIGHTS = Option(
    "layer_weights",
    None,
    optional(kinds.FACTORS),
    "Factors by which to multiply the weights within each layer. List them in the order of the "
    "layers, or give them by name. A layer that you do not name keeps its weights.",
)

LAYERS = (*LAYER_COLUMNS, LAYER_WEIGHTS, *COUPLING)

THINNING = (
    Option(
        "strongest",
        None,
        optional(kinds.or_auto(whole(1))),
        "Keep only so many of each node's strongest links, as correlations and other similarities "
        "need. With auto, a node keeps about the square root of the number of nodes, and a full "
        "matrix first loses the signal that its nodes share.",
        "Negative weights and self-loops are dropped. A link that only one of its ends picks has "
        "half its weight.",
    ),
    Option(
        "min_weight",
        None,
        optional(real(0, 1e300, "W")),
        "Drop the links that weigh less than this, and so all the negative ones.",
        "This comes before `strongest`.",
    ),
)
SELF_LOOPS = Option(
    "self_loops",
    True,
    kinds.YES_NO,
    "Whether a link from a node to itself counts. If not, a matrix's diagonal is never read.",
)
# These options choose among the links of any input.
LINKS = (*THINNING, SELF_LOOPS)

LABEL = Option(
    "label",
    None,
    text("NAME"),
    'The node attribute that names the nodes. With "id", they keep the ids of the file.',
    "A graph in memory keeps its own ids, and the names show in tables, pictures and files.",
)

# These options apply only to a file.
FILE = (
    Option(
        "format",
        None,
        text("NAME"),
        "The file's format. It is one of edgelist, adjlist, matrix, sheet, parquet, pajek, gt, "
        "graphml, gml, gexf, json, sif, dl, lgl, mtx, npz, npy, mat, mpx and paths, or a format "
        "that a plugin adds.",
    ),
    Option(
        "member",
        None,
        text("NAME"),
        "Which network to read where a file has several: a file in an archive, a sheet in a "
        "workbook, a matrix in a DL, MATLAB or .npz file, or a network in a Pajek project.",
    ),
    Option(
        "delimiter",
        None,
        text("CHAR"),
        'The character between a table\'s columns, or "tab", or "space" for any run of blanks.',
    ),
    Option("header", None, kinds.YES_NO_OR_NONE, "Whether a table's first row names its columns."),
    Option(
        "comments",
        None,
        text("CHARS"),
        'The characters that begin a comment in a table. By default they are "#%", and with an '
        "empty string nothing is a comment.",
    ),
    Option(
        "decimal",
        None,
        text("MARK"),
        'The decimal mark of the weights, which is "." or ",". The other mark may then group '
        "thousands.",
    ),
    Option("encoding", None, text("NAME"), "The file's text encoding, such as cp1250."),
    ORDER,
)

READING = (
    _WEIGHT._replace(
        kind=text("NAME"),
        details="None ignores weights. By default the weights are the column `weight` in any "
        "letter case, or else the column `value`. If the file has neither, it is unweighted.",
    ),
    _DIRECTED._replace(
        details="False ignores direction. By default the file decides, and one that says nothing "
        "about direction is undirected."
    ),
    *(end._replace(kind=text("COLUMN")) for end in ENDS),
    LABEL,
    *FILE,
    TWO_MODE,
    *LINKS,
)

METADATA_RATE = Option(
    "metadata_rate",
    1.0,
    real(0, 1e6, "RATE"),
    "How many times in each step the label of the metadata is coded. A higher rate gives modules "
    "that mix fewer labels.",
)

FLOW = (
    Option(
        "flow",
        "walk",
        choice(*FLOW_KINDS),
        "The model of flow: "
        f"{'; '.join(f'{name} is {it.about}' for name, it in FLOW_KINDS.items())}.",
    ),
    Option(
        "teleportation",
        0.15,
        real(0, 1, "P"),
        "The probability, in each step, that the walker on a directed network jumps to another "
        "node.",
        'Only flow="recorded" codes the jumps.',
    ),
    Option(
        "teleport_to",
        "links",
        kinds.choice_or_per_node("links", "nodes"),
        "Where the jumps land. With links, they land by the weight of each node's links. With "
        "nodes, they land on all nodes alike, as in the paper. You can also give a weight for each "
        "node.",
    ),
    Option(
        "markov_time",
        1.0,
        positive(_LONGEST_MARKOV_TIME, "T"),
        "A factor for the flow on the links, of up to a million. A value below 1 gives smaller "
        "modules, and a value above 1 gives larger ones.",
    ),
    Option(
        "prior_strength",
        1.0,
        positive(1e6, "C"),
        "The strength of the prior that the regularized flow uses. A weaker prior asks for less "
        "evidence of a module.",
    ),
    Option(
        "variable_markov_time",
        False,
        kinds.SWITCH,
        "Speed the walker up where the network is sparse, so that such regions stay whole.",
    ),
    SELF_LOOPS,
    Option(
        "metadata",
        None,
        kinds.unchecked("str, array_like or mapping", "NAME|FILE"),
        "The name of a node attribute, or a label for each node. Nodes that have the same label "
        "tend to end in the same module.",
    ),
    METADATA_RATE,
)

# These options decide which network an input becomes.
INPUT = (*GRAPH, TWO_MODE, *ENDS, *LAYERS, INTER, *LINKS, LABEL, *FILE)

# `partition`, `evaluate` and `codelength` share these options.
MODEL = (*FLOW, *(it for it in INPUT if it is not SELF_LOOPS))

PROGRESS = Option(
    "progress",
    None,
    kinds.PROGRESS,
    "Whether to report progress on standard error. You can also give a function, which is called "
    "with each message. By default a bar is shown on a terminal and in Jupyter.",
)
_RUNNING = (
    Option(
        "threads",
        None,
        optional(whole(1)),
        "The most threads to use. By default, and at most, there is one for each core that this "
        "process may use.",
    ),
    Option(
        "executor",
        None,
        optional(kinds.EXECUTOR),
        "The pool or the Dask cluster on which the trials, or the shards, run.",
    ),
    PROGRESS,
)

SEARCH = (
    _SEED,
    Option(
        "trials",
        1,
        RUNS,
        "The number of independent searches, up to a billion. The result is the one with the "
        "shortest code.",
    ),
    Option(
        "effort",
        "normal",
        choice("fast", "normal", "thorough"),
        "How long to search. More effort takes more time and gives a shorter code.",
    ),
    Option(
        "max_depth",
        None,
        optional(whole(2)),
        "The greatest number of levels, where the nodes count as one level. A value of 2 gives the "
        "two-level map equation.",
        shorthand=Shorthand("--two-level", 2, "Find a flat partition, as --max-depth 2 does."),
    ),
    Option(
        "dissolve",
        False,
        kinds.SWITCH,
        "Let single modules dissolve into their parent. Codes get shorter, but a large module may "
        "give way to its submodules, so that the top level mixes scales.",
    ),
    Option(
        "initial",
        None,
        kinds.unchecked("partition", "TREE", Path),
        "A hierarchy to start from. The result's codelength is never greater than this one's.",
        "It may be in any form that `evaluate` takes.",
    ),
    *_RUNNING,
)

_SIZE = optional(whole(1))

# These options make the last step of a run, which `Hierarchy.regrouped` also takes by itself.
GROUPS = (
    Option(
        "n_clusters",
        None,
        optional(kinds.or_auto(whole(1))),
        "The exact number of groups at the top level, or auto for the groups that the network "
        "suggests. By default the top level is that of the map equation's own tree.",
        "Below each group are the modules of that tree, or the parts of them that lie in it.",
    ),
    Option(
        "resolution",
        None,
        optional(positive(1e9, "R")),
        "Make the top level the groups of highest modularity at this resolution, as the Leiden "
        "method does. A higher resolution gives smaller groups.",
        "It does not go with `n_clusters`.",
    ),
    Option("min_size", None, _SIZE, "The least number of nodes in a group at the top level."),
    Option("max_size", None, _SIZE, "The greatest number of nodes in a group at the top level."),
    Option(
        "max_leaf_size",
        None,
        _SIZE,
        "The greatest number of nodes in a finest module. Levels are added below any larger one.",
    ),
)

SHARDS = Option(
    "shards",
    None,
    optional(whole(1, _MOST_SHARDS)),
    "The number of shards into which a Dask cluster splits the edges, so that no process holds "
    "them all.",
    "The graph is then a Dask frame, or a folder of Parquet or text files.",
)
# These are all the options of `partition`.
RUN = (*SEARCH, *GROUPS, SHARDS, *MODEL)

# The options that a search in shards has. It refuses all others.
WITH_SHARDS = {
    *(it.name for it in (*GRAPH, *ENDS, *_RUNNING)),
    *("format", "delimiter", "header", "comments", "decimal", "encoding"),
    *("flow", "teleportation", "markov_time", "self_loops", "seed", "trials", "effort"),
}

RESAMPLE = Option(
    "resample",
    "weights",
    choice("weights", "counts", "seeds"),
    "How each sample is made. With weights, each weight is multiplied by noise. With counts, each "
    "weight is drawn anew from a Poisson distribution. With seeds, only the search's seed varies.",
)

STABILITY = (
    Option("samples", 50, RUNS, "How many resampled networks to map, up to a billion."),
    RESAMPLE,
    _SEED,
    *_RUNNING,
)

GENERATOR = (
    Option("nodes", 10_000, whole(1), "The number of nodes."),
    Option("mu1", 0.1, real(0, 1), "The share of each node's links that go to other modules."),
    Option(
        "mu2",
        0.2,
        real(0, 1),
        "The share of each node's links that go to other submodules of its module. The remaining "
        "links stay in its submodule.",
    ),
    Option("mean_degree", 20, real(1, inf), "The mean number of links at a node."),
    Option("max_degree", 100, whole(1), "The greatest number of links at a node."),
    Option(
        "degree_exponent",
        -2,
        _EXPONENT,
        "The exponent of the power law of the degrees. The least degree is chosen to give the "
        "mean.",
    ),
    Option(
        "module_sizes",
        (400, 4000),
        kinds.SIZE_RANGE,
        "The least and the greatest number of nodes in a module. No module holds more than half of "
        "the network, rounded up.",
    ),
    Option(
        "submodule_sizes",
        (10, 100),
        kinds.SIZE_RANGE,
        "The least and the greatest number of nodes in a submodule. No submodule holds more than "
        "half of its module, rounded up.",
    ),
    Option(
        "size_exponent",
        -1,
        _EXPONENT,
        "The exponent of the power law of the modules' and the submodules' sizes.",
    ),
    _SEED._replace(help="The seed of the random numbers. The same seed gives the same network."),
)
