"""What each node adds to those before it. One pass serves any number of nodes.

A hyperedge is credited to the first node of the list that meets it.
"""

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from kcover import arguments
from kcover.evaluation.stopping import hits_needed, next_checkpoint, too_rare
from kcover.oracles.base import Block, Oracle, Stop
from kcover.oracles.cover import Cover
from kcover.oracles.dominating import Dominating
from kcover.oracles.draws import Sampler
from kcover.sketch.full import least_ranks, ranks_of

MAX_ENTRIES = 1 << 62


class Gain(NamedTuple):
    node: Any
    gain: float  # what it adds to the nodes before it, in the problem's unit
    cumulative: float


def as_rows(nodes: Sequence[Any], gains: np.ndarray) -> list[Gain]:
    return [Gain(*row) for row in zip(nodes, gains.tolist(), np.cumsum(gains).tolist(), strict=True)]


def marginal_gains(
    problem: Oracle, nodes: Sequence[Any], *, error: float, seed: int, threads: int | None
) -> list[Gain]:
    """Counted where that is possible, else on as many draws as the whole set needs for `error`."""
    problem = arguments.replayable(problem, "evaluated")
    needed = hits_needed(arguments.between("error", error, least=1e-6), arguments.delta(None, problem))
    if not len(ids := problem.labels.find(nodes)):
        return []
    if (counted := counted_gains(problem, ids)) is not None:
        return as_rows(nodes, counted)
    credits, hits, ranks = np.zeros(len(ids), np.int64), 0, ranks_of(ids, problem.n)
    with Sampler(problem, seed, arguments.threads(threads)) as sampler:
        draws = sampler.draws("gains", first_node_stop(problem, ids))
        while hits < needed and not too_rare(hits, draws.position, needed):
            first = _first_met(draws.peek(next_checkpoint(draws.position)), ranks)
            met = np.flatnonzero(first < len(ids))[: needed - hits]
            np.add.at(credits, first[met], 1)
            hits += len(met)
            draws.advance(len(first) if hits < needed else int(met[-1]) + 1)
    return as_rows(nodes, credits * ((problem.total or 1) / draws.position))


def first_node_stop(problem: Oracle, ids: np.ndarray) -> Stop:
    """A draw that meets the first node can be cut short. Any other must be drawn in full."""
    return Stop(problem, [ids[:1]])


def credits_among(problem: Oracle, ids: np.ndarray, blocks: Iterable[Block]) -> np.ndarray:
    """For each node, how many of these draws, made under `first_node_stop`, meet it and none before it."""
    credits, ranks = np.zeros(len(ids) + 1, np.int64), ranks_of(ids, problem.n)
    for block in blocks:
        np.add.at(credits, _first_met(block, ranks), 1)
    return credits[:-1]


def counted_gains(problem: Oracle, ids: np.ndarray) -> np.ndarray | None:
    """Each node's exact gain, for the problems whose hyperedges can be listed."""
    if not isinstance(problem, Cover | Dominating):
        return None
    weights = problem.weights if isinstance(problem, Cover) else problem.node_weights
    return np.bincount(first_covering(problem, ids), weights, minlength=len(ids) + 1)[:-1]


def first_covering(problem: Oracle, ids: np.ndarray) -> np.ndarray:
    """For each of the problem's hyperedges, the first place in `ids` that meets it, or len(ids)."""
    ranks = ranks_of(ids, problem.n)
    if isinstance(problem, Dominating):
        for _ in range(problem.hops):  # each hop passes the least rank along the arcs
            nearby = least_ranks(problem.graph.incoming, ranks)
            if (nearby >= ranks[:-1]).all():
                break
            np.minimum(ranks[:-1], nearby, out=ranks[:-1])
        return ranks[:-1]
    listed = problem.explicit(MAX_ENTRIES)
    assert listed is not None
    return least_ranks(listed[0], ranks)


def _first_met(block: Block, ranks: np.ndarray) -> np.ndarray:
    return np.where(block.met, 0, least_ranks(block, ranks))
