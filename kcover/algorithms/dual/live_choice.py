"""Nodes chosen from whole live-edge graphs, which say far more for their cost than single draws do."""

import math
from functools import partial

import numpy as np

from kcover.algorithms.exact.covers import without_needless
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint
from kcover.data.graph import Rows
from kcover.listed.swaps import improve
from kcover.listed.weighted_rows import WeightedRows
from kcover.oracles.influence.live_graphs import LiveGraphs, live_edges
from kcover.oracles.influence.oracle import Influence
from kcover.oracles.random import stream_key
from kcover.sketch.greedy import greedy

HOPEFUL = 0.4  # of greedy's least gain on the first few graphs: a node that reaches less is dropped
WORTH = 5  # graphs take the place of a pool if they say as much as this many such pools,
DEAREST = 5  # with at most this many live edges for each of its entries
FEWEST_GRAPHS, FEWEST_EDGES = 16, 2000  # with fewer, the work around them costs more than they save


def graphs_for(run: Run, size: float, entries: float, coverage: float, space: int) -> int:
    """How many should stand in for a pool of `size` draws and these `entries`; 0 if that does not pay.

    A graph says about as much of a node as one draw that holds it.
    """
    edges, count = live_edges(run.oracle), math.ceil(WORTH * size * coverage / run.constraint.k)
    fits = count * edges <= min(DEAREST * entries, space / 2)
    return count if fits and count >= FEWEST_GRAPHS and edges >= FEWEST_EDGES else 0


def chosen_by_graphs(run: Run, purpose: str, constraint: Constraint, count: int) -> list[int]:
    """A few graphs find the hopeful nodes, and `count` more choose among them."""
    assert isinstance(run.oracle, Influence)
    run.watch(14 * run.oracle.graph.arcs)
    graphs, few = LiveGraphs(run.oracle), math.ceil(math.sqrt(count))
    sample = _components(run, graphs, f"{purpose}, first", few, np.ones(run.oracle.n, np.bool_))
    start, costs = (
        greedy(sample.rows, constraint, weights=sample.weights, watch=run.watch),
        constraint.capacity[0],
    )
    least = (start.gains / costs[start.nodes])[len(constraint.include) :].min(initial=math.inf)
    kept = constraint.open & (sample.loads(1.0) >= HOPEFUL * least * costs)
    kept[start.nodes] = True

    sample = _components(run, graphs, purpose, count, kept)
    nodes = improve(
        sample, constraint, greedy(sample.rows, constraint, weights=sample.weights, watch=run.watch).nodes
    )
    if not constraint.fixed_size:
        nodes = without_needless(sample, nodes, costs, constraint.include)
    return nodes.tolist()


def _components(run: Run, graphs: LiveGraphs, purpose: str, count: int, kept: np.ndarray) -> WeightedRows:
    """Each weighs its size. A node's row of its own counts the graphs in which it has no live edge."""
    n, parts = len(kept), []

    def some(deal: list[np.ndarray]) -> list[tuple[WeightedRows, int, int]]:
        found = []
        for live in deal:
            rows, sizes = graphs.components(live, kept)
            run.watch(0)
            found.append((WeightedRows.of(n, rows, sizes, run.watch), 0, len(rows)))
        return found

    for deal in graphs.deals(stream_key(run.seed, purpose), count):
        even, odd = run.sampler.side_by_side(partial(some, deal[::2]), partial(some, deal[1::2]))
        parts += even + odd
    joined, nodes = WeightedRows.stacked(parts), np.flatnonzero(kept)
    isolated = count - np.bincount(joined.rows.nodes, minlength=n)[nodes]
    own = WeightedRows.of(n, Rows(np.arange(len(nodes) + 1), nodes), isolated)
    run.hold(len(joined.rows.nodes) + len(nodes))
    return WeightedRows.stacked([(joined, 0, len(joined.rows)), (own, 0, len(nodes))])
