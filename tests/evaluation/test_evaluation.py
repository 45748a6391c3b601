"""`evaluate` and `evaluate_many` as a user meets them."""

import numpy as np
import pytest
from scipy import stats

import kcover
from kcover.evaluation.estimator import hits_needed


def test_named_sets_give_scores_by_name():
    problem = kcover.Cover([["a", "b"], ["a"], ["c"]])
    scores = kcover.evaluate_many(problem, {"mine": ["a"], "theirs": ["b"], "none": []})
    assert {name: score.count for name, score in scores.items()} == {"mine": 2, "theirs": 1, "none": 0}
    assert kcover.evaluate_many(problem, [["a"], ["b"], []]) == list(scores.values())


def test_nearly_all_is_not_printed_as_all_nor_little_as_nothing():
    problem = kcover.Cover([["a"], ["b"]], [99_996, 4])
    assert str(kcover.evaluate(problem, ["a"])) == "99.99% (99,996 hyperedge weight), exactly"
    small = kcover.Evaluation(0.5, 0.00123, "node weight", False, 0.01, 0.0101, 9)
    assert str(small) == "50% (0.00123 node weight), within 1% of that, with probability 1 - 0.011"


@pytest.mark.parametrize(("error", "delta"), [(0.5, 0.3), (0.5, 0.05), (0.9, 0.5), (0.3, 0.6), (0.1, 0.2)])
def test_the_value_of_a_run_with_no_miss_is_paid_for(error, delta):
    """The exact chance of a wrong value, just below the least coverage for which 1 is near enough."""
    hits, mu = hits_needed(error, delta), 0.999 / (1 + error)
    draws = np.arange(hits + 1, 100 * hits)
    too_high = stats.gamma.cdf((hits - 1) / (mu * (1 + error)), draws)
    too_low = stats.gamma.sf((hits - 1) / (mu * (1 - error)), draws)
    assert mu**hits + (stats.nbinom.pmf(draws - hits, hits, mu) * (too_high + too_low)).sum() <= delta
