"""The arcs by tail keep their probabilities."""

import numpy as np
import pytest

import kcover
from kcover.algorithms.baselines.celf import outgoing_arcs
from tests.oracles import twins


@pytest.mark.parametrize("weights", ["wc", "trivalency", "file"])
def test_each_arc_keeps_its_probability(weights):
    oracle = kcover.Influence(twins.random_graph(60, 700, seed=2), weights)
    rows, arcs = oracle.graph.incoming, outgoing_arcs(oracle.graph, oracle.arcs)
    given = zip(rows.nodes, np.repeat(np.arange(60), rows.sizes()), oracle.probabilities(), strict=True)
    row = np.repeat(np.arange(60 * arcs.groups), np.diff(arcs.offsets))
    values = np.array([0.1, 0.01, 0.001])[row % 3]
    if arcs.groups == 1:
        sums = np.split(arcs.listed, arcs.offsets[1:-1])
        values = -np.expm1(-np.concatenate([np.diff(each, prepend=0) for each in sums]))
    turned = sorted(zip(row // arcs.groups, arcs.tails, values, strict=True))
    assert np.array(turned) == pytest.approx(np.array(sorted(given)), abs=1e-12)
