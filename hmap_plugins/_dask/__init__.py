"""All that knows Dask: whole trials on workers, and the steps of one search in shards."""
