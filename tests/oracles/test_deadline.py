"""Influence within so many steps, backwards and forwards, against every live-arc world of a small graph."""

import networkx as nx
import numpy as np
import pytest

import kcover
from kcover.runtime.random import stream_key
from kcover.verification.instances import ARCS, influence
from tests.oracles import twins

KEY = stream_key(0, "test")


@pytest.mark.parametrize(("model", "weights"), [("ic", "wc"), ("ic", "file"), ("ic", 0.05), ("lt", "wc")])
@pytest.mark.parametrize("steps", [0, 1, 3])
def test_draws_are_the_twins(model, weights, steps):
    oracle = kcover.Influence(twins.random_graph(100, 2000, seed=1), weights, model, steps=steps)
    arcs = twins.in_arcs(oracle)

    def twin(rng):
        levels = {rng.choose(oracle.roots): 0}
        for v in (queue := list(levels)):
            for u in twins.live_tails(rng, oracle, arcs[v]) if levels[v] < steps else ():
                if u not in levels:
                    levels[u] = levels[v] + 1
                    queue.append(u)
        return queue

    assert [nodes for nodes, _ in twins.drawn(oracle, 100)] == [
        twin(twins.Random(KEY, i)) for i in range(100)
    ]


@pytest.mark.parametrize("model", ["ic", "lt"])
@pytest.mark.parametrize("steps", [0, 1, 2, 10**30])
def test_both_directions_give_the_exact_spread(model, steps):
    instance = influence(model, steps)
    for seeds in ([0], [4, 7]):
        truth = instance.coverage(seeds)
        assert kcover.evaluate(instance.problem, seeds, delta=1e-5).coverage == pytest.approx(truth, rel=0.01)


def test_a_deadline_changes_the_best_seed():
    arcs = [("chain", 1), *((v, v + 1) for v in range(1, 8)), *(("star", leaf) for leaf in "abc")]
    graph = kcover.read(nx.DiGraph(arcs))
    assert kcover.solve(kcover.Influence(graph, 1), 1, ratio=0.95).nodes == ["chain"]
    result = kcover.solve(kcover.Influence(graph, 1, steps=1), 1, ratio=0.95)
    assert result.nodes == ["star"] and result.description.endswith("within 1 step")


@pytest.mark.parametrize("steps", [-1, 1.5, True, "2"])
def test_steps_must_be_a_count(steps):
    with pytest.raises(kcover.InputError, match="steps must be a whole number"):
        kcover.Influence(np.array(ARCS), steps=steps)
