"""Arrays in, arrays out: flow, codelength, tree, search and the benchmark generator.

This package is internal and may change in any release. Use `hmap_plugins`.
"""

__all__: list[str] = []
