"""Logarithms and exponentials that give the same bits on every processor.

NumPy and the C library choose their routines by the processor, and these differ in the last bit,
which can decide a tie. Here each step is one sum, product or quotient, whose rounding IEEE 754
fixes. The results are within a few units in the last place.
"""

import math
from typing import Any

import numpy as np

from hmap_core.runtime.crew import Share, part_of
from hmap_core.runtime.drivers import shared
from hmap_core.runtime.jit import helper, signed

LN2 = 0.6931471805599453
# Two parts of ln 2. The first is short enough for its product with any exponent to be exact.
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROOT_HALF = 0.7071067811865476
_ROOT_HALF_BITS = int(np.float64(_ROOT_HALF).view(np.int64))
_LEAST_NORMAL = 2.2250738585072014e-308
_ATANH_TERMS = tuple(2 / k for k in range(19, 1, -2))
_EXP_TERMS = tuple(1 / math.factorial(k) for k in range(14, 0, -1))


def log(x: Any) -> Any:
    """The natural logarithm of positive finite numbers."""
    mantissa, exponent = np.frexp(x)
    exponent = exponent - (mantissa < _ROOT_HALF)
    return exponent * LN2 + _log_near_one(np.ldexp(x, -exponent))


def log1p(x: Any) -> Any:
    """log(1 + x), also where 1 + x rounds most of x away."""
    rounded = 1 + x
    return log(rounded) + (x - (rounded - 1)) / rounded


def exp(x: Any) -> Any:
    """e to a finite power."""
    twos = np.rint(x / LN2)
    rest = x - twos * _LN2_HIGH - twos * _LN2_LOW
    return np.ldexp(1 + _expm1_near_zero(rest), twos.astype(np.int32))


def expm1(x: float) -> float:
    """exp(x) - 1 of one number, also near 0."""
    return _expm1_near_zero(x) if abs(x) < LN2 / 2 else exp(max(x, -100.0)) - 1


def plogp_each(rates: np.ndarray) -> np.ndarray:
    """x log2 x of each rate, and 0 for one that is 0 or less."""
    terms = np.array(rates, np.float64)
    _replace_by_plogp(2 * len(terms), terms)
    return terms


def _expm1_near_zero(x: Any) -> Any:
    """Taylor's series, for at most ln(2) / 2 either way."""
    total = 0.0
    for term in _EXP_TERMS:
        total = (total + term) * x
    return total


def _log_near_one(x: Any) -> Any:
    """The series of 2 atanh((x - 1) / (x + 1)), for x within a factor of √2 of 1."""
    ratio = (x - 1) / (x + 1)
    square, total = ratio * ratio, 0.0
    for term in _ATANH_TERMS:
        total = (total + term) * square
    return ratio * (2 + total)


_compiled_log_near_one = helper(_log_near_one)


@shared
def _replace_by_plogp(share: Share, rates: np.ndarray) -> None:
    """Replace each rate x by x log2 x.

    This is compiled because every trial scores its tree, and `log` would pass thirty times over the
    array.
    """
    first, last = part_of(share, len(rates))
    rates = rates[first:last]
    for at in range(len(rates)):
        rate = rates[at]
        bits = np.float64(rate).view(np.int64)
        exponent = (bits - _ROOT_HALF_BITS) >> 52
        near_one = signed(bits - (exponent << 52)).view(np.float64)
        log2 = exponent + _compiled_log_near_one(near_one) / LN2
        rates[at] = rate * log2 if rate >= _LEAST_NORMAL else 0.0
