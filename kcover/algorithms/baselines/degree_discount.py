"""DegreeDiscountIC (Chen, Wang and Yang 2009): high degree, less what the seeds next to a node already do.

A node with d arcs out, s of them to seeds, and t arcs in from seeds, scores d - s - t - (d - s) t p. On an
undirected graph s = t, which is the published formula.
"""

import heapq
from typing import Any

import numpy as np

from kcover.algorithms.baselines.heuristics import first_allowed, required_graph
from kcover.algorithms.run import Answer, Run
from kcover.constraints.room import Room, fits, take
from kcover.runtime.jit import kernel

USUAL_P = 0.01  # its authors' value, which they keep where arcs have other probabilities


def degree_discount(run: Run, *, p: float | None) -> Answer:
    oracle, constraint, graph = run.oracle, run.constraint, required_graph(run, "degree-discount")
    if p is None:
        weights = getattr(oracle, "weights", None)
        p = weights if isinstance(weights, float) else USUAL_P
    run.reserve(48 * oracle.n)
    out, into = graph.outgoing, graph.incoming
    order = np.append(constraint.include, np.zeros(constraint.k)).astype(np.int64)
    arcs = out.offsets, out.nodes, into.offsets, into.nodes
    _choose(*arcs, float(p), constraint.open.copy(), constraint.room(), len(constraint.include), order)
    return first_allowed(order, constraint, "degree-discount")


@kernel
def _choose(
    out_offsets: np.ndarray,
    heads: np.ndarray,
    in_offsets: np.ndarray,
    tails: np.ndarray,
    p: float,
    is_open: np.ndarray,
    room: Room,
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
            if is_open[v] and -negated == scores[v] and fits(room, v):
                take(room, v)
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
