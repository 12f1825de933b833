from collections import Counter

import numpy as np
import pytest

import hmap_plugins as hmap


@pytest.fixture
def read(tmp_path):
    """A function that saves text or bytes under a name and reads the network in it."""

    def save_and_read(content, name="network.txt", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return hmap.read(path, **options)

    return save_and_read


@pytest.fixture(scope="session")
def links():
    """A function from a network to its weight by pair of nodes; undirected, by set of nodes."""

    def weights_by_ends(network):
        weights, ends = Counter(), tuple if network.directed else frozenset
        given = np.ones(len(network._source)) if network._weight is None else network._weight
        for source, target, weight in zip(network._source, network._target, given, strict=True):
            weights[ends((network.nodes[source], network.nodes[target]))] += weight
        return dict(weights)

    return weights_by_ends
