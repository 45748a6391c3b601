import math

import numpy as np
import pytest

from kcover.bounds.paired import miss_weight, paired_lower


def log_wealth(both, only_ours, only_best, stake, ratio):
    steps = [(both, 1 - ratio), (only_ours, 1), (only_best, -ratio)]
    return sum(count * math.log1p(stake * gain) for count, gain in steps)


@pytest.mark.parametrize("stake", [0.002, 0.05, 0.7])
@pytest.mark.parametrize("counts", [(90_000, 500, 900), (0, 40_000, 90_000), (50_000, 0, 0), (50_000, 70, 0)])
def test_the_bet_has_truly_won_at_the_ratio_shown(stake, counts):
    both, only_ours, only_best = counts
    bound = max(both + only_ours, both + miss_weight(stake) * only_best)
    ratio = paired_lower(both + only_ours, bound, stake, 1e-3)
    assert ratio > 0 and log_wealth(*counts, stake, ratio) >= math.log(1e3) - 1e-6
    if stake < 0.1 and only_best >= only_ours:
        assert log_wealth(*counts, stake, ratio + 0.002) < math.log(1e3)


def failures(delta, stake):
    """Two disjoint sets, ours a little worse, looked at after every 50 draws."""
    rng, failed = np.random.default_rng(0), 0
    for _ in range(300):
        ours, best, _ = rng.multinomial(50, [0.28, 0.3, 0.42], 60).cumsum(axis=0).T
        bounds = np.maximum(ours, miss_weight(stake) * best)
        failed += (
            max(paired_lower(*each, stake, delta) for each in zip(ours, bounds, strict=True)) > 0.28 / 0.3
        )
    return failed / 300


def test_looking_often_fails_no_more_than_delta():
    assert failures(0.2, 0.05) <= 0.2 < failures(0.2**0.25, 0.05)


def test_few_hits_show_nothing():
    assert paired_lower(0, 0, 0.5, 0.1) == paired_lower(5, 5, 0.5, 0.1) == 0
