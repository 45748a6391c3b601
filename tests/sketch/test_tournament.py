"""The tournament against a scan of all nodes."""

import numpy as np
import pytest

from kcover.constraints.capacity import make_capacity
from kcover.sketch.tournament import enter, make_tournament, take_winner


@pytest.mark.parametrize("n", [1, 31, 32, 33, 300])
def test_the_winner_is_the_best_node_that_fits_as_gains_rise_and_fall(n):
    rng = np.random.default_rng(n)
    gains, costs = rng.integers(0, 5, n) * 1.0, rng.integers(1, 4, n) * 1.0
    priority, left = rng.integers(-1, 2, n).astype(np.int32), 60.0
    queue = make_tournament(gains, priority, costs, make_capacity(left, costs))
    while playing := [v for v in range(n) if gains[v] > 0 and costs[v] <= left]:
        best = max(playing, key=lambda v: (gains[v] / costs[v], priority[v], -v))
        assert take_winner(queue) == best
        gains[best], left = 0, left - costs[best]
        gains[rng.integers(n, size=5)] -= 1
        risen = int(rng.integers(n))
        gains[risen] += 3
        enter(queue, risen, gains[risen] / costs[risen])
    assert take_winner(queue) == -1
