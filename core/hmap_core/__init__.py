"""The flow, the codelength, the search and the benchmark generator, all on plain arrays.

This package is internal and may change in any release. Use `hmap_plugins`.
"""

__all__: list[str] = []
