"""The largest network that the index types can hold."""

# Nodes and modules share one signed 32-bit numbering, with room for a module per node and level.
MAX_NODES = 500_000_000
# Every edge is stored from both ends, behind unsigned 32-bit offsets. Each shard has its own.
MAX_EDGES = 2_000_000_000
