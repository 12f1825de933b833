"""The functions that are the same on every processor, against the standard library's."""

import math

import numpy as np
import pytest

from hmap_core.runtime import elementary

NUMBERS = np.random.default_rng(0)
WIDE = 10 ** NUMBERS.uniform(-300, 300, 2000)
SMALL = 10 ** NUMBERS.uniform(-20, 0, 2000)


def close(expected):
    return pytest.approx(expected, rel=1e-15, abs=0)


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("log", [*WIDE, *(1 + SMALL), *(1 - SMALL), 1.0, 5e-324]),
        ("log1p", [*WIDE, *SMALL, *-SMALL, 0.0]),
        ("exp", [*NUMBERS.uniform(-700, 700, 2000), *SMALL, 0.0]),
    ],
)
def test_an_array_is_right_to_the_last_places(name, values):
    expected = list(map(getattr(math, name), values))
    assert getattr(elementary, name)(np.array(values)).tolist() == close(expected)


def test_expm1_is_right_near_zero_and_far_from_it():
    values = [*SMALL, *-SMALL, *NUMBERS.uniform(-800, 700, 200), 0.0]
    assert list(map(elementary.expm1, values)) == close(list(map(math.expm1, values)))


def test_plogp_is_right_and_exact_for_powers_of_two():
    rates = np.concatenate([WIDE, SMALL, 1 - SMALL])
    assert elementary.plogp_each(rates).tolist() == close([x * math.log2(x) for x in rates])
    exact = np.array([1, 0.5, 0.125, 0, -1e-18, 5e-324])
    assert elementary.plogp_each(exact).tolist() == [0, -0.5, -0.375, 0, 0, 0]
