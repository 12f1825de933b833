"""How much two partitions tell about each other."""

from __future__ import annotations

import numpy as np


def normalised_mutual_information(a: np.ndarray, b: np.ndarray) -> float:
    """2 I(A;B) / (H(A) + H(B)) for int64 labels counted from 0; 1 if neither splits the nodes."""
    separate = _entropy(a) + _entropy(b)
    if not separate:
        return 1.0
    mutual = separate - _entropy(a * (b.max() + 1) + b)
    return min(max(2 * mutual / separate, 0.0), 1.0)


def _entropy(labels: np.ndarray) -> float:
    # Sorted, equal partitions add up in the same order and so score exactly 1.
    share = np.sort(np.unique(labels, return_counts=True)[1]) / len(labels)
    return float(-(share * np.log2(share)).sum())
