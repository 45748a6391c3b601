"""The bound on a sum holds at every moment, and is not much wider than it must be."""

import math

import numpy as np
import pytest

from kcover.bounds.betting import deviation


@pytest.mark.parametrize("chance", [0.001, 0.05, 0.5])
def test_it_seldom_fails_even_at_the_worst_moment(chance):
    rng, sizes = np.random.default_rng(0), 200 * np.arange(1, 21)
    sums = rng.binomial(200, chance, (200, 20)).cumsum(axis=1)
    wrong = np.abs(sums - chance * sizes) > np.vectorize(deviation)(sums, 0.2)
    assert wrong.any(axis=1).mean() <= 0.2


def test_its_width_follows_the_squares():
    assert math.log(2e6) < deviation(0, 1e-6) < 1.5 * math.log(2e6)
    assert 1 < deviation(1e6, 1e-6) / math.sqrt(2e6 * math.log(2e6)) < 1.2
