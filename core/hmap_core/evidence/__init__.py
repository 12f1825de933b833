"""How far a tree can be trusted: samples of a network, held-out edges, and overlaps of trees."""
