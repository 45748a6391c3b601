"""Baselines that rank the nodes, and prove nothing about them."""

import heapq
from typing import Any

import numpy as np

from kcover.algorithms.run import Answer, Run
from kcover.constraints.base import Constraint
from kcover.constraints.capacity import FREE, Capacity, fits, take
from kcover.data.graph import Graph
from kcover.errors import InputError
from kcover.oracles.base import graph_of
from kcover.oracles.cover import Cover
from kcover.oracles.influence import Influence
from kcover.oracles.on_graph import GraphOracle
from kcover.oracles.random import stream_key
from kcover.runtime.jit import kernel, tight_kernel
from kcover.sketch.full import pieces

DEGREE_DRAWS = 10_000
USUAL_P = 0.01  # DegreeDiscount's own, which its authors keep where arcs have other probabilities
TOLERANCE = 1e-10  # on the sum of the changes in a pass of PageRank, which shrinks by the damping or faster
DIGITS = 12  # ranks that agree to this many, relative to the largest, are ties


def degree(run: Run) -> Answer:
    """The nodes of highest degree, or under a budget of highest degree for their cost."""
    scores = _degrees(run) / run.constraint.knapsack.costs
    return _first_allowed(np.argsort(-scores, kind="stable"), run.constraint, "degree")


def random(run: Run) -> Answer:
    """Nodes in a uniformly random order. NumPy keeps a generator's raw bits the same, unlike its shuffles."""
    keys = np.random.PCG64(int(stream_key(run.seed, "random nodes"))).random_raw(run.oracle.n)
    return _first_allowed(np.argsort(keys, kind="stable"), run.constraint, "random")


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


def _first_allowed(order: np.ndarray, constraint: Constraint, name: str) -> Answer:
    """The included nodes, and then each of `order` that the constraint still allows."""
    nodes = constraint.include.tolist() + constraint.filled(order).tolist()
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
    out, into = graph.outgoing, graph.incoming
    order = np.append(constraint.include, np.zeros(constraint.k)).astype(np.int64)
    arcs = out.offsets, out.nodes, into.offsets, into.nodes
    allowed = constraint.open.copy(), constraint.new_capacity()
    _discount(*arcs, float(p), *allowed, len(constraint.include), order)
    return _first_allowed(order, constraint, "degree-discount")


@kernel
def _discount(
    out_offsets: np.ndarray,
    heads: np.ndarray,
    in_offsets: np.ndarray,
    tails: np.ndarray,
    p: float,
    is_open: np.ndarray,
    capacity: Capacity,
    given: int,
    seeds: np.ndarray,
) -> None:
    """Fill `seeds` after the first `given`. The queue gets a node again whenever its score changes."""
    left = out_offsets[1:] - out_offsets[:-1]  # d - s
    reached, scores = np.zeros(len(left), np.int64), left * 1.0  # t
    queue: list[tuple[float, Any]] = [(-scores[v], v) for v in range(len(left))]
    heapq.heapify(queue)
    for at in range(len(seeds)):
        while at >= given:
            negated, v = heapq.heappop(queue)
            if is_open[v] and -negated == scores[v] and fits(capacity, v):
                take(capacity, v)
                seeds[at], is_open[v] = v, False
                break
        seed = seeds[at]
        after = heads[out_offsets[seed] : out_offsets[seed + 1]]
        before = tails[in_offsets[seed] : in_offsets[seed + 1]]
        for head in after:
            reached[head] += 1
        for tail in before:
            left[tail] -= 1
        for neighbours in (after, before):
            for u in neighbours:
                score = left[u] - reached[u] - left[u] * reached[u] * p
                if is_open[u] and score != scores[u]:
                    scores[u] = score
                    heapq.heappush(queue, (-score, np.int64(u)))


def pagerank(run: Run, *, damping: float) -> Answer:
    """Chen, Wang and Wang (2010): the nodes of highest rank, or under a budget of highest rank for cost."""
    costs = run.constraint.knapsack.costs
    scores = ranks(run, damping) / costs
    largest = scores.max(where=costs > FREE, initial=FREE)
    order = np.argsort(-np.round(scores / largest, DIGITS), kind="stable")
    return _first_allowed(order, run.constraint, "pagerank")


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
    node_weights = getattr(oracle, "node_weights", None) if isinstance(oracle, GraphOracle) else None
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
