"""`degree` and `random`: what a solver has to beat. They prove nothing about their nodes, and say so."""

import numpy as np

from kcover.algorithms.run import Answer, Run
from kcover.oracles.cover import Cover
from kcover.oracles.on_graph import GraphOracle
from kcover.oracles.random import stream_key
from kcover.sketch.constraint import Constraint

DEGREE_DRAWS = 10_000


def degree(run: Run) -> Answer:
    """The nodes of highest degree, or under a budget of highest degree for their cost."""
    degrees, costs = _degrees(run), run.constraint.costs
    worth = degrees if costs is None else degrees / costs
    return _first(np.argsort(-worth, kind="stable"), run.constraint, "degree")


def random(run: Run) -> Answer:
    """Nodes in a uniformly random order. NumPy keeps a generator's raw bits the same, unlike its shuffles."""
    keys = np.random.PCG64(int(stream_key(run.seed, "random nodes"))).random_raw(run.oracle.n)
    return _first(np.argsort(keys, kind="stable"), run.constraint, "random")


def _degrees(run: Run) -> np.ndarray:
    """A node's outgoing arcs, or the weight of its hyperedges, or else the draws that hold it."""
    oracle = run.oracle
    if isinstance(oracle, GraphOracle):
        return oracle.graph.outgoing.sizes()
    if isinstance(oracle, Cover):
        rows = oracle.hypergraph.hyperedges
        weights = None if oracle.weights is None else np.repeat(oracle.weights, rows.sizes())
        return np.bincount(rows.nodes, weights, oracle.n)
    counts = np.zeros(oracle.n, np.int64)
    for block in run.draws("degree").take(DEGREE_DRAWS):
        np.add.at(counts, block.nodes[block.offsets[0] : block.offsets[-1]], 1)
    return counts


def _first(order: np.ndarray, constraint: Constraint, name: str) -> Answer:
    """The first k nodes that may be chosen, or each in turn that the budget still affords."""
    order = order[constraint.open[order]]
    nodes = constraint.include.tolist()
    if constraint.costs is None or constraint.budget is None:
        nodes += order[: constraint.k].tolist()
    else:
        left = constraint.budget
        for node, cost in zip(order.tolist(), constraint.costs[order].tolist(), strict=True):
            if cost <= left:
                nodes.append(node)
                left -= cost
    return Answer(nodes, reason=f"{name} is a yardstick, and has no guarantee")
