"""What the class says, against all the answers."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import linprog

import kcover
from kcover.constraints.build import make_constraint
from tests.constraints import twins
from tests.constraints.twins import N

PROBLEM = kcover.Cover([[v] for v in range(N)])
CASES = [(make_constraint(PROBLEM, **conditions), every) for conditions, every in twins.feasible(80)]


def test_conditions_are_refused_just_when_no_answer_meets_them():
    refused = 0
    for conditions in map(twins.random_conditions, range(400)):
        if twins.answers(conditions):
            make_constraint(PROBLEM, **conditions)
            continue
        refused += 1
        with pytest.raises(kcover.InputError):
            make_constraint(PROBLEM, **conditions)
    assert 50 < refused < 350


def test_a_set_is_allowed_just_when_it_is_part_of_an_answer():
    for constraint, every in CASES:
        for size in range(4):
            for nodes in map(np.array, combinations(range(N), size)):
                if size and constraint.open[nodes].all():
                    supersets = [answer for answer in every if answer >= set(nodes)]
                    assert constraint.allows(nodes) == bool(supersets)
                    if supersets:
                        assert set(constraint.completed(nodes)) in supersets
                        assert set(np.flatnonzero(constraint.taking(nodes).open)) == (
                            set().union(*supersets) - {*nodes, *constraint.include}
                        )


def test_check_passes_just_the_answers():
    for constraint, every in CASES[:25]:
        for nodes in combinations(range(N), constraint.k + len(constraint.include)):
            if set(nodes) in every:
                constraint.check(np.array(nodes), PROBLEM.labels)
                continue
            with pytest.raises(kcover.InputError):
                constraint.check(np.array(nodes), PROBLEM.labels)


def test_the_most_load_is_that_of_the_best_answer_and_its_thresholds_price_every_other():
    rng = np.random.default_rng(0)
    for constraint, every in CASES * 3:
        loads = rng.integers(0, 6, N) * constraint.open * 1.0
        most, threshold = constraint.max_load(loads)
        assert most == max(loads[list(answer)].sum() for answer in every)
        for answer in every:
            taken = np.isin(range(N), list(answer)) & constraint.open
            lost = np.maximum(0, np.where(taken, threshold - loads, loads - threshold)).sum()
            assert loads[taken].sum() <= most - lost


def test_the_count_limits_give_the_most_load_also_on_some_nodes():
    rng = np.random.default_rng(1)
    for constraint, _ in CASES[:40]:
        nodes = np.flatnonzero(constraint.open & (rng.random(N) < 0.7))
        if len(nodes):
            part, loads = constraint.among(nodes), rng.random(len(nodes))
            lists, lower, upper = zip(*part.count_limits(), strict=True)
            matrix = np.array([np.isin(range(len(nodes)), each) for each in lists], float)
            rows, limits = np.vstack([matrix, -matrix]), np.append(upper, np.negative(lower))
            best = linprog(-loads, rows, limits, bounds=(0, 1))
            assert -best.fun == pytest.approx(part.max_load(loads).load)


def test_a_step_of_the_shares_is_a_projection():
    """The result is allowed, and no answer lies beyond it, in the direction that was cut off."""
    rng = np.random.default_rng(2)
    for constraint, _ in CASES * 2:
        part = constraint.among(np.flatnonzero(constraint.open))
        shares, loads, steps, ahead = rng.random((4, len(part.open))) + np.c_[[0, 0, 0.1, 0]]
        loads *= rng.choice([0.1, 30])
        moved = shares + steps * loads
        part.move_shares(loads, steps, rng.random(), shares, ahead)
        assert part.fitted(shares) == pytest.approx(shares, abs=1e-6)
        beyond = (moved - shares) / steps
        assert part.max_load(np.maximum(0, beyond)).load == pytest.approx(beyond @ shares, abs=1e-5)


def test_fitted_shares_hold_no_more_than_an_answer():
    rng = np.random.default_rng(3)
    for constraint, _ in CASES:
        shares, loads = constraint.fitted(rng.random(N) * constraint.open), rng.random(N) * constraint.open
        assert loads @ shares <= constraint.max_load(loads).load + 1e-9
