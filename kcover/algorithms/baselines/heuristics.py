"""Baselines that rank the nodes, and prove nothing about them."""

import numpy as np

from kcover.algorithms.run import Answer, Run
from kcover.constraints.capacity import FREE
from kcover.data.graph import Graph
from kcover.errors import InputError
from kcover.oracles.base import graph_of
from kcover.oracles.cover import Cover
from kcover.oracles.influence import Influence
from kcover.oracles.on_graph import RootedOracle
from kcover.runtime.jit import kernel, tight_kernel
from kcover.runtime.random import stream_key
from kcover.sketch.full import pieces
from kcover.sketch.tournament import Tournament, enter, make_tournament, take_winner

DEGREE_DRAWS = 10_000
USUAL_P = 0.01  # DegreeDiscount's own, which its authors keep where arcs have other probabilities
TOLERANCE = 1e-10  # on the sum of the changes in a pass of PageRank, which shrinks by the damping or faster
DIGITS = 12  # ranks that agree to this many, relative to the largest, are ties


def degree(run: Run) -> Answer:
    """The nodes of highest degree, or under a budget of highest degree for their cost."""
    return _answer(run, "degree", run.constraint.filled_by(-_degrees(run) / run.constraint.knapsack.costs))


def random(run: Run) -> Answer:
    """Nodes in a uniformly random order. NumPy keeps a generator's raw bits the same, unlike its shuffles."""
    keys = np.random.PCG64(int(stream_key(run.seed, "random nodes"))).random_raw(run.oracle.n)
    return _answer(run, "random", run.constraint.filled_by(keys))


def _degrees(run: Run) -> np.ndarray:
    """A node's outgoing arcs, or the weight of its hyperedges, or else the draws that hold it."""
    oracle = run.oracle
    if (graph := graph_of(oracle)) is not None:
        return graph.outgoing.sizes()
    if isinstance(oracle, Cover):
        rows = oracle.hypergraph.hyperedges
        weights = None if oracle.weights is None else np.repeat(oracle.weights, rows.sizes())
        return np.bincount(rows.nodes, weights, oracle.n)
    counts = np.zeros(oracle.n, np.int64)
    for block in run.draws("degree").take(DEGREE_DRAWS):
        np.add.at(counts, block.nodes[block.offsets[0] : block.offsets[-1]], 1)
    return counts


def _required_graph(run: Run, name: str) -> Graph:
    if (graph := graph_of(run.oracle)) is None:
        raise InputError(f"{name} needs a graph: give it to the oracle, as in super().__init__(graph)")
    return graph


def _answer(run: Run, name: str, chosen: np.ndarray) -> Answer:
    nodes = run.constraint.include.tolist() + chosen.tolist()
    return Answer(nodes, reason=f"{name} is a heuristic, and has no guarantee")


def degree_discount(run: Run, *, p: float | None) -> Answer:
    """Chen, Wang and Yang (2009): high degree, less what the seeds next to a node already do.

    A node with d arcs out, s of them to seeds, and t arcs in from seeds, scores d - s - t - (d - s) t p. On
    an undirected graph s = t, which is the published formula.
    """
    oracle, constraint, graph = run.oracle, run.constraint, _required_graph(run, "degree-discount")
    if p is None:
        weights = getattr(oracle, "weights", None)
        p = weights if isinstance(weights, float) else USUAL_P
    run.reserve(48 * oracle.n)
    out, into, given = graph.outgoing, graph.incoming, len(constraint.include)
    seeds = np.append(constraint.include, np.zeros(constraint.k, np.int64))
    scores = np.where(constraint.open, out.sizes(), -np.inf)
    queue = make_tournament(scores, capacity=constraint.new_capacity(), floor=np.finfo(np.float64).min)
    _discount(out.offsets, out.nodes, into.offsets, into.nodes, float(p), queue, given, seeds)
    return _answer(run, "degree-discount", seeds[given:])


@kernel
def _discount(
    out_offsets: np.ndarray,
    heads: np.ndarray,
    in_offsets: np.ndarray,
    tails: np.ndarray,
    p: float,
    queue: Tournament,
    given: int,
    seeds: np.ndarray,
) -> None:
    """Fill `seeds` after the first `given`. A node that cannot be chosen scores minus infinity."""
    left = out_offsets[1:] - out_offsets[:-1]  # d - s
    reached, scores = np.zeros(len(left), np.int64), queue.gains[:, 0]  # t
    for at in range(len(seeds)):
        if at >= given:
            seeds[at] = take_winner(queue)
        seed = seeds[at]
        scores[seed] = -np.inf
        after = heads[out_offsets[seed] : out_offsets[seed + 1]]
        before = tails[in_offsets[seed] : in_offsets[seed + 1]]
        for head in after:
            reached[head] += 1
        for tail in before:
            left[tail] -= 1
        for neighbours in (after, before):
            for u in neighbours:
                if scores[u] > -np.inf:
                    scores[u] = left[u] - reached[u] - left[u] * reached[u] * p
                    enter(queue, u, scores[u])


def pagerank(run: Run, *, damping: float) -> Answer:
    """Chen, Wang and Wang (2010): the nodes of highest rank, or under a budget of highest rank for cost."""
    costs = run.constraint.knapsack.costs
    scores = ranks(run, damping) / costs
    largest = scores.max(where=costs > FREE, initial=FREE)
    return _answer(run, "pagerank", run.constraint.filled_by(-np.round(scores / largest, DIGITS)))


def ranks(run: Run, damping: float) -> np.ndarray:
    """The walk goes against the arcs, choosing one in proportion to its probability where arcs have them.

    A walk that restarts, or has no arc to take, goes to a node drawn by node weight.
    """
    oracle, graph = run.oracle, _required_graph(run, "pagerank")
    rows, weights = graph.incoming, np.zeros(0)
    totals = rows.sizes().astype(np.float64)
    if isinstance(oracle, Influence) and oracle.weights in ("file", "trivalency"):
        run.reserve(8 * graph.arcs)
        weights = oracle.probabilities()
        totals[totals > 0] = np.add.reduceat(weights, rows.offsets[:-1][totals > 0]) if len(weights) else 0
    node_weights = oracle.node_weights if isinstance(oracle, RootedOracle) else None
    restart = np.full(oracle.n, 1 / oracle.n) if node_weights is None else node_weights / node_weights.sum()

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
