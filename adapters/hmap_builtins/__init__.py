"""The plugins for arrays and for lists of tuples, which need no graph library."""
