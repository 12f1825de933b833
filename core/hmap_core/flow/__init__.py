"""The flow on weighted edges, and a tree's codelength. `formulas` is the place to start reading."""
