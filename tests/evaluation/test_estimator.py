"""Scores and paired comparisons, against plain counts of the same draws and against known coverages."""

import math

import numpy as np
import pytest

import kcover
from kcover.bounds import betting
from kcover.evaluation.estimator import Accuracy, Estimator, hits_needed
from kcover.evaluation.hit_bits import PairedBets, hit_rows
from kcover.oracles.base import Stop
from kcover.oracles.draws import Sampler

ARCS = (120 * np.random.default_rng(0).random((400, 2)) ** 2).astype(int)
GRAPH = kcover.read(ARCS, directed=False)


def beginnings(rng, n, lists, length):
    orders = [rng.permutation(n)[:length].astype(np.int32) for _ in range(lists)]
    return [np.sort(order[:size]) for order in orders for size in range(2, length + 1)]


def unpacked(bits):
    return np.unpackbits(bits.view(np.uint8), axis=-1, bitorder="little")


@pytest.mark.parametrize(("lists", "length"), [(3, 4), (4, 30), (70, 4)])
@pytest.mark.parametrize("make", [lambda: kcover.Influence(GRAPH, 0.3), lambda: kcover.Landmarks(GRAPH)])
def test_hits_are_those_of_the_whole_draws(make, lists, length):
    problem = make()
    answers = beginnings(np.random.default_rng(1), problem.n, lists, length)
    with Sampler(problem, 0, 2) as sampler:
        blocks = list(sampler.draws("test", Stop(problem)).take(640))
        rows = hit_rows(sampler, "test", dict(enumerate(answers)), 128, 640)
    draws = [set(nodes) for b in blocks for nodes in np.split(b.nodes[: b.offsets[-1]], b.offsets[:-1])[1:]]
    plain = [[not draw.isdisjoint(answers[number]) for draw in draws[128:]] for number in rows]
    assert sorted(rows) == list(range(len(answers)))
    assert np.array_equal([unpacked(row) for row in rows.values()], plain)


def test_the_evidence_is_the_plain_product():
    rng = np.random.default_rng(2)
    met = rng.random((6, 1280)) < np.linspace(0.2, 0.6, 6)[:, None]
    contenders = [[0], [1, 2, 2], [3, 4, 5, 0, 5]]
    bets = PairedBets(contenders)
    for part in np.split(met, 2, axis=1):
        bets.add(dict(enumerate(np.packbits(part, axis=1, bitorder="little").view(np.uint64))))
    for a, b in np.ndindex(3, 3):
        d = met[contenders[a]].mean(axis=0) - met[contenders[b]].mean(axis=0)
        wealth = np.mean([np.exp(s * d + (s + math.log(1 - s)) * d**2).prod() for s in betting.STAKES])
        assert bets.evidence()[a, b] == pytest.approx(math.log(wealth), abs=1e-9)


def test_equals_are_seldom_told_apart_even_at_the_worst_moment():
    rng, wrong = np.random.default_rng(3), 0
    for _ in range(100):
        bets, best = PairedBets([[0], [1]]), -math.inf
        for _ in range(10):
            bets.add(dict(enumerate(rng.integers(2**64, size=(2, 2), dtype=np.uint64))))
            best = max(best, bets.evidence()[0, 1])
        wrong += best >= math.log(1 / 0.2)
    assert wrong <= 20


def test_all_beginnings_share_their_draws_and_keep_their_error():
    problem = kcover.Influence([(2 * i, 2 * i + 1) for i in range(100)], 1)
    answers = [np.arange(0, 2 * k, 2, dtype=np.int32) for k in range(5, 101)]
    with Sampler(problem, 0, 1) as sampler:
        estimator = Estimator(sampler, answers, Accuracy(0.05, 1e-4), "test")
        scores = estimator.scores(range(len(answers)), shared=True)
        assert sampler.samples < 1.5 * hits_needed(0.05, 1e-4) / 0.05
    for number, answer in enumerate(answers):
        assert scores[number].lower <= len(answer) / 100 == pytest.approx(scores[number].coverage, rel=0.05)


@pytest.mark.parametrize("make", [lambda: kcover.Dominating(GRAPH), lambda: kcover.Cover(ARCS.tolist())])
def test_beginnings_are_counted_exactly(make):
    problem = make()
    answers = beginnings(np.random.default_rng(4), problem.n, 2, 20)
    scores = kcover.evaluate_many(problem, map(problem.labels.of, answers))
    assert [score.coverage for score in scores] == [problem.exact(a) / problem.total for a in answers]


def test_only_tiny_influence_leaves_the_shared_draws_and_then_with_its_own_delta():
    problem = kcover.Influence([(2 * i, 2 * i + 1) for i in range(5000)], 0.5)
    sets = [np.zeros(1, np.int32), np.arange(0, 10_000, 2, dtype=np.int32)]
    estimator = Estimator(Sampler(problem, 0, 1), sets, Accuracy(0.01, 0.01), "test")
    tiny, large = estimator.scores([0, 1], shared=True, alone_delta=1e-3).values()
    assert (tiny.by_draws, tiny.delta, large.by_draws, large.delta) == (False, 1e-3, True, 0.01)
    assert (tiny.coverage, large.coverage) == pytest.approx((1.5 / 10_000, 0.75), rel=0.01)
