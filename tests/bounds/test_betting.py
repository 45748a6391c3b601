import numpy as np
import pytest

from kcover.bounds.betting import betting_lower, plan_bets


@pytest.mark.parametrize("stake", [0.05, 0.5, 0.95])
def test_looking_often_at_skewed_values_fails_no_more_than_delta(stake):
    rng, failures = np.random.default_rng(0), 0
    for _ in range(150):
        values = rng.choice([0.0, 1.0, 6.0], 64, p=[0.25, 0.7, 0.05])  # the mean is 1
        failures += any(betting_lower(values[:size], stake, 0.2) > 1 for size in (4, 8, 16, 32, 64))
    assert failures <= 0.2 * 150


def test_equal_values_give_the_closed_form():
    expected = 0.9 / (1000 ** (1 / 50) - 0.1)
    assert betting_lower(np.ones(50), 0.9, 1e-3) == pytest.approx(expected)
    assert betting_lower(np.zeros(50), 0.9, 1e-3) == 0


@pytest.mark.parametrize("spread", [0.02, 0.3, 1.0])
def test_the_plan_gives_the_error_asked_for(spread):
    stake, count = plan_bets(spread**2, 0.02, 1e-6)
    values = np.random.default_rng(1).gamma(spread**-2, size=int(count))
    assert 1 - betting_lower(values, stake, 1e-6) / values.mean() == pytest.approx(0.02, rel=0.1)
