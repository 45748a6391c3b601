"""Who is covered, and by which node first: counted, or for influence as each node's chance."""

import math
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from kcover import arguments
from kcover.arguments import TimeLimit
from kcover.errors import InputError, warn
from kcover.oracles.base import Oracle
from kcover.oracles.cover import Cover
from kcover.oracles.dominating import Dominating
from kcover.oracles.influence import Influence
from kcover.oracles.landmarks import Landmarks
from kcover.runtime.jit import prefetch, tight_kernel
from kcover.runtime.random import U64, draw_state, stream_key, uniform
from kcover.runtime.read_ahead import ordered_map
from kcover.sketch.full import least_ranks, ranks_of

COLUMNS = {  # for each problem; the rows' weights, if any, follow
    Cover: ("hyperedge", "covered_by"),
    Dominating: ("node", "covered_by"),
    Landmarks: ("source", "target", "covered_by"),
    Influence: ("node", "chance"),
}
MAX_PAIRS, MAX_PATH_ENTRIES = 1 << 22, 1 << 28
PLAIN_CASCADES = 10_000  # the accuracy to match: that of counting the activations in so many cascades
MIN_CASCADES = 512  # fewer could overlook a large cascade whose chance matters
MIN_ATTEMPTS = 1 << 25  # less work than this is not worth saving
GROUPS = 8  # of cascades, whose differences show the error
# A standard error of 0.005. The largest of many estimates from GROUPS values is about three times too high.
LARGEST_VARIANCE = 3 * 0.005**2
PROPAGATION_STEPS, DAMPING = 6, 0.9
ATTEMPTS_PER_TASK = 1 << 22


def check_coverable(problem: Oracle) -> None:
    if not isinstance(problem, tuple(COLUMNS)):
        raise InputError("this problem has only draws, and no list of who could be covered")
    if isinstance(problem, Landmarks) and (pairs := problem.n * (problem.n - 1)) > MAX_PAIRS:
        raise InputError(f"at most {MAX_PAIRS:,} pairs of nodes can be listed, and there are {pairs:,}")


def covered_table(
    problem: Any, nodes: Sequence[Any], seed: int, threads: int, limit: TimeLimit, cascades: int | None = None
) -> dict[str, list[Any]]:
    """The table's columns. `covered_by` is the first of `nodes` that covers the row, or None."""
    check_coverable(problem)
    names: list[Any]
    if isinstance(problem, Cover):
        names, weights = [problem.hypergraph.names_or_numbers()], problem.weights
    elif isinstance(problem, Landmarks):
        listed = ~np.eye(problem.n, dtype=bool) if problem.graph.directed else np.tri(problem.n, k=-1)
        names, weights = [problem.labels.of(ends) for ends in np.nonzero(listed)], None
    else:
        names, weights = [problem.labels], problem.node_weights
    ids, by_rank = problem.labels.find(nodes), [*nodes, None]
    if isinstance(problem, Influence):
        values = NodeChances(problem, ids, seed, threads, limit).measure(cascades).tolist()
    else:
        values = [by_rank[rank] for rank in first_covering(problem, ids).tolist()]
    header = next(header for kind, header in COLUMNS.items() if isinstance(problem, kind))
    columns = dict(zip(header, [*map(list, names), values], strict=True))
    return columns if weights is None else columns | {"weight": weights.tolist()}


def counted_gains(problem: Oracle, ids: np.ndarray) -> np.ndarray | None:
    """Each node's exact gain, for the problems whose hyperedges can be listed."""
    if not isinstance(problem, Cover | Dominating):
        return None
    weights = problem.weights if isinstance(problem, Cover) else problem.node_weights
    return np.bincount(first_covering(problem, ids), weights, minlength=len(ids) + 1)[:-1]


def first_covering(problem: Oracle, ids: np.ndarray) -> np.ndarray:
    """For each of the problem's hyperedges, the first place in `ids` that meets it, or len(ids)."""
    ranks = ranks_of(ids, problem.n)
    if isinstance(problem, Dominating):
        for _ in range(problem.hops):  # each hop passes the least rank along the arcs
            nearby = least_ranks(problem.graph.incoming, ranks)
            if (nearby >= ranks[:-1]).all():
                break
            np.minimum(ranks[:-1], nearby, out=ranks[:-1])
        return ranks[:-1]
    listed = problem.explicit(MAX_PATH_ENTRIES if isinstance(problem, Landmarks) else sys.maxsize)
    if listed is None:
        raise InputError(f"the pairs' shortest paths hold over {MAX_PATH_ENTRIES:,} nodes, too many to list")
    return least_ranks(listed[0], ranks)


