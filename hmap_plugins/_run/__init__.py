"""The calls that compute: searches, scores, comparisons and benchmarks. Start at `partition`."""
