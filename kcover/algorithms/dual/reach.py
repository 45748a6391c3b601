"""The reverse question: as few nodes as can be found that cover a given fraction, and how few any could be.

Round j spends delta / (j (j + 1)). Half is for a fresh pool, whose dual bound rules out every smaller size.
Half is for fresh draws, which test the beginnings of one list of nodes. docs/certificates.md has the proof.
"""

import math
from bisect import bisect_left
from dataclasses import replace
from itertools import count

import numpy as np

from kcover import rounding
from kcover.algorithms.dual.few_nodes import FewNodes
from kcover.algorithms.dual.focus import MAX_DRAWS, Economies
from kcover.algorithms.dual.pool import Focus, draw_pool
from kcover.algorithms.dual.rounds import stream_name
from kcover.algorithms.dual.search import Found
from kcover.algorithms.dual.weighted_rows import WeightedRows
from kcover.algorithms.run import CROSSED, Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.errors import InputError
from kcover.oracles.base import Stop

AIM = 0.9  # for fewest_possible over the nodes returned, unless the run has a ratio
FIRST_POOL, GROWTH = 1024, 4
PRECISION, HITS_A_NODE = 0.01, 300  # a pool with so little noise, and so many hits, is the last


def reach(run: Run, fraction: float, *, direct: bool = True) -> Answer:
    """`run.details["fewest_possible"]` is kept current. It is None if no set covers `fraction`."""
    oracle, name, economies = run.oracle, stream_name(run, "reach"), Economies(run, 1 - AIM)
    listed, focus, size = oracle.listed if direct else None, Focus.everything(oracle.n), FIRST_POOL
    small = listed is not None and (fraction == 1 or listed <= _last_size(run, fraction, 1))
    if small and (whole := oracle.explicit(economies.space, run.check_limits)):
        rows, weights = whole
        if fraction == 1 and weights is not None:  # so that no rounding loses a light hyperedge
            weights = weights > 0
        return _on_all_hyperedges(run, fraction, WeightedRows.of(oracle.n, rows, weights, run.watch))
    if fraction == 1:
        raise InputError("no sample can show that all is covered: ask to reach less than 1, such as 0.999")

    best: list[int] = []
    for j in count(1):
        delta = run.delta / (2 * j * (j + 1))
        pool = draw_pool(run, f"{name} pool {j}", size, focus, economies.space)
        table = FewNodes(run, pool.rows, pool.met, focus.cut)
        nodes = table.covering(fraction * pool.draws, resolution=0.01)
        if not best:
            run.offer(Answer(nodes))

        least = _least_hits(fraction, size, delta) if pool.complete else 0
        fewest, relaxation = table.fewest(least, nodes)
        shown = _shortest_beginning(
            run, f"{name} validation {j}", table.extended(nodes), fraction, size, delta, direct
        )
        if shown and (not best or len(shown) < len(best)):
            best = shown
            run.offer(Answer(best, _counted(run, best, direct) or fraction, certified=True))
        if fewest is None or (best and fewest >= (run.ratio or AIM) * len(best)):
            return _ended(run, fraction)

        found = Found(nodes, round(table.coverage(nodes)), 0, 0, relaxation)
        cut = economies.focus(table.of_size(len(nodes)), pool, found, GROWTH * size).cut
        focus, most = replace(focus, cut=cut), economies.most(pool, replace(focus, cut=cut))
        if size >= min(_last_size(run, fraction, len(nodes)), MAX_DRAWS) or (most < 1.5 * size and j > 2):
            break
        size = max(FIRST_POOL, min(GROWTH * size, int(most)))
        del pool, table
    return _ended(run, fraction)


def _on_all_hyperedges(run: Run, fraction: float, rows: WeightedRows) -> Answer:
    run.hold(len(rows.rows.nodes))
    run.details["direct"] = True
    table, total = FewNodes(run, rows, 0, np.zeros(0, np.int32)), float(rows.weights.sum())
    needed = fraction * total * (1 - 1e-12)  # a tenth of 30 is 3
    nodes = table.covering(needed, resolution=0.002)
    covered = table.coverage(nodes)
    run.offer(Answer(nodes, _counted(run, nodes, True), certified=covered >= needed))
    table.fewest(needed, nodes)
    return _ended(run, fraction)


def _ended(run: Run, fraction: float) -> Answer:
    best, fewest, share = run.best, run.details["fewest_possible"], rounding.percent(fraction)
    if best.certified and (fewest is None or fewest > len(best.nodes)):
        return replace(best, certified=False, reason=CROSSED)
    if fewest is None:
        return replace(best, reason=f"all the nodes that may be chosen cover less than {share} together")
    return (
        best if best.certified else replace(best, reason=f"the draws do not show that any set covers {share}")
    )


def _least_hits(fraction: float, size: int, delta: float) -> int:
    """A set that covers `fraction` meets fewer of `size` draws with a chance of at most `delta`."""
    return bisect_left(range(size + 1), True, key=lambda hits: exact_upper(hits, size, delta) >= fraction)


def _last_size(run: Run, fraction: float, nodes: int) -> float:
    rarer = min(fraction, 1 - fraction)
    return max(-2 * math.log(run.delta) * (1 - rarer) / PRECISION**2, HITS_A_NODE * nodes) / rarer


def _counted(run: Run, nodes: list[int], direct: bool) -> float | None:
    oracle = run.oracle
    count = oracle.exact(np.array(nodes, np.int32)) if direct and oracle.total else None
    return None if count is None else min(1.0, count / (oracle.total or 1))


def _shortest_beginning(
    run: Run, purpose: str, order: list[int], fraction: float, size: int, delta: float, direct: bool
) -> list[int]:
    """The fewest first nodes of `order` that are shown to cover `fraction`; none if even all are not."""
    shortest = min(run.details["fewest_possible"] or len(order), len(order))
    if _counted(run, order, direct) is not None:
        lengths = list(range(shortest, len(order) + 1))
        at = bisect_left(
            lengths, True, key=lambda length: (_counted(run, order[:length], True) or 0) >= fraction
        )
    else:
        lengths = np.unique(np.geomspace(shortest, len(order), 64).round().astype(int)).tolist()
        stop, passed = (
            Stop(run.oracle, [order[:length] for length in lengths], keep=False),
            np.zeros(65, np.int64),
        )
        for block in run.draws(purpose, stop).take(size):  # a draw meets all beginnings from some length on
            passed += np.bincount(np.bitwise_count(block.met), minlength=65)
        hits = passed[len(lengths) : 0 : -1].cumsum().tolist()
        at = bisect_left(hits, True, key=lambda count: exact_lower(count, size, delta) >= fraction)
    return order[: lengths[at]] if at < len(lengths) else []
