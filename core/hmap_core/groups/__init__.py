"""The groups that a caller asks of a tree, after the search. Start reading at `cutter`.

Nothing is imported here, so that `group_options` can be used without loading numba.
"""
