"""`degree` and `random`, and what all heuristics share. They prove nothing about their nodes."""

import numpy as np

from kcover.algorithms.run import Answer, Run
from kcover.constraints.base import Constraint
from kcover.data.graph import Graph
from kcover.errors import InputError
from kcover.oracles.base import graph_of
from kcover.oracles.cover import Cover
from kcover.oracles.random import stream_key

DEGREE_DRAWS = 10_000


def degree(run: Run) -> Answer:
    """The nodes of highest degree, or under a budget of highest degree for their cost."""
    worth = _degrees(run) / run.constraint.capacity[0]
    return first_allowed(np.argsort(-worth, kind="stable"), run.constraint, "degree")


def random(run: Run) -> Answer:
    """Nodes in a uniformly random order. NumPy keeps a generator's raw bits the same, unlike its shuffles."""
    keys = np.random.PCG64(int(stream_key(run.seed, "random nodes"))).random_raw(run.oracle.n)
    return first_allowed(np.argsort(keys, kind="stable"), run.constraint, "random")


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


def required_graph(run: Run, name: str) -> Graph:
    if (graph := graph_of(run.oracle)) is None:
        raise InputError(f"{name} needs a graph: give it to the oracle, as in super().__init__(graph)")
    return graph


def first_allowed(order: np.ndarray, constraint: Constraint, name: str) -> Answer:
    """The included nodes, and then each of `order` that the constraint still allows."""
    nodes = constraint.include.tolist() + constraint.filled(order).tolist()
    return Answer(nodes, reason=f"{name} is a heuristic, and has no guarantee")
