"""Who is covered: a row for each hyperedge, node or pair, under its own name."""

import math
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np

from kcover import arguments
from kcover.errors import InputError, warn
from kcover.evaluation.gains import first_covering
from kcover.evaluation.node_chances import NodeChances
from kcover.evaluation.watch import Progress, Watch
from kcover.oracles.base import Oracle
from kcover.oracles.cover import Cover
from kcover.oracles.dominating import Dominating
from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence
from kcover.oracles.landmarks import Landmarks

MOST_PAIRS = 1 << 22


def check_coverable(problem: Oracle) -> None:
    if not isinstance(problem, Cover | Dominating | Influence | Landmarks):
        raise InputError("this problem has only draws, and no list of who could be covered")
    if isinstance(problem, Landmarks) and (pairs := problem.n * (problem.n - 1)) > MOST_PAIRS:
        raise InputError(
            f"landmarks cover pairs: at most {MOST_PAIRS:,} can be listed, and there are {pairs:,}"
        )


def covered_table(
    problem: Oracle,
    nodes: Sequence[Any],
    seed: int,
    threads: int | None,
    cascades: int | None = None,
    *,
    time_limit: float | str | None = None,
    progress: Progress | None = None,
) -> dict[str, list[Any]]:
    """The table's columns. `covered_by` is the first of `nodes` that covers the row, or None."""
    check_coverable(problem)
    ids, (columns, weights) = problem.labels.find(nodes), _rows(problem)
    if isinstance(problem, Influence):
        with Sampler(problem, seed, arguments.threads(threads)) as sampler:
            columns["chance"] = _chances(
                sampler, problem, ids, cascades, Watch(time_limit, progress)
            ).tolist()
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


def _chances(
    sampler: Sampler, problem: Influence, ids: np.ndarray, cascades: int | None, watch: Watch
) -> np.ndarray:
    chances = NodeChances(sampler, problem, ids)
    sampler.between_blocks = lambda: watch.check(chances.cascades / chances.planned)
    try:
        if cascades is None:
            return chances.run_until_accurate()
        chances.run(arguments.whole("cascades", cascades))
    except TimeoutError:
        error = 0.5 / math.sqrt(chances.cascades)
        warn(f"the time limit left {chances.cascades:,} cascades, with a standard error of up to {error:.2g}")
    return chances.estimate()[0]
