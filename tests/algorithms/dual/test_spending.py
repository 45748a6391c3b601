"""Whatever path a run takes, the deltas that reach its confidence bounds sum to no more than its own."""

import pytest

import kcover
from kcover.algorithms.dual import bets, optimum, schedule
from kcover.algorithms.dual.settings import Settings
from kcover.bounds import confidence, paired
from kcover.verification.instances import instances
from tests.algorithms.dual.test_dual import PAIRS, SAMPLING

DELTA = 0.01


@pytest.fixture
def claims(monkeypatch):
    """The delta of each distinct claim. A claim holds at all prices, and at all sizes up to its horizon."""
    made = {}

    def watch(module, name, key):
        function = getattr(module, name)

        def watched(*arguments):
            made[name, key(*arguments), arguments[-1]] = arguments[-1]
            return function(*arguments)

        monkeypatch.setattr(module, name, watched)

    watch(paired, "paired_lower", lambda bet, *_: bet.stake)
    watch(confidence, "martingale_lower", lambda hits, draws, horizon, delta: horizon)
    watch(confidence, "martingale_margin", lambda chance, horizon, delta: horizon)
    return made


def test_a_run_that_gives_up(claims):
    result = kcover.solve(kcover.Cover([*PAIRS, set()]), 2, ratio=0.9, delta=DELTA, **SAMPLING)
    assert not result.certified and 0.1 * DELTA < sum(claims.values()) <= DELTA


def test_every_look_at_a_growing_pool_is_paid_for(claims, monkeypatch, limited):
    def grow(self, pool, _shown):
        return min(pool.draws // 2, bets.HORIZONS[-1] * self.pools.size - pool.draws)

    monkeypatch.setattr(schedule.Schedule, "extension", grow)
    monkeypatch.setattr(schedule, "CERTIFYING_SHARE", 0.97)
    limited(max_rounds=3)
    kcover.solve(kcover.Cover([*PAIRS, set()]), 2, ratio=0.9, delta=DELTA, **SAMPLING)
    assert 0.4 * DELTA < sum(claims.values()) <= DELTA * (1 + 1e-9)


def test_grading(claims):
    instance = instances()["influence-ic"]
    kcover.certify(instance.problem, instance.answers[-1], delta=DELTA)
    assert 0.1 * DELTA < sum(claims.values()) <= DELTA


def test_every_size_has_its_own_share(claims):
    result = kcover.solve(instances()["influence-ic"].problem, 4, ratio=0.9, every_k=True, delta=DELTA)
    looks = sum(name == "martingale_margin" for name, *_ in claims)
    assert 0 < sum(claims.values()) <= DELTA and looks >= 4 * (len(result.details["rounds"]) - 1)


@pytest.mark.parametrize("space", [10**6, 100])
def test_the_bounds_of_a_study(claims, space):
    instance, settings = instances()["influence-ic"], Settings(space=space, filled=1e6)
    uppers = optimum.optimum_uppers(
        instance.problem, [1, 2, 3], delta=DELTA, seed="a", threads=1, settings=settings
    )
    assert list(claims.values()) == [DELTA / 3]
    assert all(upper >= instance.of_size(k).optimum for k, upper in enumerate(uppers, 1))
