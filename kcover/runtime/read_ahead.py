"""Work done ahead on other threads, with results in order and few of them held at once."""

from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing
from itertools import repeat, takewhile
from typing import TypeVar

from kcover.runtime.machine import cores

Item = TypeVar("Item")
Value = TypeVar("Value")

MAX_THREADS = 8  # past this the disk is the limit, and each thread holds a block of arcs


def ordered_map(
    function: Callable[[Item], Value], items: Iterable[Item], threads: int | None = None, ahead: int = 1
) -> Generator[Value, None, None]:
    """`map` on threads. Unlike an executor's, it takes from `items` only as results are used."""
    threads = threads or min(cores(), MAX_THREADS)
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[Value]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(function, item))
            if len(pending) > threads + ahead:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def read_ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The same items, made by one other thread."""
    made = ordered_map(lambda source: next(source, None), repeat(items), threads=1, ahead=6)
    with closing(made):
        yield from takewhile(lambda item: item is not None, made)
