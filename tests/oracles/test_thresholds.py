"""LT weights that pass 1 only because a file rounded them."""

import warnings

import numpy as np
import pytest

import kcover


def into_one_node(weights):
    return kcover.read([(tail + 1, 0, weight) for tail, weight in enumerate(weights)], directed=True)


@pytest.mark.parametrize(("degree", "decimals"), [(60, 6), (6, 4), (1500, 5), (6, 3), (150, 4)])
def test_rounded_weights_are_scaled_back(degree, decimals):
    weights = [round(1 / degree, decimals)] * degree
    assert sum(weights) > 1.00001
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        problem = kcover.Influence(into_one_node(weights), model="lt")
    assert any("scaled to 1" in str(each.message) for each in caught) == (sum(weights) > 1.001)
    assert problem.probabilities() == pytest.approx(np.full(degree, 1 / degree))


@pytest.mark.parametrize("weights", [[0.6, 0.5], [0.34] * 3, [0.334] * 3, [0.001] * 1900, [0.010123] * 100])
def test_an_excess_that_rounding_cannot_explain_is_refused(weights):
    with pytest.raises(kcover.InputError, match="the weights into node 0 sum to"):
        kcover.Influence(into_one_node(weights), model="lt")
