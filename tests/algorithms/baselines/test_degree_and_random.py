from collections import Counter

import pytest

import kcover

STAR = [("hub", leaf) for leaf in "abcd"] + [("a", "b"), ("a", "c"), ("b", "c"), ("d", "c")]


class Lopsided(kcover.CustomOracle):
    def sample(self, rng):
        return [node for node in range(4) if rng.random() < node / 4]


@pytest.mark.parametrize(
    ("problem", "nodes"),
    [
        (lambda: kcover.Influence(kcover.read(STAR, directed=True)), ["hub", "a"]),
        (lambda: kcover.Dominating(kcover.read(STAR, directed=True)), ["hub", "a"]),
        (lambda: kcover.Landmarks(kcover.read(STAR, directed=True)), ["hub", "a"]),
        (lambda: kcover.Cover([[1, 2], [2], [2, 1], [3]]), [2, 1]),
        (lambda: kcover.Cover([[1, 2], [2], [2, 1], [3]], weights=[1, 1, 1, 9]), [3, 2]),
        (lambda: Lopsided(range(4)), [3, 2]),
    ],
)
def test_degree_takes_the_best_connected_and_claims_nothing(problem, nodes):
    result = kcover.solve(problem(), 2, algorithm="degree")
    assert result.nodes == nodes and result.status == "ok"
    assert not result.certified and result.ratio is None and "no guarantee" in result.reason


def test_degree_keeps_to_the_constraints():
    problem = kcover.Cover([[1]] * 6 + [[2]] * 4 + [[3]] * 3 + [[4]])
    assert kcover.solve(problem, 2, algorithm="degree", include=[4], exclude=[1]).nodes == [4, 2]
    assert kcover.solve(problem, budget=4, costs={1: 4, 2: 1, 3: 2, 4: 1}, algorithm="degree").nodes == [
        2,
        3,
        4,
    ]


def test_random_is_uniform_and_follows_its_seed():
    problem = kcover.Cover([[0, 1, 2, 3], [0]])
    picks = [
        tuple(kcover.solve(problem, 2, algorithm="random", seed=seed % 300).nodes) for seed in range(310)
    ]
    counts = Counter(picks[:300])
    assert (
        picks[300:] == picks[:10]
        and len(counts) == 12
        and 10 < min(counts.values()) <= max(counts.values()) < 45
    )
