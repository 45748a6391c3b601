"""Each node's gain, against what `evaluate` gives for each prefix."""

import numpy as np
import pytest

import kcover
from tests.oracles.twins import random_graph

NODES = [7, 3, 40, 0, 12, 59]
RNG = np.random.default_rng(0)
SETS = [RNG.choice(60, size, replace=False).tolist() for size in RNG.integers(0, 6, 300)]
PROBLEMS = {
    "cover": lambda graph: kcover.Cover(SETS),
    "weighted cover": lambda graph: kcover.Cover(SETS, np.arange(300) / 7),
    "dominating": lambda graph: kcover.Dominating(graph, 2),
    "weighted dominating": lambda graph: kcover.Dominating(graph, 1, np.arange(60) / 7),
    "influence": lambda graph: kcover.Influence(graph, 0.3),
    "landmarks": kcover.Landmarks,
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_the_running_coverage_is_that_of_each_prefix(name):
    problem = PROBLEMS[name](random_graph(60, 150, seed=1))
    result = kcover.certify(problem, NODES, ratio=0.1)
    rows = result.gains(threads=2)
    scores = kcover.evaluate_many(problem, [NODES[: i + 1] for i in range(len(NODES))], seed=1, error=0.02)
    tolerance = 1e-12 if scores[0].exact else 0.05
    assert [row.cumulative for row in rows] == pytest.approx([s.count for s in scores], rel=tolerance)
    assert rows == result.gains(threads=1)
