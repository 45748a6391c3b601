"""The counted sets and the draws of the rest must together have the distribution of plain draws."""

from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from scipy.stats import chi2

import kcover
from kcover.oracles.base import Stop
from kcover.oracles.draws import Sampler
from kcover.verification.instances import reverse_reachable_sets

ARCS = [
    (0, 1, 0.6),
    (1, 0, 1.0),
    (0, 2, 0.3),
    (1, 2, 0.1),
    (3, 2, 0.1),
    (2, 3, 0.4),
    (4, 3, 0.0),
    (4, 5, 0.7),
]
PEOPLE = {0: 1, 1: 0, 2: 5, 3: 2, 4: 1, 5: 3}
DRAWS = 40_000


def drawn(problem, source, count, sets=((),), batch=None):
    with Sampler(problem, 1, 1, batch) as sampler:
        blocks = list(sampler.draws("test", Stop(problem, sets), source).take(count))
    rows = [block.nodes[a:b].tolist() for block in blocks for a, b in pairwise(block.offsets)]
    return rows, np.concatenate([block.met for block in blocks])


def problem_of(weights, model, people=None, steps=None):
    return kcover.Influence(kcover.read(np.array(ARCS), directed=True), weights, model, people, steps=steps)


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("weights", ["file", "wc", "trivalency", 0.3])
@pytest.mark.parametrize(
    ("people", "steps", "max_arcs", "slices"),
    [
        (None, None, 99, DRAWS),
        (PEOPLE, None, 0, 1),
        (PEOPLE, 1, 99, 1),
        (None, 2, 99, 100),
        (None, 1, 0, 100),
    ],
)
def test_both_parts_make_the_whole(model, weights, people, steps, max_arcs, slices):
    problem = problem_of(weights, model, people, steps)
    split, rest = problem.split(max_arcs), Counter(reverse_reachable_sets(problem))
    (pairs, chances), singles = split.pairs(np.arange(6)), split.loads.copy()
    for row, chance in enumerate(chances):
        rest[frozenset(pairs[row].tolist())] -= chance
        singles[pairs[row]] -= chance
    rest.subtract({frozenset([node]): chance for node, chance in enumerate(singles)})
    assert min(rest.values()) > -1e-12 and sum(rest.values()) == pytest.approx(split.chance, abs=2e-6)
    assert (len(chances) > 0) == (max_arcs > 0 and weights != "wc")

    rows = drawn(problem, split.rest(slices), DRAWS)[0]
    counts = Counter(map(frozenset, rows))
    expected = {edge: DRAWS * chance / split.chance for edge, chance in rest.items() if chance > 1e-12}
    assert set(counts) <= set(expected or [frozenset()]) and all(len(row) == len(set(row)) for row in rows)
    misfit = sum((counts[edge] - mean) ** 2 / max(mean, 5) for edge, mean in expected.items())
    assert misfit < chi2.isf(1e-5, 1 + len(expected))


@pytest.mark.parametrize(("weights", "steps"), [(0, None), (0.5, 0)])
def test_where_all_is_counted_the_rest_is_empty(weights, steps):
    problem = problem_of(weights, "ic", steps=steps)
    split = problem.split(10**6)
    assert split.counted(np.array([1, 2])) == pytest.approx(2 / 6)
    assert drawn(problem, split.rest(10), 10)[0] == [[]] * 10


@pytest.mark.parametrize("steps", [None, 300])
def test_large_draws_meet_the_stop_as_their_nodes_do(steps):
    problem = kcover.Influence(
        [(v, (v + step) % 300) for v in range(300) for step in (1, 7)], 0.6, steps=steps
    )
    source, marked = problem.split(10**6).rest(500), [3, 150]
    whole, met = drawn(problem, source, 500, [marked, ()])
    assert max(map(len, whole)) > 200 and met.tolist() == [bool({*marked} & {*row}) for row in whole]
    cut, again = drawn(problem, source, 500, [marked], batch=7)
    assert cut == [[] if hit else row for row, hit in zip(whole, met, strict=True)] and (again == met).all()
