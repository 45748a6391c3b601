"""Each node's chance of being reached by the seeds, from forward cascades (docs/evaluation.md).

Beside how often a node was activated, the cascades sum the chances of all attempts on it. The two have the
same mean, so their difference is noise. It is subtracted at the node, and at the nodes that it leads to.
"""

import math

import numpy as np
from scipy import sparse

from kcover.oracles.draws import Sampler
from kcover.oracles.influence import Influence
from kcover.oracles.random import U64, draw_state, stream_key, uniform
from kcover.runtime.jit import prefetch, tight_kernel
from kcover.runtime.read_ahead import ordered_map

PLAIN_CASCADES = 10_000  # the accuracy to match: that of counting the activations in so many cascades
LEAST_CASCADES = 512  # fewer could overlook a large cascade whose chance matters
LEAST_ATTEMPTS = 1 << 25  # less work than this is not worth saving
GROUPS = 8  # of cascades, whose differences show the error
# A standard error of 0.005. The largest of many estimates from GROUPS values is about three times too high.
LARGEST_VARIANCE = 3 * 0.005**2
PROPAGATION_STEPS, DAMPING = 6, 0.9
ATTEMPTS_PER_TASK = 1 << 22


class NodeChances:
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
        size = LEAST_CASCADES
        while True:
            self.run(size)
            if self.attempts < LEAST_ATTEMPTS and size < PLAIN_CASCADES:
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
        steps = n if problem.steps is None else min(n, problem.steps)
        model = arcs.indptr, arcs.indices, arcs.data, problem.model == "lt", steps
        tallies = (
            np.ones(n, np.float32),
            np.empty(n + 1, np.int32),
            self.activations[group],
            self.expected[group],
        )
        attempts = _run_cascades(key, np.array(numbers), self.seeds, *model, *tallies)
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
