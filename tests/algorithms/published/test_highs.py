"""The run's limits reach into the costly bounds, and into HiGHS. No test here depends on a speed."""

import numpy as np
import pytest

import kcover
from kcover.algorithms.exact import worker
from kcover.algorithms.run import LimitReached, Run
from kcover.algorithms.upper_bounds import lp_bounds
from kcover.constraints.base import Constraint
from kcover.data.graph import Rows

NONE = np.zeros(0, np.int32)
EDGES = np.sort([np.random.default_rng(row).choice(30, 4, replace=False) for row in range(120)])
ROWS, RULE = Rows(np.arange(121) * 4, EDGES.ravel()), Constraint.of_size(30, 4)


def limited(seconds):
    return Run(kcover.Cover([[0]]), RULE, time_limit=seconds)


@pytest.mark.parametrize("bound", [lp_bounds.df_2d, lp_bounds.df, lp_bounds.lp, lp_bounds.ilp])
def test_a_bound_keeps_its_value_in_time_and_ends_when_out_of_it(bound):
    assert bound(ROWS, RULE, NONE, limited(1000)) == bound(ROWS, RULE, NONE)
    with pytest.raises(LimitReached, match="time limit"):
        bound(ROWS, RULE, NONE, limited(1e-9))


def test_a_solve_under_a_time_limit_can_end_highs(monkeypatch):
    call, solvers = worker.call, set()
    monkeypatch.setattr(worker, "call", lambda *a, **k: solvers.add(a[1].__name__) or call(*a, **k))
    problem, how = kcover.Cover(EDGES.tolist()), {"bound": "lp", "epsilon": 0.4}
    assert kcover.solve(problem, 4, time_limit=500, **how).nodes == kcover.solve(problem, 4, **how).nodes
    assert solvers == {"linprog"}
