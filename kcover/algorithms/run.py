"""What every algorithm is given (a `Run`) and gives back (an `Answer`)."""

import hashlib
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from kcover import rounding
from kcover.bounds.ledger import Ledger
from kcover.constraints.base import Constraint
from kcover.errors import LimitReached
from kcover.oracles.base import Oracle, Stop
from kcover.oracles.draws import Draws, Sampler
from kcover.runtime import machine
from kcover.runtime.jit import compile_seconds

IDLE_DRAWS = 1 << 22  # this many useless draws in a row end a run, which might never end otherwise
ROUNDING = 1e-9  # relative: equal counts, summed in another order, may differ by this much
CROSSED = (
    "the lower bound is above the upper one, so one of them is wrong, "
    "as happens with a chance of at most delta: try another seed or a smaller delta"
)


@dataclass(frozen=True)
class Answer:
    """Nodes in the order chosen, included ones first, with the bounds that hold for them."""

    nodes: Sequence[int]
    lower: float | None = None  # on mu(nodes)
    upper: float | None = None  # on OPT
    certified: bool = False  # the target ratio holds with probability 1 - delta
    reason: str | None = None  # why it is not certified
    paired: float | None = None  # on mu(nodes) / OPT, from the paired bet; it may exceed lower / upper
    # With `every_k`, the bounds of each prefix against the best set of its size: entry i is for
    # nodes[:i + 1], and its own `nodes` are left empty. Entries of included nodes have no bounds.
    prefixes: Sequence["Answer"] = ()

    @property
    def crossed(self) -> bool:
        """The bounds contradict each other, so one of them has failed."""
        if any(prefix.crossed for prefix in self.prefixes):
            return True
        return self.lower is not None and self.upper is not None and self.lower > self.upper * (1 + ROUNDING)

    @property
    def ratio(self) -> float | None:
        """The share of OPT that the nodes are shown to cover; with `prefixes`, the least of theirs."""
        if self.lower is None or self.upper is None or self.crossed:
            return None
        if ratios := [ratio for prefix in self.prefixes if (ratio := prefix.ratio) is not None]:
            return min(ratios)
        return min(1.0, max(self.lower / self.upper, self.paired or 0.0)) if self.upper > 0 else 1.0


@dataclass(eq=False)
class Run:
    """One call of one algorithm: its parameters, its source of draws, its clock and its counters."""

    oracle: Oracle
    constraint: Constraint
    epsilon: float = 0.1
    delta: float = 0.01
    ratio: float | None = None  # the target of `dual`
    floor: float | None = None  # for `auto`: once this ratio is shown, a cap on work may end the run
    bound: str | None = None  # None: the algorithm's own
    seed: int = 0
    threads: int = 1
    batch: int | None = None  # draws in a block; None adapts it to their cost
    time_limit: float | None = None
    memory_limit: int | None = None
    progress: Callable[["Run"], None] | None = None
    every_k: bool = False  # `dual` certifies each prefix of its list

    best: Answer = field(default=Answer(()), init=False)
    sketch_entries: int = field(default=0, init=False)
    details: dict[str, Any] = field(default_factory=dict, init=False)  # JSON values, for the result

    def __post_init__(self) -> None:
        self.sampler = Sampler(self.oracle, self.seed, self.threads, self.batch, self.check_limits)
        if not self.constraint.plain:
            self.sampler.useful = self.constraint.open
        self.restart()

    def restart(self) -> None:
        """Zero the clock and the counters, and start a new ledger of delta."""
        self.ledger = Ledger(self.delta)
        self._started = time.perf_counter() - compile_seconds()
        self._next_check = 0.0
        self.sampler.samples = self.sketch_entries = 0

    @property
    def target(self) -> float:
        return self.constraint.greedy_ratio - self.epsilon if self.ratio is None else self.ratio

    @property
    def seconds(self) -> float:
        return time.perf_counter() - compile_seconds() - self._started

    @property
    def samples(self) -> int:
        return self.sampler.samples

    def stream_name(self, call: str) -> str:
        """Nodes that the user names may have been chosen from this seed's draws, so the call gets others."""
        named = self.constraint.named_nodes()
        return f"{call} {hashlib.blake2b(named, digest_size=8).hexdigest()}" if named else call

    def draws(self, purpose: str, stop: Stop | None = None) -> Draws:
        """The draws named by (seed, purpose), from the first. Different purposes are independent."""
        return self.sampler.draws(purpose, stop or Stop(self.oracle))

    def hit_counter(self, purpose: str, nodes: Sequence[int]) -> Callable[[int], int]:
        """A function that gives how many of the first N draws meet `nodes`, for growing N. Stores none."""
        draws = self.draws(purpose, Stop(self.oracle, [nodes], keep=False))
        hits = 0

        def count(size: int) -> int:
            nonlocal hits
            hits += sum(int(np.count_nonzero(block.met)) for block in draws.take(size - draws.position))
            return hits

        return count

    def hold(self, entries: int) -> None:
        """Note that this many (node, hyperedge) entries are held at once; the peak is the sketch size."""
        self.sketch_entries = max(self.sketch_entries, int(entries))

    def offer(self, answer: Answer) -> None:
        """Keep the answer to fall back on at a limit: the best ratio so far, or else the latest nodes."""
        if self.best.crossed:  # no later answer hides that a bound has failed
            return
        old, new = self.best.ratio, answer.ratio
        if answer.crossed or old is None or (new is not None and new >= old):
            self.best = answer

    def judged(self, answer: Answer, proven: bool = False) -> Answer:
        """`answer`, certified if its bounds reach the target or a theorem has `proven` it."""
        if answer.crossed:
            return replace(answer, certified=False, reason=CROSSED)
        if proven or (answer.ratio or 0) >= self.target:
            return replace(answer, certified=True, reason=None)
        shown, target = rounding.ratio(answer.ratio or 0), rounding.ratio(self.target)
        reason = f"the bounds show a ratio of {shown}, short of {target}"
        return replace(answer, certified=False, reason=reason)

    def reserve(self, size: int) -> None:
        """Call before allocating `size` bytes: ends the run if they would pass the memory limit."""
        if self.memory_limit is not None and machine.held_memory() + size > self.memory_limit:
            raise LimitReached(f"reached the memory limit of {self.memory_limit / 1e6:,.0f} MB")

    def watch(self, size: int) -> None:
        """Lets the limits end long work on held draws, which is about to allocate `size` bytes."""
        self.check_limits()
        if size:
            self.reserve(size)

    def check_limits(self) -> None:
        """Draws call this between blocks; any other long loop should too."""
        seconds = self.seconds
        if self.time_limit is not None and seconds > self.time_limit:
            raise LimitReached(f"reached the time limit of {self.time_limit:g} s")
        if self.sampler.idle >= IDLE_DRAWS:
            raise LimitReached(
                f"{IDLE_DRAWS:,} draws in a row were empty or held no node that may be chosen, "
                "so no choice covers a measurable share"
            )
        if seconds >= self._next_check:
            self._next_check = seconds + 0.05
            self.reserve(0)
            if self.progress:
                self.progress(self)
