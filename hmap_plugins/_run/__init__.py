"""The calls that compute flows, scores, searches and benchmarks, above `_hooks` and `_model`."""
