"""Better sets by local search. No bound rests on this file, and what it finds is counted afresh.

A step adds a node of a missed row, and drops the nodes that are least missed until the set fits again. Where
every row must be covered, it makes the best such swap, and a row that stays missed grows heavier (after Gao,
Yao, Weise and Li, 2015). Otherwise a step that loses weight is mostly undone: simulated annealing. Effort is
counted in entries, never in seconds.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from kcover.algorithms.exact.instance import Instance
from kcover.runtime.jit import inline, subroutine, tight_kernel
from kcover.runtime.random import U64, below, uniform
from kcover.sketch.full import PIECE

SAMPLE = 48  # of a larger set, so many nodes are looked at to find one to drop
HOT, COLD = 0.3, 0.05  # temperatures, as shares of the spread of a weak node's coverage
REPORT = 500  # steps for each entry between two reports, as the caller counts each set afresh
CHEAPER = 1 - 1e-9  # a cover must cost this share of the last, so that rounding makes none look new
SIZE, UNCOVERED, BEST_SIZE, STEP, EFFORT = range(5)  # places in `counts`
COST, MISSED, MAX_COST, LEAST_MISSED = range(4)  # places in `amounts`


class CoverState(NamedTuple):
    offsets: np.ndarray  # the nodes of each row,
    nodes: np.ndarray
    starts: np.ndarray  # and the rows of each node
    rows: np.ndarray
    costs: np.ndarray
    weights: np.ndarray
    hits: np.ndarray  # for each row, how many chosen nodes it holds,
    owners: np.ndarray  # and their sum, which names the node if there is just one
    losses: np.ndarray  # for each chosen node, the weight that it alone covers
    moved: np.ndarray  # the step at which each node last came or went
    chosen: np.ndarray  # a list of counts[SIZE] nodes,
    chosen_at: np.ndarray  # and each one's place in it
    uncovered: np.ndarray  # likewise for the counts[UNCOVERED] rows that are missed
    uncovered_at: np.ndarray
    best: np.ndarray
    counts: np.ndarray
    amounts: np.ndarray


def local_search(
    instance: Instance, start: np.ndarray, max_cost: float, max_missed: float, effort: float, seed: int
) -> Iterator[np.ndarray]:
    """Yields now and then the cheapest set so far within `max_missed`, or else the best within `max_cost`."""
    rows, columns, n, m = instance.rows, instance.columns, instance.n, len(instance.rows.rows)
    max_cost, max_missed = max_cost - instance.paid, max_missed - instance.lost
    if not m or max_cost <= 0:
        return
    rows.watch(40 * m + 40 * n)
    full_cover = 0 <= max_missed < rows.weights.min()
    weights = np.ones(m) if full_cover else rows.weights.copy()
    state = CoverState(
        offsets=rows.rows.offsets,
        nodes=rows.rows.nodes,
        starts=columns.offsets,
        rows=columns.nodes,
        costs=instance.costs,
        weights=weights,
        hits=np.zeros(m, np.int32),
        owners=np.zeros(m, np.int64),
        losses=np.zeros(n),
        moved=np.full(n, -9),
        chosen=np.empty(n, np.int64),
        chosen_at=np.empty(n, np.int64),
        uncovered=np.arange(m),
        uncovered_at=np.arange(m),
        best=np.empty(n, np.int64),
        counts=np.array([0, m, -1, 0, 0]),
        amounts=np.array([0, weights.sum(), max_cost, math.inf]),
    )
    _add_all(state, start.astype(np.int64))
    useful = start[state.losses[start] > 0]
    if not len(useful):
        return
    price = float(np.quantile(state.losses[useful] / instance.costs[useful], 0.1))  # of a unit of cost
    spread = math.sqrt(price * np.median(instance.costs[useful])) * math.sqrt(np.median(weights))
    stages = max(32, math.ceil(effort / PIECE))
    between = math.ceil(stages * REPORT * instance.entries / effort)
    for stage, temperature in enumerate(np.geomspace(HOT, COLD, stages)):
        rows.watch(0)
        random, until = U64(seed << 32 | stage), int(effort * (stage + 1) / stages)
        if full_cover:
            _reweigh(state, random, until, instance.equal_costs)
        else:
            _anneal(state, random, until, max(max_missed, 0.0), temperature * spread, price)
        if state.counts[BEST_SIZE] >= 0 and (stages - 1 - stage) % between == 0:
            yield state.best[: state.counts[BEST_SIZE]].copy()


@inline
def _weaker(s: CoverState, node: int, other: int) -> bool:
    """Whether `node` loses less for its cost than `other`, if there is one. Ties go to the older."""
    if other < 0:
        return True
    ours, theirs = s.losses[node] * s.costs[other], s.losses[other] * s.costs[node]
    return ours < theirs or (ours == theirs and s.moved[node] < s.moved[other])


@subroutine
def _add(s: CoverState, node: int) -> int:
    """Returns the weakest of the nodes that this one makes weaker, or -1."""
    s.chosen[s.counts[SIZE]], s.chosen_at[node] = node, s.counts[SIZE]
    s.counts[SIZE] += 1
    gain, weakest = 0.0, -1
    for row in s.rows[s.starts[node] : s.starts[node + 1]]:
        if s.hits[row] == 0:
            gain += s.weights[row]
            s.counts[UNCOVERED] -= 1
            last = s.uncovered[s.counts[UNCOVERED]]
            s.uncovered[s.uncovered_at[row]], s.uncovered_at[last] = last, s.uncovered_at[row]
        elif s.hits[row] == 1:
            s.losses[s.owners[row]] -= s.weights[row]
            weakest = s.owners[row] if _weaker(s, s.owners[row], weakest) else weakest
        s.hits[row] += 1
        s.owners[row] += node
    s.losses[node], s.moved[node] = gain, s.counts[STEP]
    s.amounts[COST] += s.costs[node]
    s.amounts[MISSED] -= gain
    s.counts[EFFORT] += 8 + s.starts[node + 1] - s.starts[node]
    return weakest


@subroutine
def _drop(s: CoverState, node: int) -> None:
    s.counts[SIZE] -= 1
    last = s.chosen[s.counts[SIZE]]
    s.chosen[s.chosen_at[node]], s.chosen_at[last] = last, s.chosen_at[node]
    s.chosen[s.counts[SIZE]] = node  # just past the list's end, where a step can find it to undo it
    for row in s.rows[s.starts[node] : s.starts[node + 1]]:
        s.hits[row] -= 1
        s.owners[row] -= node
        if s.hits[row] == 0:
            s.uncovered[s.counts[UNCOVERED]], s.uncovered_at[row] = row, s.counts[UNCOVERED]
            s.counts[UNCOVERED] += 1
        elif s.hits[row] == 1:
            s.losses[s.owners[row]] += s.weights[row]
    s.moved[node] = s.counts[STEP]
    s.amounts[COST] -= s.costs[node]
    s.amounts[MISSED] += s.losses[node]
    s.counts[EFFORT] += 8 + s.starts[node + 1] - s.starts[node]


@tight_kernel
def _add_all(s: CoverState, nodes: np.ndarray) -> None:
    for node in nodes:
        _add(s, node)


@subroutine
def _drop_until_fits(s: CoverState, random: np.uint64, newest: int, weakest: int, sample: int) -> np.uint64:
    """Drop weak nodes until the set fits. `newest` goes last; `weakest` is one to look at."""
    while s.amounts[COST] > s.amounts[MAX_COST] and s.counts[SIZE]:
        size = s.counts[SIZE]
        for place in range(min(size, sample)):
            if size > sample:
                random, place = below(random, size)
            if s.chosen[place] != newest and _weaker(s, s.chosen[place], weakest):
                weakest = s.chosen[place]
        s.counts[EFFORT] += min(size, sample)
        _drop(s, newest if weakest < 0 else weakest)
        newest, weakest = -1 if weakest < 0 else newest, -1
    return random


@inline
def _save(s: CoverState) -> None:
    s.counts[BEST_SIZE] = s.counts[SIZE]
    for place in range(s.counts[SIZE]):
        s.best[place] = s.chosen[place]
    s.counts[EFFORT] += s.counts[SIZE] // 8


@inline
def _try_adding(s: CoverState, node: int) -> tuple[float, np.int64]:
    """What `node` gains for its cost, and no partner."""
    own, gain = s.rows[s.starts[node] : s.starts[node + 1]], 0.0
    for row in own:
        gain += s.weights[np.uint32(row)] * (s.hits[np.uint32(row)] == 0)
    s.counts[EFFORT] += 4 + len(own) // 2
    return gain / s.costs[node], np.int64(-1)


@inline
def _try_swap(s: CoverState, node: int, partner: int, recent: int) -> tuple[float, int]:
    """What `node` gains, less what the weakest node then loses; and that node.

    It is `partner` or one that `node` makes weaker, but none that moved since the step `recent`.
    """
    own, gain = s.rows[s.starts[node] : s.starts[node + 1]], 0.0
    for row in own:
        if s.hits[row] == 0:
            gain += s.weights[row]
        elif s.hits[row] == 1:
            owner = s.owners[row]
            s.losses[owner] -= s.weights[row]
            partner = owner if s.moved[owner] < recent and _weaker(s, owner, partner) else partner
    score = gain - (s.losses[partner] if partner >= 0 else 0.0)
    for row in own:
        if s.hits[row] == 1:
            s.losses[s.owners[row]] += s.weights[row]
    s.counts[EFFORT] += 8 + 2 * len(own)
    return score, partner


@tight_kernel
def _reweigh(s: CoverState, random: np.uint64, until: int, equal_costs: bool) -> None:
    """At equal costs a step is one swap, and one row grows heavier. Otherwise all missed rows do."""
    random, weak = _drop_until_fits(s, random, -1, -1, SAMPLE), -1
    while s.counts[EFFORT] < until:
        s.counts[STEP] += 1
        if s.counts[UNCOVERED] == 0:
            _save(s)
            if s.amounts[COST] <= 0:  # rounding can take a running cost to 0
                return
            s.amounts[MAX_COST] = s.amounts[COST] * CHEAPER
            random, weak = _drop_until_fits(s, random, -1, -1, SAMPLE), -1
            continue
        random, pause = below(random, 2)  # a node that has moved is left alone for a step or two
        recent = s.counts[STEP] - 1 - pause
        weak = weak if weak >= 0 and s.moved[weak] < recent else -1
        for _ in range(min(s.counts[SIZE], SAMPLE // 8)):
            random, place = below(random, s.counts[SIZE])
            if s.moved[s.chosen[place]] < recent and _weaker(s, s.chosen[place], weak):
                weak = s.chosen[place]

        random, place = below(random, s.counts[UNCOVERED])
        best, partner, best_key = -1, -1, (False, -np.inf, np.int64(0))
        for node in s.nodes[s.offsets[s.uncovered[place]] : s.offsets[s.uncovered[place] + 1]]:
            score, other = _try_swap(s, node, weak, recent) if equal_costs else _try_adding(s, node)
            key = (s.moved[node] < recent, score, -s.moved[node])
            if key > best_key:
                best, partner, best_key = node, other, key
        weakest = _add(s, best)
        weakest = partner if equal_costs else weakest
        random = _drop_until_fits(s, random, best, weakest, SAMPLE * (partner < 0))
        if not equal_costs:
            for row in s.uncovered[: s.counts[UNCOVERED]]:
                s.weights[row] += 1
            s.counts[EFFORT] += s.counts[UNCOVERED]
        elif s.counts[UNCOVERED]:
            random, place = below(random, s.counts[UNCOVERED])
            s.weights[s.uncovered[place]] += 1


@tight_kernel
def _anneal(
    s: CoverState, random: np.uint64, until: int, max_missed: float, temperature: float, price: float
) -> None:
    random = _drop_until_fits(s, random, -1, -1, SAMPLE)
    while s.counts[EFFORT] < until:
        s.counts[STEP] += 1
        missed, cost, size = s.amounts[MISSED], s.amounts[COST], s.counts[SIZE]
        if missed <= max_missed or s.counts[UNCOVERED] == 0:
            _save(s)
            if size == 0 or cost <= 0:  # rounding can take a running cost to 0
                return
            s.amounts[MAX_COST], s.amounts[LEAST_MISSED] = cost * CHEAPER, -math.inf
            random = _drop_until_fits(s, random, -1, -1, SAMPLE)
            continue
        if missed < s.amounts[LEAST_MISSED]:
            _save(s)
            s.amounts[LEAST_MISSED] = missed
        random, place = below(random, s.counts[UNCOVERED])
        first, end = s.offsets[s.uncovered[place]], s.offsets[s.uncovered[place] + 1]
        random, place = below(random, end - first)
        node = np.int64(s.nodes[first + place])
        random = _drop_until_fits(s, random, node, _add(s, node), SAMPLE // 4)
        random, chance = uniform(random)
        worsening = s.amounts[MISSED] - missed + price * (s.amounts[COST] - cost)
        if worsening > -temperature * math.log(1 - chance):
            while s.counts[SIZE] <= size:
                _add(s, s.chosen[s.counts[SIZE]])
            _drop(s, node)
