"""Under a budget: drop the nodes that add nothing, and spend what is left.

This only changes which nodes are validated. Their lower bound comes from other draws, so it still holds.
"""

import math

import numpy as np

from kcover.algorithms.exact.covers import without_needless
from kcover.algorithms.run import Run
from kcover.listed.weighted_rows import WeightedRows
from kcover.oracles.base import Stop
from kcover.sketch.full import FullSketch
from kcover.sketch.greedy import greedy

CHECKS = (1 / 8, 1 / 4, 1 / 2, 1)  # shares of the draws, after which the search for needed nodes may end


def repaired(run: Run, nodes: list[int], purpose: str, count: int) -> list[int]:
    """Nodes that meet at least as many of the first `count` draws: each is needed, and no useful one fits."""
    constraint, costs = run.constraint, run.constraint.knapsack.costs
    while True:
        needed = _sole_covers(run, nodes, purpose, count)
        chosen = np.array(nodes[len(constraint.include) :], np.int32)
        if needed[chosen].all() and not constraint.taking(chosen).open.any():
            return nodes
        missed = FullSketch(run.oracle.n, run.watch)  # a draw that meets a needed node is cut
        for block in run.draws(purpose, Stop(run.oracle, [np.flatnonzero(needed)])).take(count):
            missed.add(block)
        run.hold(missed.entries)
        rows = missed.rows()
        sample = WeightedRows.of(run.oracle.n, rows, None, run.watch)
        kept = without_needless(sample, chosen[~needed[chosen]], costs, chosen[:0])
        rest = constraint.taking(chosen[needed[chosen] | np.isin(chosen, kept)])
        nodes = greedy(rows, rest, priority=run.oracle.priority(), watch=run.watch).nodes.tolist()
        if len(nodes) == len(rest.include):
            return nodes


def _sole_covers(run: Run, nodes: list[int], purpose: str, count: int) -> np.ndarray:
    """For each node, whether it is included, or is the only one of `nodes` in some draw."""
    chosen, needed = np.zeros((2, run.oracle.n), np.bool_)
    chosen[nodes] = needed[run.constraint.include] = True
    stop = Stop(run.oracle, [run.constraint.include])  # a draw that meets a needed node shows nothing new
    with run.draws(purpose, stop) as draws:
        for share in CHECKS:
            if needed[nodes].all():
                break
            for block in draws.take(math.ceil(share * count) - draws.position):
                first, end = block.offsets[[0, -1]]
                entries = first + np.flatnonzero(chosen[block.nodes[first:end]])
                rows = np.searchsorted(block.offsets, entries, "right")
                alone = block.nodes[entries[np.bincount(rows)[rows] == 1]]
                stop.add(np.unique(alone[~needed[alone]]))
                needed[alone] = True
    return needed
