"""Every number that steers the search. `schedule.py` turns those on size into a trial's plan.

Links are counted from both their ends, so a network has twice as many links as edges.
`benchmarks/special_cases.py` measures what each special case is worth.
"""

from typing import NamedTuple


class Haste(NamedTuple):
    """The shortcuts that the move kernels take, as shares of link flow.

    A unit does not consider a module if its flow with that module is under `of_best` of its flow
    with the best linked module. In a tree, the flow must also reach `of_home` of that with its own
    module. A unit is visited again once the neighbours that have moved carry `calm` of its flow.
    """

    of_best: float
    of_home: float
    calm: float


class Effort(NamedTuple):
    """How long to search.

    Up to `rounds` rounds run, until one gains less than the share `tolerance` of the bits. A round
    that `climbs` also revisits the levels above the lowest, with pieces of `piece_sizes` different
    sizes. A `deep` search also finds whole levels anew. The number of copies of a network is
    `copied_work` divided by the network's work, but at least one and at most `most_copies`.
    """

    rounds: int
    tolerance: float
    climbs: bool
    piece_sizes: int
    deep: bool
    copied_work: int
    most_copies: int
    haste: Haste


EFFORTS = {
    "fast": Effort(
        rounds=1,
        tolerance=0.0,
        climbs=False,
        piece_sizes=2,
        deep=False,
        copied_work=0,
        most_copies=1,
        haste=Haste(of_best=0.4, of_home=0.2, calm=0.15),
    ),
    "normal": Effort(
        rounds=6,
        tolerance=8e-3,
        climbs=True,
        piece_sizes=2,
        deep=False,
        copied_work=30_000,
        most_copies=5,
        haste=Haste(of_best=0.2, of_home=0.1, calm=0.05),
    ),
    "thorough": Effort(
        rounds=12,
        tolerance=1e-4,
        climbs=True,
        piece_sizes=4,
        deep=True,
        copied_work=600_000,
        most_copies=16,
        haste=Haste(of_best=0.03, of_home=0.03, calm=0.01),
    ),
}

# The sizes at which the plan changes. A network's work is its links plus `UNIT_WORK` a node.
UNIT_WORK = 8  # Visiting a unit costs about as much as reading this many links.
TINY_LINKS = 2_000  # Below this, a two-level search tries the default one first.
SMALL_LINKS = 5_000  # Below this, a trial is mostly Python, so trials do not run side by side.
# From here on, the first round takes the first clusters as its pieces, and does not find new ones.
# Below it, rounds take milliseconds, so they go on until the gain is so many times as small.
LARGE_LINKS, SMALL_TOLERANCE = 150_000, 6
SHARED_LINKS = 390_000  # From here on, long passes of moves go by batches, which threads share.
PARTED_WORK = 450_000  # From here on, the tree is cut into parts.
# For states, those two sizes and that of a part are so many times as large. Neither a batch nor a
# part sees all the states of a node, which was measured to cost smaller networks up to 5%.
LATER_FOR_STATES = 5

# The first modules.
# The rounds of moves, where levels will go on top. States and some copies have only one round.
FIRST_ROUNDS = 2
# Any further copies, such as a thorough search has, start from the smaller modules of one round.
USUAL_COPIES = 5
AGREEING = 4  # If so many copies start with the same shortest code, the default search stops there.
SINK = 0.04  # A node with over this share of the flow attracts the hubs.
# If nodes that are never visited send over this share of the link flow, one start pools them.
UNVISITED = 0.25

# Where loops end.
# The most passes over the units in one step of moves. The queue nearly always runs empty sooner.
PASSES = 20
AGGREGATIONS = 64  # The most rounds in one step of clustering, which nearly always stalls sooner.
STALL = 0.1  # Clustering ends with the round that removes no more than this share of the units.
# A round on the first clusters cannot split them, so a second round follows unless the first gains
# under this part of the effort's share.
ON_PIECES = 0.125
DEEPEST = 32  # The most levels, where the caller gives no limit.

# Which modules are kept.
PRICE = 0.01  # What a module of modules must save, in bits times the mean visit rate.
# A component with over this share of the flow is shown by its modules, and not as one top module.
GIANT = 2 / 3
# A top module with over this share of the flow must save `LEAST_SAVING` of the bits.
NEARLY_ALL = 0.95
LEAST_SAVING = 0.002

# These numbers steer `update`.
INERTIA = 0.04  # The bits that a node's move must save for each step that enters or leaves it.
MENDED = 0.005  # If moving the nodes gains under this share of the bits, the old modules still fit.
WORTH_A_ROUND = 0.001  # If it gains this share, the modules near the changes are searched too.
WORTH_NEW_LEVELS = 0.001  # The old upper levels give way only to ones that save this share.

# These numbers apply to networks of states.
PROPOSALS = 8  # How many holders of a tag a unit considers, if it has no other tag.
PULL = 0.1  # The link flow that attracts a unit about as much as one saved bit does.

# Setting trivial components aside copies the other nodes' links. It pays only if there is such a
# node for every so many links, and if such nodes are at least this share of all.
LINKS_PER_ISOLATED, LINKS_PER_LINKED, LEAST_ASIDE = 100, 30, 0.02

# The order of visits, and batches.
# Chance puts a unit up to so many ranks later. Four ranks are one doubling of the degree.
JITTER = 8
BATCHED_LINKS = 30_000  # In a shared trial, a pass over so many links goes by batches.
# Fewer batches or passes were measured to cost bits, and to save little time.
BATCHES, BATCH_PASSES = 16, 4
# These are amounts of work. Ctrl-C has to wait for a batch to end.
LEAST_BATCH, LARGEST_BATCH = 5_000, 8_000_000

# Shards.
# The batches in a pass, and the passes. A batch takes two exchanges between caller and workers.
SHARD_BATCHES, SHARD_PASSES = 4, 3
# The search of a sample begins one level higher only if that removes over this share of the units.
SHARD_STALL = 0.2
LEAST_SAMPLED = 6  # The links that a sample must leave each module, on average.
SCALINGS = 4  # How often the chances of a sample's links are rescaled towards the wanted size.
SAMPLE_MOVES = 2  # The passes on all the links that follow a search on a sample of them.
# A round on shards sees less than one in memory, so rounds go on until the gain is this many times
# as small.
SHARD_TOLERANCE = 4
LARGEST_PART = 2  # A finest module that is larger than so many shards goes to no part.

# These numbers steer how a tree is cut into parts.
# The number of parts is a power of two, and leaves each at least half of this work. Smaller parts
# were measured to cost bits.
PART_WORK, MOST_PARTS = 150_000, 128
FEWER_PARTS = 16  # A tree that splits badly is cut into fewer parts, but not into fewer than this.
BRANCHES_PER_PART = 8  # A part has at least so many branches, so that the parts come out even.
MOST_EXCESS = 0.15  # A part may exceed its fair share by this share of all the work.
# At most this share of the link flow may run between branches, since the parts cannot see those
# links.
MOST_CUT = 0.25
# Parts fit in the processor's cache, so their rounds go on until the gain is this many times as
# small.
PART_TOLERANCE = 2
