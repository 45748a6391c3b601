"""A chosen set, put in order of gain."""

from collections.abc import Sequence

import numpy as np

from kcover.algorithms.dual.weighted_rows import WeightedRows
from kcover.data.graph import Rows
from kcover.sketch.constraint import Constraint
from kcover.sketch.greedy import greedy


def in_order_of_gain(
    sample: WeightedRows, include: np.ndarray, nodes: Sequence[int] | np.ndarray
) -> list[int]:
    """The nodes of `include` first. Then each of `nodes` adds the most of `sample` to those before it."""
    others = np.asarray(nodes, np.int32)
    others = others[~np.isin(others, include)]
    if len(others) < 2:
        return [*include.tolist(), *others.tolist()]
    part, count = sample.among(others, sample.hits(include) > 0), len(others)
    shared = part.shared.rows
    offsets = np.append(shared.offsets, shared.offsets[-1] + 1 + np.arange(count))
    rows = Rows(offsets, np.append(shared.nodes, np.arange(count, dtype=np.int32)))
    weights = np.append(part.shared.weights, part.alone)
    order = greedy(rows, Constraint.of_size(count, count), weights=weights, watch=sample.watch).nodes
    return [*include.tolist(), *others[order].tolist()]
