"""The groups that a caller asks of a tree, after the search. Start reading at `cuts`.

Nothing is imported here, so that `wanted` can be used without loading numba.
"""
