import math

import numpy as np
import pytest

from kcover.bounds.paired import Bet, paired_lower


def log_wealth(both, only_ours, only_best, counted, stake, ratio):
    steps = [(both, 1 - ratio), (only_ours, 1), (only_best, -ratio)]
    return sum(count * math.log1p(stake * gain) for count, gain in steps) + stake * counted * (0.97 - ratio)


@pytest.mark.parametrize("stake", [0.002, 0.05, 0.7])
@pytest.mark.parametrize("counted", [0, 100_000])
@pytest.mark.parametrize("counts", [(90_000, 500, 900), (0, 40_000, 90_000), (50_000, 0, 0), (50_000, 70, 0)])
def test_the_bet_has_truly_won_at_the_ratio_shown(stake, counted, counts):
    both, only_ours, only_best = counts

    def shown(settled_at):
        bet = Bet(stake, settled_at)
        loss = np.dot(bet.losses, (both, only_best, counted))
        return paired_lower(bet, both + only_ours, 0.97 * counted, loss, 1e-3)

    for ratio in map(shown, (0.1, 0.5, 0.95, 1.0)):
        assert ratio > 0 and log_wealth(*counts, counted, stake, ratio) >= math.log(1e3) - 1e-6
    assert log_wealth(*counts, counted, stake, shown(shown(shown(1.0))) + 0.002) < math.log(1e3)


def failures(delta, stake):
    """Two disjoint sets, ours a little worse, looked at after every 50 draws."""
    rng, failed = np.random.default_rng(0), 0
    for _ in range(300):
        ours, best, _ = rng.multinomial(50, [0.28, 0.3, 0.42], 60).cumsum(axis=0).T
        bet = Bet(stake, 0.28 / 0.3)
        shown = (paired_lower(bet, h, 0, bet.losses.miss * b, delta) for h, b in zip(ours, best, strict=True))
        failed += max(shown) > bet.ratio
    return failed / 300


def test_looking_often_fails_no_more_than_delta():
    assert failures(0.2, 0.05) <= 0.2 < failures(0.2**0.25, 0.05)


def test_few_hits_show_nothing():
    assert paired_lower(Bet(0.5, 1), 0, 0, 0, 0.1) == paired_lower(Bet(0.5, 1), 5, 0, 2, 0.1) == 0
