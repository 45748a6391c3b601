"""What each node adds to those before it. One pass serves any number of nodes.

A hyperedge is credited to the first node of the list that meets it.
"""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from kcover import arguments
from kcover.data.graph import Rows
from kcover.evaluation.coverage import FIRST_LOOK, MAX_DRAWS, PURPOSE, hits_needed
from kcover.oracles.base import Block, Oracle, Stop
from kcover.oracles.cover import Cover
from kcover.oracles.dominating import Dominating
from kcover.oracles.draws import Sampler

SLICE = 1 << 24  # entries looked at in one go
MOST_ENTRIES = 1 << 62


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
    credits, hits, ranks = np.zeros(len(ids), np.int64), 0, _ranks(problem, ids)
    with Sampler(problem, seed, arguments.threads(threads)) as sampler:
        draws = sampler.draws(PURPOSE, first_node_stop(problem, ids))
        while hits < needed and draws.position < MAX_DRAWS:
            if draws.position == FIRST_LOOK and hits * 2 * MAX_DRAWS < needed * FIRST_LOOK:
                break
            first = _first_met(draws.peek(FIRST_LOOK if draws.position < FIRST_LOOK else MAX_DRAWS), ranks)
            met = np.flatnonzero(first < len(ids))[: needed - hits]
            np.add.at(credits, first[met], 1)
            hits += len(met)
            draws.advance(len(first) if hits < needed else int(met[-1]) + 1)
    return as_rows(nodes, credits * ((problem.total or 1) / draws.position))


def first_node_stop(problem: Oracle, ids: np.ndarray) -> Stop:
    """A draw that has met the first node is settled. Any other must be seen whole."""
    return Stop(problem, [ids[:1]])


def credits_among(problem: Oracle, ids: np.ndarray, blocks: Iterable[Block]) -> np.ndarray:
    """For each node, how many of these draws, made under `first_node_stop`, meet it and none before it."""
    credits, ranks = np.zeros(len(ids) + 1, np.int64), _ranks(problem, ids)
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
    ranks = _ranks(problem, ids)
    if isinstance(problem, Dominating):
        for _ in range(problem.hops):  # each hop hands the least rank on along the arcs
            before, ranks = (
                ranks,
                np.minimum(ranks, np.append(_least_ranks(problem.graph.incoming, ranks), ranks[-1])),
            )
            if np.array_equal(before, ranks):
                break
        return ranks[:-1]
    listed = problem.explicit(MOST_ENTRIES)
    assert listed is not None
    return _least_ranks(listed[0], ranks)


def _least_ranks(rows: Rows, ranks: np.ndarray) -> np.ndarray:
    cuts = np.unique(np.searchsorted(rows.offsets, np.arange(0, len(rows.nodes) + 1, SLICE))).tolist()
    spans = pairwise([*cuts, len(rows)])
    return np.concatenate([_least_rank(rows.offsets[a : b + 1], rows.nodes, ranks) for a, b in spans])


def _ranks(problem: Oracle, ids: np.ndarray) -> np.ndarray:
    """Each node's place in `ids`, or len(ids) if it has none. One more entry holds that number too."""
    ranks = np.full(problem.n + 1, len(ids), np.int32)
    ranks[ids] = np.arange(len(ids))
    return ranks


def _least_rank(offsets: np.ndarray, nodes: np.ndarray, ranks: np.ndarray) -> np.ndarray:
    """For each CSR row, the least rank among its nodes."""
    entries, least = ranks[nodes[offsets[0] : offsets[-1]]], np.full(len(offsets) - 1, ranks[-1])
    found = np.flatnonzero(entries < ranks[-1])
    np.minimum.at(least, np.searchsorted(offsets, found + offsets[0], side="right") - 1, entries[found])
    return least


def _first_met(block: Block, ranks: np.ndarray) -> np.ndarray:
    return np.where(block.met, 0, _least_rank(block.offsets, block.nodes, ranks))
