"""Sparse matrices and trees, and what is done to them without knowing the map equation."""
