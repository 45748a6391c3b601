"""A chosen set, put in order of gain."""

from collections.abc import Sequence

import numpy as np

from kcover.constraints.base import Constraint
from kcover.listed.weighted_rows import WeightedRows
from kcover.sketch.greedy import greedy


def in_order_of_gain(
    sample: WeightedRows, include: np.ndarray, nodes: Sequence[int] | np.ndarray
) -> list[int]:
    """The nodes of `include` first. Then each of `nodes` adds the most of `sample` to those before it."""
    others = np.asarray(nodes, np.int32)
    others = others[~np.isin(others, include)]
    if len(others) < 2:
        return [*include.tolist(), *others.tolist()]
    own, every = (
        sample.among(others, sample.hits(include) > 0).whole(),
        Constraint.of_size(len(others), len(others)),
    )
    order = greedy(own.rows, every, weights=own.weights, watch=sample.watch).nodes
    return [*include.tolist(), *others[order].tolist()]
