"""The groups that a caller asks for. This file loads no library, so flags are checked at once."""

from typing import Any, Literal, NamedTuple


class GroupOptions(NamedTuple):
    """The options for groups, by their public names."""

    n_clusters: int | Literal["auto"] | None = None
    resolution: float | None = None
    min_size: int | None = None
    max_size: int | None = None
    max_leaf_size: int | None = None

    def given(self) -> dict[str, Any]:
        """The options that have a value."""
        return {name: value for name, value in self._asdict().items() if value is not None}

    @property
    def replaces_top(self) -> bool:
        """Whether the groups are found anew, rather than made of the tree's top modules."""
        return self.n_clusters is not None or self.resolution is not None

    @property
    def exact(self) -> int | None:
        """The exact number of groups, if one is asked for."""
        return None if self.n_clusters == "auto" else self.n_clusters

    def has_room_for(self, nodes: int) -> bool:
        """Whether so many nodes can be divided into such groups, if their links are ignored."""
        least, most = self.min_size or 1, self.max_size or max(nodes, 1)
        count = self.exact or nodes // least
        return count * least <= nodes <= count * most
