"""The run's limits reach into the costly bounds, and into HiGHS. No test here depends on a speed."""

import subprocess
import time

import numpy as np
import pytest
from scipy import optimize

import kcover
from kcover.algorithms.run import LimitReached, Run
from kcover.algorithms.upper_bounds import highs, lp_bounds
from kcover.constraints.base import Constraint
from kcover.data.graph import Rows
from kcover.errors import RunError

NONE = np.zeros(0, np.int32)
EDGES = np.sort([np.random.default_rng(row).choice(30, 4, replace=False) for row in range(120)])
ROWS, RULE = Rows(np.arange(121) * 4, EDGES.ravel()), Constraint.of_size(30, 4)


def limited(seconds):
    return Run(kcover.Cover([[0]]), RULE, time_limit=seconds)


def deaf(objective, options):
    """A solver that ignores its limit."""
    time.sleep(60)


@pytest.mark.parametrize("bound", [lp_bounds.df_2d, lp_bounds.df, lp_bounds.lp, lp_bounds.ilp])
def test_a_bound_keeps_its_value_in_time_and_ends_when_out_of_it(bound):
    assert bound(ROWS, RULE, NONE, limited(1000)) == bound(ROWS, RULE, NONE)
    with pytest.raises(LimitReached, match="time limit"):
        bound(ROWS, RULE, NONE, limited(1e-9))


@pytest.mark.parametrize(("bound", "name"), [(lp_bounds.lp, "linprog"), (lp_bounds.ilp, "milp")])
def test_highs_gets_the_time_left_and_its_stop_is_the_runs(bound, name, monkeypatch):
    run, solver, given = limited(1000), getattr(optimize, name), []
    run._started -= 400

    def runs_out(*arguments, options, **keywords):
        given.append(options["time_limit"])
        run._started -= given[-1]
        return solver(*arguments, options=options | {"time_limit": 0.0}, **keywords)

    monkeypatch.setattr(optimize, name, runs_out)
    with pytest.raises(LimitReached, match="time limit of 1000 s"):
        bound(ROWS, RULE, NONE, run)
    assert len(given) == 1 and 500 < given[0] < 601


def test_a_large_program_has_the_same_solution_in_its_own_process():
    program = {"A_ub": np.random.default_rng(0).random((9, 12)), "b_ub": np.ones(9)}
    apart = highs.call(limited(1e12), optimize.linprog, -np.ones(12), highs.LARGE, **program)
    here = optimize.linprog(-np.ones(12), **program)
    assert apart.ineqlin.marginals.tolist() == here.ineqlin.marginals.tolist()


def test_a_solver_that_ignores_the_limit_is_ended(monkeypatch):
    started, popen = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(popen(*a, **k)) or started[-1])
    with pytest.raises(LimitReached, match="time limit"):
        highs.call(limited(0.5), deaf, None, highs.LARGE)
    assert [process.returncode for process in started] == [-9]


def test_a_failed_process_names_its_cause():
    with pytest.raises(RunError, match="HiGHS's process failed: TypeError"):
        highs.call(limited(1000), abs, 1, highs.LARGE)


def test_a_solve_hands_highs_its_own_limit(monkeypatch):
    given, solver = [], optimize.linprog
    monkeypatch.setattr(
        optimize, "linprog", lambda *a, **k: given.append(k.get("options")) or solver(*a, **k)
    )
    problem, how = kcover.Cover(EDGES.tolist()), {"bound": "lp", "epsilon": 0.4}
    timed = kcover.solve(problem, 4, time_limit=500, **how)
    assert given and all(0 < options["time_limit"] < 501 for options in given)
    assert timed.nodes == kcover.solve(problem, 4, **how).nodes
