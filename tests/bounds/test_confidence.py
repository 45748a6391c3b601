"""The confidence limits against binomial sums that share no code with SciPy."""

import math
from decimal import Decimal, localcontext

import numpy as np
import pytest

import kcover
from kcover.algorithms import bca, dta
from kcover.bounds import confidence
from kcover.bounds.confidence import exact_lower, exact_upper


def at_most(hits, draws, mu):
    """P(X <= hits), term by term in 80 digits."""
    with localcontext(prec=80):
        mu = Decimal(mu)
        term = total = (1 - mu) ** draws
        for j in range(hits):
            term *= (draws - j) * mu / ((j + 1) * (1 - mu))
            total += term
        return float(total), float(1 - total)


def counts():
    rng = np.random.default_rng(0)
    yield from [(1000, 159292833, 0.0025), (999, 558005749, 1e-10), (1, 2, 0.9), (1, 2**40, 1e-30)]
    for hits in [1, 2, 30, 998, 999, 1000, 1001, 4000]:
        for _ in range(12):
            yield hits, hits + int(10 ** rng.uniform(2, 12)), 10 ** rng.uniform(-25, -0.05)


def test_each_limit_fails_with_chance_delta():
    for hits, draws, delta in counts():
        lower, upper = exact_lower(hits, draws, delta), exact_upper(hits, draws, delta)
        assert at_most(hits - 1, draws, lower)[1] == pytest.approx(delta, rel=1e-6, abs=0)
        assert at_most(hits, draws, upper)[0] == pytest.approx(delta, rel=1e-6, abs=0)


def test_large_counts_follow_the_normal_law():
    for draws in 10 ** np.arange(8, 13):
        for mu in (0.01, 0.5, 0.99):
            width, hits = 4.753424 * math.sqrt(mu * (1 - mu) / draws), int(mu * draws)
            assert mu - exact_lower(hits, draws, 1e-6) == pytest.approx(width, rel=0.01)
            assert exact_upper(hits, draws, 1e-6) - mu == pytest.approx(width, rel=0.01)


def test_the_ends_of_the_range():
    assert (exact_lower(0, 10, 0.1), exact_upper(10, 10, 0.1)) == (0, 1)
    for draws in (1, 1000, 10**9):
        assert exact_lower(draws, draws, 1e-6) == pytest.approx(1e-6 ** (1 / draws), rel=1e-12)
        assert exact_upper(0, draws, 1e-6) == pytest.approx(-math.expm1(math.log(1e-6) / draws), rel=1e-6)


@pytest.mark.parametrize("proposal", [math.nan, 0.0, 0.3, 1.0])
def test_a_wrong_inverse_changes_no_limit(monkeypatch, proposal):
    right = exact_lower(30, 100, 0.01), exact_upper(30, 100, 0.01)
    for name in ("betaincinv", "betainccinv"):
        monkeypatch.setattr(confidence, name, lambda *_: proposal)
    assert (exact_lower(30, 100, 0.01), exact_upper(30, 100, 0.01)) == pytest.approx(right, rel=1e-9)


def test_a_thousand_hits_in_many_draws_certify_no_falsehood():
    problem = kcover.Cover([{0}, {1}, set()], weights=[7, 1, 999992])
    result = kcover.solve(problem, k=1, epsilon=0.030617, delta=1e-6, options={"direct": False})
    assert result.coverage_lower * 1e6 <= 7 <= result.optimum_upper * 1e6


@pytest.mark.parametrize(("name", "module"), [("dta", dta), ("bca", bca)])
def test_crossed_limits_are_shown_and_certify_nothing(monkeypatch, name, module):
    monkeypatch.setattr(module, "exact_lower", lambda *_: 0.99)
    result = kcover.solve(
        kcover.Cover([{0}, {1}, set()]), 1, algorithm=name, options={"direct": False} if name == "dta" else {}
    )
    assert result.coverage_lower > result.optimum_upper and result.ratio is None
    assert not result.certified and "lower bound is above the upper" in result.reason