class NodeChances:
    """Each node's chance of being reached by the seeds, from forward cascades (docs/evaluation.md).

    Beside how often a node was activated, the cascades sum the chances of all attempts on it. The two have
    the same mean, so their difference is noise. It is subtracted at the node, and at those that it leads to.
    """

    def __init__(
        self, problem: Influence, ids: np.ndarray, seed: int, threads: int, limit: TimeLimit
    ) -> None:
        self.problem, self.seeds, self.threads, self.limit = problem, np.unique(ids), threads, limit
        self.key = stream_key(seed, "covered")
        rows, n = problem.graph.incoming, problem.n
        incoming = problem.probabilities().astype(np.float32), rows.nodes, rows.offsets
        self.outgoing = sparse.csr_array(incoming, shape=(n, n)).T.tocsr()
        self.activations, self.expected = np.zeros((2, GROUPS, n))
        self.sizes, self.attempts = np.zeros(GROUPS, np.int64), 0

    @property
    def cascades(self) -> int:
        return int(self.sizes.sum())

    def measure(self, cascades: int | None) -> np.ndarray:
        """The chances from so many `cascades`, or from as many as the accuracy needs and the time allows."""
        try:
            if cascades is None:
                return self._run_until_accurate()
            self.run(arguments.whole("cascades", cascades))
        except TimeoutError:
            error = f"a standard error of up to {0.5 / math.sqrt(self.cascades):.2g}"
            warn(f"the time limit left {self.cascades:,} cascades, with {error}")
        return self.estimate()[0]

    def _run_until_accurate(self) -> np.ndarray:
        """The chances, once they vary no more than those of PLAIN_CASCADES, in sum and at the worst node."""
        size = MIN_CASCADES
        while True:
            self.run(size)
            if self.attempts < MIN_ATTEMPTS and size < PLAIN_CASCADES:
                size = min(4 * size, PLAIN_CASCADES)
                continue
            chances, variances = self.estimate()
            allowed = chances * (1 - chances) / PLAIN_CASCADES
            excess = max(variances.sum() / (allowed.sum() or 1), variances.max() / LARGEST_VARIANCE)
            if excess <= 1 or size == PLAIN_CASCADES:
                return chances
            size = min(math.ceil(1.1 * excess * size), PLAIN_CASCADES)

    def run(self, count: int) -> None:
        """Go on until there are so many cascades. Tasks are sized by counted work, so a seed fixes them."""
        while (first := self.cascades) < count:
            fitting = ATTEMPTS_PER_TASK * first // max(1, self.attempts)
            end = min(count, first + GROUPS * max(1, fitting))
            tasks = [range(first + group, end, GROUPS) for group in range(min(GROUPS, end - first))]
            for attempts in ordered_map(self._task, tasks, self.threads, ahead=0):
                self.attempts += attempts
                self.limit.check(self.cascades / count)

    def estimate(self) -> tuple[np.ndarray, np.ndarray]:
        """Each node's chance, and the estimated variance of that."""
        sizes, incoming = self.sizes[self.sizes > 0], self.outgoing.T
        activations, expected = self.activations[self.sizes > 0].T, self.expected[self.sizes > 0].T
        seen = activations.sum(axis=1)
        shares = (seen / sizes.sum()).clip(1e-9, 1 - 1e-9)
        slope = (shares - 1) * np.log1p(-shares) / shares  # of the activations on the difference
        # The share of the attempts that find a node inactive. Capped at `seen`, it cannot amplify the noise.
        inactive = np.minimum(seen, expected.sum(axis=1)) / np.maximum(incoming @ seen, 1e-300)
        inactive[self.seeds] = 0
        damping = (DAMPING * slope * inactive).astype(np.float32)[:, None]
        noise = own = np.ascontiguousarray(slope[:, None] * (activations - expected), np.float32)
        for _ in range(PROPAGATION_STEPS):
            noise = own + damping * (incoming @ noise)
        totals = activations - noise
        chances = totals.sum(axis=1) / sizes.sum()
        scatter = (sizes * (totals / sizes - chances[:, None]) ** 2).sum(axis=1) / max(1, len(sizes) - 1)
        return chances.clip(0, 1), scatter / sizes.sum()

    def _task(self, numbers: range) -> int:
        problem, arcs, group = self.problem, self.outgoing, numbers.start % GROUPS
        model = arcs.indptr, arcs.indices, arcs.data, problem.model == "lt", problem.max_steps
        work = np.ones(problem.n, np.float32), np.empty(problem.n + 1, np.int32)
        sums = self.activations[group], self.expected[group]
        attempts = _run_cascades(self.key, np.array(numbers), self.seeds, *model, *work, *sums)
        self.sizes[group] += len(numbers)
        return attempts


@tight_kernel
def _run_cascades(
    key: np.uint64,
    numbers: np.ndarray,
    seeds: np.ndarray,
    offsets: np.ndarray,
    heads: np.ndarray,
    probabilities: np.ndarray,
    thresholds: bool,
    steps: int,
    remaining: np.ndarray,
    queue: np.ndarray,
    activations: np.ndarray,
    expected: np.ndarray,
) -> int:
    """`remaining` is 0 for an active node. Else it is 1, less the weights that have failed under LT."""
    attempts = 0
    for number in numbers:
        state, head, end = draw_state(key, number), 0, len(seeds)
        for i in range(end):
            queue[i], remaining[seeds[i]] = seeds[i], 0
            expected[seeds[i]] += 1
        for _ in range(steps):
            if head == end:
                break
            for i in range(head, end):
                prefetch(heads, offsets[U64(queue[min(i + 4, end - 1)])])
                prefetch(probabilities, offsets[U64(queue[min(i + 4, end - 1)])])
                u, head = U64(queue[i]), i + 1
                attempts += offsets[u + U64(1)] - offsets[u]
                for arc in range(offsets[u], offsets[u + U64(1)]):
                    v, weight = U64(heads[U64(arc)]), probabilities[U64(arc)]
                    left = remaining[v]
                    chance = min(weight, left) / max(left, np.float32(1e-30))
                    expected[v] += chance
                    state, coin = uniform(state)
                    if coin < chance:
                        queue[U64(end)], remaining[v], end = v, 0, end + 1
                        prefetch(offsets, v)
                    elif thresholds:
                        remaining[v] = max(left - weight, np.float32(0))
        for u in queue[:end]:
            activations[U64(u)] += 1
            remaining[U64(u)] = 1
        for u in queue[: head if thresholds else 0]:
            for v in heads[offsets[u] : offsets[u + 1]]:
                remaining[U64(v)] = 1
    return attempts
