"""PageRank as a heuristic for seed sets (Chen, Wang and Wang 2010): a node votes for those that reach it.

The walk goes against the arcs, choosing one in proportion to its probability where arcs have them.
"""

import numpy as np

from kcover.algorithms.baselines.heuristics import first_allowed, required_graph
from kcover.algorithms.run import Answer, Run
from kcover.constraints.room import FREE
from kcover.oracles.influence import Influence
from kcover.oracles.on_graph import GraphOracle
from kcover.runtime.jit import tight_kernel
from kcover.sketch.full import pieces

TOLERANCE = 1e-10  # on the sum of the changes in one pass, which shrinks by the damping or faster
DIGITS = 12  # ranks that agree to this many, relative to the largest, are ties


def pagerank(run: Run, *, damping: float) -> Answer:
    """The nodes of highest rank, or under a budget of highest rank for their cost."""
    costs = run.constraint.capacity[0]
    worth = ranks(run, damping) / costs
    order = np.argsort(-np.round(worth / worth.max(where=costs > FREE, initial=FREE), DIGITS), kind="stable")
    return first_allowed(order, run.constraint, "pagerank")


def ranks(run: Run, damping: float) -> np.ndarray:
    """A walk that restarts, or has no arc to take, goes to a node drawn by node weight."""
    oracle, graph = run.oracle, required_graph(run, "pagerank")
    rows, weights = graph.incoming, np.zeros(0)
    totals = rows.sizes().astype(np.float64)
    if isinstance(oracle, Influence) and oracle.weights in ("file", "trivalency"):
        run.reserve(8 * graph.arcs)
        weights = oracle.probabilities()
        totals[totals > 0] = np.add.reduceat(weights, rows.offsets[:-1][totals > 0]) if len(weights) else 0
    worth = getattr(oracle, "node_weights", None) if isinstance(oracle, GraphOracle) else None
    restart = np.full(oracle.n, 1 / oracle.n) if worth is None else worth / worth.sum()

    rank, change = restart, np.inf
    while change > TOLERANCE:
        shares, votes = np.divide(rank, totals, out=np.zeros(oracle.n), where=totals > 0), np.zeros(oracle.n)
        for piece in pieces(rows, run.watch):
            _vote(rows.offsets, rows.nodes, *piece, weights, shares, votes)
        later = damping * votes + (1 - damping * votes.sum()) * restart
        rank, change = later, np.abs(later - rank).sum()
    return rank


@tight_kernel
def _vote(
    offsets: np.ndarray,
    tails: np.ndarray,
    start: int,
    end: int,
    weights: np.ndarray,
    shares: np.ndarray,
    votes: np.ndarray,
) -> None:
    for head in range(start, end):
        for arc in range(offsets[head], offsets[head + 1]):
            votes[np.uint32(tails[np.uint64(arc)])] += shares[head] * (weights[arc] if len(weights) else 1.0)
