"""Whatever path a run takes, the deltas that reach its confidence bounds sum to no more than its own."""

from collections import defaultdict

import pytest

import kcover
from kcover.algorithms.dual import bets, curve, focus, optimum
from kcover.algorithms.dual.planner import FIRST_POOL
from kcover.verification.instances import instances
from tests.algorithms.dual.test_dual import PAIRS, SAMPLING

DELTA = 0.01


@pytest.fixture
def claims(monkeypatch):
    """The delta of each distinct claim. A claim holds at all prices, and at all sizes up to its horizon."""
    made = defaultdict(dict)

    def watch(module, name, key):
        function = getattr(module, name)

        def watched(*arguments):
            made[name][key(*arguments)] = arguments[-1]
            return function(*arguments)

        monkeypatch.setattr(module, name, watched)

    for module in (bets, curve):
        watch(module, "paired_lower", lambda hits, bound, stake, delta: (stake, delta))
    for name in ("martingale_lower", "martingale_upper"):
        watch(bets, name, lambda hits, draws, horizon, delta: (horizon, delta))
    watch(optimum, "exact_upper", lambda *_: len(made["exact_upper"]))
    return made


def total(claims):
    return sum(sum(each.values()) for each in claims.values())


def test_a_run_that_gives_up(claims):
    result = kcover.solve(kcover.Cover([*PAIRS, set()]), 2, ratio=0.9, delta=DELTA, **SAMPLING)
    assert not result.certified and len(result.details["rounds"]) > 2 and 0 < total(claims) <= DELTA


def test_every_look_at_a_growing_pool_is_paid_for(claims, monkeypatch):
    def grow(_coming, pool, _shown, made):
        return min(pool.draws // 7, made.horizons[-1] - pool.draws)

    monkeypatch.setattr("kcover.algorithms.dual.next_round.NextRound.extension", grow)
    monkeypatch.setattr("kcover.algorithms.dual.planner.LAST_SHARE", 0.97)
    monkeypatch.setattr("kcover.algorithms.dual.forecast.Forecast.stake", lambda *_: 1e-4)  # too low to win
    monkeypatch.setattr("kcover.algorithms.dual.planner.MAX_ROUNDS", 3)
    kcover.solve(kcover.Cover([{0}, {1}, *[set()] * 8]), 1, ratio=0.8, delta=DELTA, **SAMPLING)
    assert len(claims["martingale_lower"]) > len(bets.HORIZONS) and 0.9 * DELTA < total(claims) <= DELTA


def test_grading(claims):
    instance = instances()["influence-ic"]
    kcover.certify(instance.problem, instance.answers[-1], delta=DELTA)
    assert 0.3 * DELTA < total(claims) <= DELTA


def test_every_size_has_its_own_share(claims):
    kcover.solve(instances()["influence-ic"].problem, 4, ratio=0.9, every_k=True, delta=DELTA)
    assert 0 < total(claims) <= DELTA
    assert len({delta for horizon, delta in claims["martingale_upper"] if horizon == FIRST_POOL}) == 4


@pytest.mark.parametrize("space", [focus.SPACE, 20_000])
def test_the_bounds_of_a_study(claims, monkeypatch, space):
    monkeypatch.setattr(focus, "SPACE", space)
    monkeypatch.setattr(focus, "FILLED", 1.2)  # so that a small space overflows
    optimum.optimum_uppers(instances()["influence-ic"].problem, [1, 2, 3], delta=DELTA, seed="a", threads=1)
    assert len(claims["exact_upper"]) == 3 and 0 < total(claims) <= DELTA
