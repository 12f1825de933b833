"""The flow on weighted edges, and a tree's codelength. `models` is the place to start reading."""
