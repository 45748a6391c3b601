"""CELF (Leskovec and others 2007): greedy on simulated cascades, with gains recomputed only when they lead.

Gains only fall as the seed set grows, so a stale gain is an upper bound, and a fresh one that still leads
is the best. Under a budget it is run by gain for cost and by gain, and the better answer is kept.
"""

import heapq

import numpy as np

from kcover.algorithms.baselines.worlds import Worlds
from kcover.algorithms.run import Answer, Run
from kcover.constraints.room import fits, take

REASON = "celf runs a fixed number of simulations, which certifies nothing"


def celf(run: Run, *, simulations: int) -> Answer:
    constraint, worlds = run.constraint, Worlds(run, simulations)
    nodes = np.flatnonzero(constraint.open)
    worlds.start_from(constraint.include)
    gains = worlds.gains(nodes)
    spread, seeds = _lazy_greedy(run, worlds, nodes, gains, constraint.capacity[0])
    if not constraint.fixed_size:
        worlds.start_from(constraint.include)
        spread, seeds = max((spread, seeds), _lazy_greedy(run, worlds, nodes, gains, np.ones(run.oracle.n)))
    return Answer(seeds, reason=REASON)


def _lazy_greedy(
    run: Run, worlds: Worlds, nodes: np.ndarray, gains: np.ndarray, costs: np.ndarray
) -> tuple[float, list[int]]:
    """The gain over the included nodes, and the seed set. Ties go to the higher degree."""
    constraint = run.constraint
    seeds, room, spread = constraint.include.tolist(), constraint.room(), 0.0
    size, keys = len(seeds) + constraint.k, (-gains / costs[nodes], -run.oracle.priority()[nodes], nodes)
    queue = [(*key, len(seeds)) for key in zip(*(each.tolist() for each in keys), strict=True)]
    heapq.heapify(queue)
    while queue and len(seeds) < size:
        key, tie, node, computed_at = heapq.heappop(queue)
        if not fits(room, node):
            continue
        if computed_at < len(seeds) and key < 0:
            gain = float(worlds.gains(np.array([node]))[0])
            heapq.heappush(queue, (-gain / costs[node], tie, node, len(seeds)))
        elif key < 0 or constraint.fixed_size:
            take(room, node)
            seeds.append(node)
            spread += worlds.add(node)
            if len(seeds) > len(run.best.nodes):
                run.offer(Answer(seeds.copy()))
    return spread, seeds
