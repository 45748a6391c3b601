"""Blocks of draws in order, made ahead of need on all threads."""

import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextvars import ContextVar
from functools import partial
from itertools import pairwise
from typing import TypeVar

import numpy as np

from kcover.oracles.base import Block, Oracle, Stop
from kcover.runtime.random import stream_key

A = TypeVar("A")

BLOCK_SECONDS = 0.002  # long enough to hide Python, short enough that little is drawn and not used
MAX_BATCH = 1 << 16
_THREADS: ContextVar[ThreadPoolExecutor | None] = ContextVar("threads", default=None)


def on_all_threads(tasks: Sequence[Callable[[], A]], between: Callable[[], None]) -> Iterator[A]:
    """The results in order, from the threads of the sampler that is open. The caller works from the end."""
    pool, own = _THREADS.get(), {}
    futures = [pool.submit(task) for task in tasks] if pool and len(tasks) > 1 else []
    for at in reversed(range(len(futures))):
        if not futures[at].cancel():
            break
        between()
        own[at] = tasks[at]()
    for at, task in enumerate(tasks):
        between()
        if at in own:
            yield own.pop(at)
        else:
            yield futures[at].result() if futures else task()


class Sampler:
    """The threads and counters that one run's draws share. The calling thread is one of the `threads`."""

    def __init__(
        self,
        oracle: Oracle,
        seed: int,
        threads: int,
        batch: int | None = None,
        between_blocks: Callable[[], None] = lambda: None,
    ) -> None:
        self.oracle, self.seed, self.between_blocks = oracle, seed, between_blocks
        self.threads = threads if oracle.parallel else 1
        self.pool = ThreadPoolExecutor(self.threads - 1) if self.threads > 1 else None
        self.adaptive, self.batch = batch is None, batch or 256
        self.samples = 0  # draws used; those made ahead and dropped do not count
        self.useful: np.ndarray | None = None  # bool for each node: it may be chosen; None if all may
        self.idle = 0  # the latest draws, in whole blocks, that met nothing and held no useful node

    def __enter__(self) -> "Sampler":
        self._outer = _THREADS.set(self.pool)
        return self

    def __exit__(self, *_: object) -> None:
        _THREADS.reset(self._outer)
        if self.pool:
            self.pool.shutdown(cancel_futures=True)

    def draws(self, purpose: str, stop: Stop, source: Oracle | None = None) -> "Draws":
        """Of the sampler's oracle, or of a `source` on the same nodes, such as the rest of its split."""
        return Draws(self, stream_key(self.seed, purpose), stop, source)

    def measure(self, function: Callable[[int, int], np.ndarray], start: int, end: int) -> np.ndarray:
        """The values numbered `start` to `end`, which `function` gives a slice at a time, on all threads."""
        parts: list[np.ndarray] = []
        size = 1
        while start < end:
            began, cuts = time.perf_counter(), [min(end, start + i * size) for i in range(self.threads + 1)]
            parts += on_all_threads(
                [partial(function, *ends) for ends in pairwise(cuts)], self.between_blocks
            )
            self.samples += cuts[-1] - start
            start, size = cuts[-1], size * (2 if time.perf_counter() - began < 2 * BLOCK_SECONDS else 1)
        return np.concatenate(parts)

    def count_idle(self, block: Block) -> None:
        """Keep count of `idle`. Nodes past the end of `useful` are a stream's new ones, and all useful."""
        nodes, useful = block.nodes[block.offsets[0] : block.offsets[-1]], self.useful
        if block.met.any():
            helps = True
        elif useful is None or len(nodes) == 0:
            helps = len(nodes) > 0
        else:
            helps = nodes.max() >= len(useful) or useful[nodes].any()
        self.idle = 0 if helps else self.idle + len(block)


class Draws:
    """A cursor over one stream of draws: `take` a known number, or `peek` and `advance`."""

    def __init__(self, sampler: Sampler, key: np.uint64, stop: Stop, source: Oracle | None = None) -> None:
        self.sampler, self.key, self.stop, self.source = sampler, key, stop, source
        self.position = 0
        self._block: Block | None = None  # starts at `position`
        self._ahead: dict[int, tuple[int, Future[Block]]] = {}  # start: (count, its block)

    def __enter__(self) -> "Draws":
        return self

    def __exit__(self, *_: object) -> None:
        for _count, future in self._ahead.values():
            future.cancel()
        self._ahead.clear()

    def take(self, count: int) -> Iterator[Block]:
        """The next `count` draws."""
        end = self.position + count
        while self.position < end:
            block = self.peek(end)
            self.advance(len(block))
            yield block

    def peek(self, end: int = 2**62) -> Block:
        """At least one of the next draws, all numbered below `end`. They stay until `advance`."""
        if self._block is None:
            self.sampler.between_blocks()
            block = self._block = self._next_block(end)
            if self.stop.keep and self.source in (None, self.sampler.oracle):
                self.sampler.count_idle(block)
        return self._block.part(0, min(len(self._block), end - self.position))

    def advance(self, count: int) -> None:
        block = self._block
        assert block is not None and count <= len(block)
        self._block = block.part(count, len(block)) if count < len(block) else None
        self.position += count
        self.sampler.samples += count
        self.sampler.oracle.used(count)

    def _make(self, start: int, count: int) -> Block:
        """Draw a block, and fit the size of the next ones to BLOCK_SECONDS."""
        sampler, began = self.sampler, time.perf_counter()
        block = (self.source or sampler.oracle).draw(self.key, start, count, self.stop)
        if sampler.adaptive:
            fitting = len(block) * BLOCK_SECONDS / max(time.perf_counter() - began, 1e-6)
            sampler.batch = int(max(1, min(fitting, 4 * sampler.batch, MAX_BATCH)))
        return block

    def _next_block(self, end: int) -> Block:
        sampler = self.sampler
        if sampler.pool is None:
            return self._make(self.position, min(sampler.batch, end - self.position))
        self._plan(sampler.pool, end)
        for start in sorted(self._ahead):  # rather than wait, take over blocks that no worker has begun
            if self._ahead[self.position][1].done():
                break
            count, future = self._ahead[start]
            if future.cancel():
                self._ahead[start] = count, (future := Future())
                future.set_result(self._make(start, count))
        return self._ahead.pop(self.position)[1].result()

    def _plan(self, pool: ThreadPoolExecutor, end: int) -> None:
        """Queue the next few blocks, and fill the gaps left by those that ended early."""
        start = self.position
        for _ in range(2 * self.sampler.threads + 1):
            if start >= end:
                break
            if start not in self._ahead:
                limit = min([end, *(later for later in self._ahead if later > start)])
                count = min(self.sampler.batch, limit - start)
                self._ahead[start] = count, pool.submit(self._make, start, count)
            count, future = self._ahead[start]
            start += len(future.result()) if future.done() else count
