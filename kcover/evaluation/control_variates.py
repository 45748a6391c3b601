"""The spread of one seed set, from reverse searches with a control variate (docs/evaluation.md).

A few passes over the arcs approximate each node's chance of being missed by the seeds. The approximate
spread is summed exactly, and reverse searches measure only its error: each step of a search subtracts what
the approximation predicts of that step. The estimate is unbiased however poor the approximation is.
"""

import math
from bisect import bisect_left
from collections import deque
from functools import partial

import numpy as np

from kcover.bounds.betting import deviation
from kcover.oracles import bitset
from kcover.oracles.base import Scratch
from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence, live_arcs
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.random import U64, draw_state, stream_key

PASSES = 6  # more count the same paths over and over
BOUND = 1.15  # on the size of one search's value
EXTRA_SEARCHES = 0.25  # for each node: these go to the nodes near the seeds, where the values vary most
MIN_FACTOR = 1e-15  # so that only a seed has the factor 0
SEARCHES_PER_TASK, NODES_PER_TASK, MAX_TASKS = 256, 1 << 12, 1 << 20


class SpreadEstimator:
    """A round searches at least once from each node that has weight."""

    def __init__(self, sampler: Sampler, problem: Influence, seeds: np.ndarray) -> None:
        self.sampler, self.problem = sampler, problem
        self.missed = _chances_of_missing(sampler, problem, seeds, problem.max_steps)
        reached = 1 - self.missed[:, -1]
        weights = np.ones(problem.n) if problem.node_weights is None else problem.node_weights
        self.approximation = float((weights * reached).sum() / weights.sum())
        relative = weights / weights.mean()
        relative[seeds] = 0  # a seed is reached for certain
        need = relative * np.sqrt(reached)
        counts = np.ceil(relative + need * (EXTRA_SEARCHES * problem.n / (need.sum() or 1))).astype(np.int64)
        self.roots = np.repeat(np.arange(problem.n, dtype=np.int32), counts)
        self.scales = relative / np.maximum(counts, 1) / BOUND
        self._scratch = Scratch(lambda n: (np.empty(n + 1, np.int32), bitset.empty(n)), problem.n)
        # The sums are of the searches' values, each weighted by its root and scaled into [-1, 1].
        self.rounds, self.sum, self.squares = 0, 0.0, 0.0

    def search(self, rounds: int, purpose: str) -> None:
        """Make so many more rounds, or as many as fit one batch."""
        rounds = max(1, min(rounds, MAX_TASKS * SEARCHES_PER_TASK // max(1, len(self.roots))))
        tasks = max(1, math.ceil(rounds * len(self.roots) / SEARCHES_PER_TASK))
        key = stream_key(self.sampler.seed, f"{purpose} from round {self.rounds}")
        total, squares = self.sampler.measure(partial(self._tasks, key, rounds), 0, tasks).sum(0).tolist()
        self.rounds, self.sum, self.squares = self.rounds + rounds, self.sum + total, self.squares + squares

    def interval(self, delta: float, rounds: int | None = None) -> tuple[float, float]:
        """The coverage, and how far it can be from the truth: now, or as forecast for so many `rounds`."""
        rounds = rounds or self.rounds
        growth, unit = rounds / self.rounds, BOUND / (rounds * self.problem.n)
        return self.approximation + unit * (growth * self.sum), unit * deviation(growth * self.squares, delta)

    def rounds_needed(self, error: float, delta: float) -> int:
        def enough(rounds: int) -> bool:
            mean, margin = self.interval(delta, rounds)
            return margin <= error * (mean - margin)

        return bisect_left(range(2**60), True, lo=1, key=enough)

    def _tasks(self, key: np.uint64, rounds: int, start: int, end: int) -> np.ndarray:
        sums, (queue, seen) = np.zeros((end - start, 2)), self._scratch.get()
        model = self.problem.arcs, self.problem.max_steps, self.missed
        _search_roots(key, start, rounds, self.roots, self.scales, *model, queue, seen, sums)
        return sums


def _chances_of_missing(sampler: Sampler, problem: Influence, seeds: np.ndarray, steps: int) -> np.ndarray:
    """A column for each pass: the chance that a node is missed, if its in-neighbours were independent.

    A short deadline has a column for each number of steps that may be left. Otherwise the last two serve.
    """
    columns = deque([np.ones(problem.n)], maxlen=steps + 1 if steps <= PASSES else 2)
    columns[-1][seeds] = 0

    def next_column(start: int, end: int) -> np.ndarray:
        part = np.empty(max(0, min(problem.n, end * NODES_PER_TASK) - start * NODES_PER_TASK))
        _mean_factors(problem.arcs, columns[-1], start * NODES_PER_TASK, part)
        return part

    for _ in range(min(steps, PASSES)):
        columns.append(sampler.measure(next_column, 0, math.ceil(problem.n / NODES_PER_TASK)))
        columns[-1][seeds] = 0
    return np.stack(columns, axis=1)


@tight_kernel
def _mean_factors(arcs: Arcs, factors: np.ndarray, first: int, means: np.ndarray) -> None:
    """For each node from `first` on, the mean product of `factors` over the tails of its live arcs."""
    for i in range(len(means)):
        v, mean = first + i, 1.0
        for arc in range(arcs.offsets[arcs.groups * v], arcs.offsets[arcs.groups * (v + 1)]):
            factor = factors[U64(arcs.tails[U64(arc)])]
            if factor < 1:
                loss = (1 - factor) * live_arcs.probability(arcs, v, arc)
                mean -= loss if arcs.mode >= live_arcs.LT_WC else loss * mean
        means[i] = max(MIN_FACTOR, mean)


@tight_kernel
def _search_roots(
    key: np.uint64,
    start: int,
    rounds: int,
    roots: np.ndarray,
    scales: np.ndarray,
    arcs: Arcs,
    steps: int,
    missed: np.ndarray,
    queue: np.ndarray,
    seen: np.ndarray,
    sums: np.ndarray,
) -> None:
    """Search number i starts from `roots[i // rounds]`, so that a root's arcs stay in the CPU's cache."""
    for task in range(len(sums)):
        state, first = draw_state(key, start + task), (start + task) * SEARCHES_PER_TASK
        (place, repeat), total, squares = divmod(first, rounds), 0.0, 0.0
        for _ in range(min(SEARCHES_PER_TASK, rounds * len(roots) - first)):
            root = roots[U64(place)]
            state, value = _search(state, root, arcs, steps, missed, queue, seen)
            value *= scales[U64(root)]
            total, squares, repeat = total + value, squares + value * value, repeat + 1
            if repeat == rounds:
                place, repeat = place + 1, 0
        sums[task, 0], sums[task, 1] = total, squares


@inline
def _search(
    state: np.uint64,
    root: int,
    arcs: Arcs,
    steps: int,
    missed: np.ndarray,
    queue: np.ndarray,
    seen: np.ndarray,
) -> tuple[np.uint64, float]:
    """A value in [-BOUND, BOUND] whose mean is the root's chance of being reached, less its approximation."""
    last = own = missed.shape[1] - 1  # `own` is the column for the nodes of the present level
    frontier = missed[U64(root), own]  # the product of the factors of the nodes that wait in the queue
    value, hit = frontier - 1, False
    queue[0], head, level_end, end = root, 0, 1, 1
    bitset.insert(seen, root)
    while head < end and steps > 0 and not hit:
        v, below, product, resume = U64(queue[U64(head)]), min(steps, last) - 1, 1.0, 0
        frontier /= missed[v, own]
        multiplier, mean = min(frontier, 1.0), missed[v, below + 1]
        while True:
            state, arc, live, resume = next_live(state, arcs, v, resume)
            if live:
                u = arcs.tails[U64(arc)]
                prefetch_row(arcs, u)
                factor, new = missed[U64(u), below], bitset.insert(seen, u)
                queue[U64(end)], end = u, end + new
                product, hit = product * factor, hit | (factor == 0)
                frontier *= factor if new else 1.0
            if resume == 0:
                break
        if value - multiplier * mean >= -BOUND and value + multiplier * (1 - mean) <= BOUND - 1:
            value += multiplier * (product - mean)
        head += 1
        if head == level_end:
            level_end, steps, own = end, steps - 1, below
    bitset.clear(seen, queue, 0, end)
    return state, value + hit
