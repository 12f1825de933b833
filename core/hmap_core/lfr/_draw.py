"""Degrees and module sizes from bounded power laws."""

import numpy as np

from hmap_core.runtime.elementary import exp, expm1, log, log1p


def degrees(
    count: int, mean: float, most: int, exponent: float, rng: np.random.Generator
) -> np.ndarray:
    """Degrees from a power law whose lower end is set to give the mean."""
    # One draw from each slice of the distribution keeps the heavy tail from moving the mean.
    quantiles = (np.arange(count) + rng.random(count)) / count
    drawn = _power_law(quantiles, _least_degree(mean, most, exponent), most, exponent)
    return np.minimum(drawn + rng.random(count), most).astype(np.int64)


def mean_degree(least: float, most: int, exponent: float) -> float:
    """The mean of a power law between two degrees."""
    return float(_power_law((np.arange(10_000) + 0.5) / 10_000, least, most, exponent).mean())


def sizes(
    total: int, bounds: tuple[int, int], exponent: float, rng: np.random.Generator
) -> np.ndarray:
    """Sizes from a power law that add up to a total for which `divisible` holds."""
    least, most = bounds[0], largest(total, bounds)
    drawn = _power_law(rng.random(total // least), least - 0.5, most + 0.5, exponent)
    drawn = np.clip(np.rint(drawn), least, most).astype(np.int64)
    drawn = drawn[: np.searchsorted(np.cumsum(drawn), total) + 1]
    excess = int(drawn.sum()) - total
    if excess >= 0:
        return drawn - rng.multivariate_hypergeometric(drawn - least, excess)
    return drawn + rng.multivariate_hypergeometric(np.minimum(most - drawn, -excess), -excess)


def largest(total: int, bounds: tuple[int, int]) -> int:
    """Give the greatest size of a part, which is the upper bound but at most half of the total.

    A larger part would have more outward links than the rest could take.
    """
    return min(bounds[1], (total + 1) // 2)


def divisible(total: np.ndarray | int, bounds: tuple[int, int]) -> np.ndarray:
    """Whether a total is the sum of two or more sizes within the bounds."""
    return np.maximum(2, -(-total // bounds[1])) <= total // bounds[0]


def _least_degree(mean: float, most: int, exponent: float) -> float:
    low, high = 1.0, float(most)
    for _ in range(40):
        middle = (low + high) / 2
        low, high = (middle, high) if mean_degree(middle, most, exponent) < mean else (low, middle)
    return high


def _power_law(quantiles: np.ndarray, low: float, high: float, exponent: float) -> np.ndarray:
    """The inverse distribution function of a density x^exponent between two ends."""
    power, span = exponent + 1, log(high / low)
    if power == 0:
        return low * exp(quantiles * span)
    return low * exp(log1p(quantiles * expm1(power * span)) / power)
