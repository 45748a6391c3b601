"""Small influence by forward cascades: the right value, each limit's part in it, and the choice of method."""

import pytest

import kcover
from kcover.evaluation import coverage as evaluation
from kcover.evaluation import forward_estimate
from kcover.evaluation.forward_estimate import Bets, Goal, Pilot, Sample, proves
from kcover.oracles.draws import Sampler

N = 4000


def star(chance=0.0, leaves=0, **settings):
    """Node 0 reaches each of 1 to 10 with chance 1/2, and with `chance` a hub that reaches all its leaves."""
    arcs = [(0, v, 0.5) for v in range(1, 11)] + [(0, 11, chance)]
    arcs += [(11, v, float(v < 12 + leaves)) for v in range(12, N)]
    return kcover.Influence(kcover.read(arcs, directed=True), **settings)


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("weighted", [False, True])
def test_the_count_is_right_from_few_samples_on_any_threads(model, weighted):
    problem = star(0.1, 9, model=model, node_weights=[0] + [2] * (N - 1) if weighted else None)
    score, other = (kcover.evaluate(problem, [0], error=0.03, threads=threads) for threads in (1, 3))
    assert score.count == pytest.approx(12 if weighted else 7, rel=0.03) and score == other
    assert (score.error, score.capped) == (0.03, False)
    assert score.samples < evaluation.hits_needed(0.03, score.delta) / score.coverage / 5


def test_a_rare_huge_cascade_is_not_missed():
    """It adds a sixth to the spread, and most pilots and first rounds never see it."""
    problem = star(1 / 3000, 2999)
    for seed in range(6):
        score = kcover.evaluate(problem, [0], error=0.1, delta=0.001, seed=seed, threads=1)
        assert score.count == pytest.approx(7, rel=0.1)


def test_only_the_joined_cascades_expose_what_the_others_missed():
    plan = Bets(0, 2000, 400, 30 / N, (0.5, 0.5, 0.9))
    for problem, sound in (
        (star(), True),
        (star(1e-5, 3900, node_weights=[1] * 12 + [100] * (N - 12)), False),
    ):
        with Sampler(problem, 0, 1) as sampler:
            sample = Sample(sampler, [0], "test")
            plan = plan._replace(ceiling=30 / problem.total, hits=40)
            sample.grow(plan.cascades, 40)
        assert sample.shares.max() * problem.total < 12
        assert proves(sample, plan._replace(hits=0), 0.2, 0.05)
        assert proves(sample, plan, 0.2, 0.05) == sound


def test_each_side_needs_its_own_evidence():
    with Sampler(star(), 0, 1) as sampler:
        sample = Sample(sampler, [0], "test")
        sample.grow(3000, 0)
    for stakes, proved in (((0.5, 0.5, 0), True), ((1e-4, 0.5, 0), False), ((0.5, 1e-4, 0), False)):
        assert proves(sample, Bets(0, 3000, 0, 12 / N, stakes), 0.05, 0.01) == proved


def test_when_every_round_fails_the_draws_take_the_rest_of_delta(monkeypatch):
    spent, needed = [], evaluation.hits_needed
    monkeypatch.setattr(forward_estimate, "LOOKS", [1.0])
    monkeypatch.setattr(
        forward_estimate, "proves", lambda sample, plan, error, delta: spent.append(3 * delta)
    )
    monkeypatch.setattr(
        evaluation, "hits_needed", lambda error, delta: spent.append(delta) or needed(error, delta)
    )
    score = kcover.evaluate(star(), [0], error=0.1, delta=0.01)
    assert score.count == pytest.approx(6, rel=0.1) and score.delta == 0.01
    assert len(spent) == 5 and sum(spent[1:]) == pytest.approx(0.01)  # the first call only sizes the pilot


def test_cascades_are_declined_where_they_gain_too_little():
    with Sampler(star(), 0, 1) as sampler:
        assert Pilot(sampler, [0], Goal(0.05, 0.01), 2600, 2**31).beats(2, 6 / N)
        assert not Pilot(sampler, [0], Goal(0.05, 0.01), 2600, 2**31).beats(1000, 6 / N)
    wide = star(1.0, 1000)
    assert kcover.evaluate(wide, [0], error=0.05).count == pytest.approx(1007, rel=0.05)
    assert "cascades" not in vars(wide)


def test_seeds_that_reach_no_weight_are_capped():
    problem = star(node_weights=[0] * 12 + [1] * (N - 12))
    score = kcover.evaluate(problem, [0])
    assert (score.coverage, score.capped) == (0, True)


@pytest.mark.parametrize("shared", [False, True])
def test_no_score_depends_on_the_other_sets(shared):
    problem, sets = star(0.1, 200), [[0], [11], [1, 2], list(range(20, 50)), [3]]
    together = kcover.evaluate_many(problem, sets, error=0.2, shared=shared)
    assert together == [kcover.evaluate_many(problem, [each], error=0.2, shared=shared)[0] for each in sets]
    assert [score.count for score in together] == pytest.approx([26.1, 201, 2, 30, 1], rel=0.2)
