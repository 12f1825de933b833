"""From a caller's graph, file, table or partition to the model's objects. Start at `networks`."""
