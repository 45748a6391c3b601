"""Who is covered: a row for each hyperedge, node or pair, under its own name."""

from collections.abc import Sequence
from itertools import pairwise, permutations
from typing import Any

import numpy as np

from kcover import arguments
from kcover.errors import InputError
from kcover.evaluation.gains import first_covering
from kcover.oracles.base import Oracle
from kcover.oracles.cover import Cover
from kcover.oracles.dominating import Dominating
from kcover.oracles.influence import Influence
from kcover.oracles.landmarks import Landmarks
from kcover.oracles.random import stream_key
from kcover.runtime.read_ahead import ordered_map

CASCADES = 10_000  # a chance then has a standard error of at most 0.005
CASCADES_AT_ONCE = 50
MOST_PAIRS = 1 << 22


def check_coverable(problem: Oracle) -> None:
    if not isinstance(problem, Cover | Dominating | Influence | Landmarks):
        raise InputError("this problem has only draws, and no list of who could be covered")
    if isinstance(problem, Landmarks) and (pairs := problem.n * (problem.n - 1)) > MOST_PAIRS:
        raise InputError(
            f"landmarks cover pairs: at most {MOST_PAIRS:,} can be listed, and there are {pairs:,}"
        )


def covered_table(
    problem: Oracle, nodes: Sequence[Any], seed: int, threads: int | None, cascades: int = CASCADES
) -> dict[str, list[Any]]:
    """The table's columns. `covered_by` is the first of `nodes` that covers the row, or None."""
    check_coverable(problem)
    ids, (columns, weights) = problem.labels.find(nodes), _rows(problem)
    if isinstance(problem, Influence):
        count = arguments.whole("cascades", cascades)
        columns["chance"] = _chances(problem, ids, seed, arguments.threads(threads), count).tolist()
    else:
        first = [*nodes, None]
        columns["covered_by"] = [first[rank] for rank in first_covering(problem, ids).tolist()]
    return columns if weights is None else columns | {"weight": weights.tolist()}


def _rows(problem: Any) -> tuple[dict[str, list[Any]], np.ndarray | None]:
    """The columns that name the rows, and the rows' weights."""
    if isinstance(problem, Cover):
        return {"hyperedge": list(problem.hypergraph.names_or_numbers())}, problem.weights
    if isinstance(problem, Landmarks):
        sources, targets = zip(*permutations(problem.labels, 2), strict=True)
        return {"source": list(sources), "target": list(targets)}, None
    return {"node": list(problem.labels)}, problem.node_weights


def _chances(problem: Influence, ids: np.ndarray, seed: int, threads: int, count: int) -> np.ndarray:
    cascades, key = problem.cascades, stream_key(seed, "covered")
    spans = pairwise([*range(0, count, CASCADES_AT_ONCE), count])
    visits = ordered_map(lambda span: cascades.visits(ids, key, *span), spans, threads)
    return sum(visits, np.zeros(problem.n, np.int64)) / count
