"""What the sampling baselines share: draws held whole, and checks of their answers (docs/baselines.md)."""

import math
from collections.abc import Iterator

import numpy as np

from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.data.graph import Rows
from kcover.oracles.base import Block
from kcover.sketch.full import FullSketch, least_ranks, pieces
from kcover.sketch.greedy import GreedyResult, greedy

C = 1 - 1 / math.e
MAX_SPARSE_DRAWS = 1 << 24  # draws that are spent on an optimum below k / n


class HeldDraws:
    """The first draws of the stream `purpose`. A pool held `beside` it counts towards the sketch size."""

    def __init__(self, run: Run, purpose: str, beside: "HeldDraws | None" = None) -> None:
        self.run, self.beside, self.draws = run, beside, run.draws(purpose)
        self.sketch = FullSketch(run.watch)

    def __len__(self) -> int:
        return self.sketch.draws

    def add(self, block: Block) -> None:
        self.sketch.add(block)
        self.run.hold(self.sketch.entries + (self.beside.sketch.entries if self.beside else 0))

    def grow(self, size: int) -> None:
        """Hold at least `size` draws."""
        for block in self.draws.take(size - len(self)):
            self.add(block)

    def coverage(self, nodes: np.ndarray, start: int = 0) -> int:
        """How many of the draws, from number `start` on, meet `nodes`."""
        ranks, whole = np.ones(self.run.oracle.n + 1, np.int32), self.sketch.rows()
        ranks[nodes] = 0
        rows = Rows(whole.offsets[start:], whole.nodes)
        parts = (Rows(rows.offsets[a : b + 1], rows.nodes) for a, b in pieces(rows, self.run.watch))
        return sum(int(np.count_nonzero(least_ranks(part, ranks) == 0)) for part in parts)

    def greedy(self, bound: bool = False, weights: np.ndarray | None = None) -> GreedyResult:
        """Greedy on the pool. Its nodes are offered as the answer to fall back on."""
        run, rows, priority = self.run, self.sketch.rows(), self.run.oracle.priority()
        found = greedy(rows, run.constraint, weights=weights, priority=priority, bound=bound, watch=run.watch)
        run.offer(Answer(found.nodes.tolist()))
        return found


def block_of(sizes: np.ndarray, nodes: np.ndarray) -> Block:
    return Block(np.append(0, np.cumsum(sizes)), nodes, np.zeros(len(sizes), np.uint8))


def selected(run: Run, rows: Rows, kept: np.ndarray) -> Iterator[Block]:
    """The rows for which `kept` is true, a piece at a time."""
    for start, end in pieces(rows, run.watch):
        sizes, keep = np.diff(rows.offsets[start : end + 1]), kept[start:end]
        nodes = rows.nodes[rows.offsets[start] : rows.offsets[end]]
        yield block_of(sizes[keep], nodes[np.repeat(keep, sizes)])


def chernoff_lower(hits: float, draws: int, a: float) -> float:
    """OPIM's lower limit on mu. It fails with chance exp(-a)."""
    if hits <= 2 * a / 3:  # the formula is at most 0 here, but for rounding
        return 0.0
    return max(0.0, (math.sqrt(hits + 2 * a / 9) - math.sqrt(a / 2)) ** 2 - a / 18) / draws


def chernoff_upper(hits: float, draws: int, a: float) -> float:
    """OPIM's upper limit on mu. It fails with chance exp(-a)."""
    return (math.sqrt(hits + a / 2) + math.sqrt(a / 2)) ** 2 / draws


def anytime_exponent(draws: int, delta: float) -> float:
    """The `a` with which limits hold for every number of draws at once."""
    return math.log(draws * (draws + 1) / delta)


def own_lower(run: Run, found: GreedyResult, draws: int, delta: float) -> float:
    """A lower limit from the same draws that chose the nodes: it holds for all k-sets and pool sizes."""
    return chernoff_lower(found.covered, draws, run.constraint.log_answers() + anytime_exponent(draws, delta))


def confirmed(run: Run, found: GreedyResult, lower: float, draws: int) -> Answer:
    """Certified if `lower`, which fails with chance delta / 2, and greedy's bound show the target."""
    ratio = lower / min(1.0, chernoff_upper(found.upper, draws, anytime_exponent(draws, run.delta / 2)))
    run.details["confirmed_ratio"] = ratio
    if ratio >= run.target:
        return Answer(found.nodes.tolist(), certified=True)
    return Answer(found.nodes.tolist(), reason=f"its draws confirm a ratio of only {ratio:.3f}")


def give_up_if_sparse(run: Run, found: GreedyResult, draws: int) -> None:
    """Sample counts grow as 1 / OPT, which only a rooted oracle keeps below n / k."""
    floor = C * run.constraint.k / run.oracle.n
    if not run.oracle.rooted and draws >= MAX_SPARSE_DRAWS and found.covered < floor * draws:
        raise LimitReached(
            f"{draws:,} draws put the optimum below k/n, the least that this algorithm allows for"
        )
