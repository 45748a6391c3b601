"""Who is covered: a row for each hyperedge, node or pair, under its own name."""

import math
from collections.abc import Sequence
from itertools import permutations
from typing import Any

import numpy as np
from scipy import sparse

from kcover import arguments
from kcover.errors import InputError, warn
from kcover.evaluation.gains import first_covering
from kcover.evaluation.stopping import Progress, TimeLimit
from kcover.oracles.base import Oracle
from kcover.oracles.cover import Cover
from kcover.oracles.dominating import Dominating
from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence
from kcover.oracles.landmarks import Landmarks
from kcover.oracles.random import U64, draw_state, stream_key, uniform
from kcover.runtime.jit import prefetch, tight_kernel
from kcover.runtime.read_ahead import ordered_map

MAX_PAIRS = 1 << 22
PLAIN_CASCADES = 10_000  # the accuracy to match: that of counting the activations in so many cascades
MIN_CASCADES = 512  # fewer could overlook a large cascade whose chance matters
MIN_ATTEMPTS = 1 << 25  # less work than this is not worth saving
GROUPS = 8  # of cascades, whose differences show the error
# A standard error of 0.005. The largest of many estimates from GROUPS values is about three times too high.
LARGEST_VARIANCE = 3 * 0.005**2
PROPAGATION_STEPS, DAMPING = 6, 0.9
ATTEMPTS_PER_TASK = 1 << 22


def check_coverable(problem: Oracle) -> None:
    if not isinstance(problem, Cover | Dominating | Influence | Landmarks):
        raise InputError("this problem has only draws, and no list of who could be covered")
    if isinstance(problem, Landmarks) and (pairs := problem.n * (problem.n - 1)) > MAX_PAIRS:
        raise InputError(
            f"landmarks cover pairs: at most {MAX_PAIRS:,} can be listed, and there are {pairs:,}"
        )


def covered_table(
    problem: Oracle,
    nodes: Sequence[Any],
    seed: int,
    threads: int | None,
    cascades: int | None = None,
    *,
    time_limit: float | str | None = None,
    progress: Progress | None = None,
) -> dict[str, list[Any]]:
    """The table's columns. `covered_by` is the first of `nodes` that covers the row, or None."""
    check_coverable(problem)
    ids, (columns, weights) = problem.labels.find(nodes), _rows(problem)
    if isinstance(problem, Influence):
        with Sampler(problem, seed, arguments.threads(threads)) as sampler:
            chances = _chances(NodeChances(sampler, problem, ids), cascades, TimeLimit(time_limit, progress))
        columns["chance"] = chances.tolist()
    else:
        first = [*nodes, None]
        columns["covered_by"] = [first[rank] for rank in first_covering(problem, ids).tolist()]
    return columns if weights is None else columns | {"weight": weights.tolist()}


def _rows(problem: Any) -> tuple[dict[str, list[Any]], np.ndarray | None]:
    """The columns that name the rows, and the rows' weights."""
    if isinstance(problem, Cover):
        return {"hyperedge": list(problem.hypergraph.names_or_numbers())}, problem.weights
    if isinstance(problem, Landmarks):
        sources, targets = zip(*permutations(problem.labels, 2), strict=True)
        return {"source": list(sources), "target": list(targets)}, None
    return {"node": list(problem.labels)}, problem.node_weights


def _chances(chances: "NodeChances", cascades: int | None, limit: TimeLimit) -> np.ndarray:
    chances.sampler.between_blocks = lambda: limit.check(chances.cascades / chances.planned)
    try:
        if cascades is None:
            return chances.run_until_accurate()
        chances.run(arguments.whole("cascades", cascades))
    except TimeoutError:
        error = 0.5 / math.sqrt(chances.cascades)
        warn(f"the time limit left {chances.cascades:,} cascades, with a standard error of up to {error:.2g}")
    return chances.estimate()[0]


class NodeChances:
    """Each node's chance of being reached by the seeds, from forward cascades (docs/evaluation.md).

    Beside how often a node was activated, the cascades sum the chances of all attempts on it. The two have
    the same mean, so their difference is noise. It is subtracted at the node, and at those that it leads to.
    """

    def __init__(self, sampler: Sampler, problem: Influence, seeds: np.ndarray) -> None:
        self.sampler, self.problem, self.seeds = sampler, problem, np.unique(seeds).astype(np.int32)
        rows, n = problem.graph.incoming, problem.n
        incoming = problem.probabilities().astype(np.float32), rows.nodes, rows.offsets
        self.outgoing = sparse.csr_array(incoming, shape=(n, n)).T.tocsr()
        self.activations, self.expected = np.zeros((2, GROUPS, n))
        self.sizes, self.attempts = np.zeros(GROUPS, np.int64), 0
        self.planned = PLAIN_CASCADES

    @property
    def cascades(self) -> int:
        return int(self.sizes.sum())

    def run_until_accurate(self) -> np.ndarray:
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
        self.planned = count
        while (first := self.cascades) < count:
            fitting = ATTEMPTS_PER_TASK * first // max(1, self.attempts)
            end = min(count, first + GROUPS * max(1, fitting))
            tasks = [range(first + group, end, GROUPS) for group in range(min(GROUPS, end - first))]
            for attempts in ordered_map(self._task, tasks, self.sampler.threads, ahead=0):
                self.attempts += attempts
                self.sampler.between_blocks()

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
        key, n = stream_key(self.sampler.seed, "covered"), problem.n
        model = arcs.indptr, arcs.indices, arcs.data, problem.model == "lt", problem.max_steps
        work = np.ones(n, np.float32), np.empty(n + 1, np.int32)
        sums = self.activations[group], self.expected[group]
        attempts = _run_cascades(key, np.array(numbers), self.seeds, *model, *work, *sums)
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
