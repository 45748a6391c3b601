"""`evaluate` and `evaluate_many` as a user meets them."""

import kcover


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
