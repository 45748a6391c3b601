"""The full sketch: every draw kept whole, at 4 bytes an entry and 8 a draw."""

import mmap
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from kcover.data.graph import Rows, frozen
from kcover.oracles.base import Block
from kcover.runtime.jit import tight_kernel

PIECE = 1 << 23  # entries for one call of a kernel

Watch = Callable[[int], None]  # told the bytes about to be allocated, or 0 between kernel calls; may raise


def unwatched(_size: int) -> None:
    """The `Watch` that sets no limit."""


def pieces(rows: Rows, watch: Watch) -> Iterator[tuple[int, int]]:
    """Ranges of rows, each short enough for one call of a kernel."""
    start = 0
    while start < len(rows):
        watch(0)
        end = min(len(rows), int(np.searchsorted(rows.offsets, rows.offsets[start] + PIECE)))
        yield start, end
        start = end


class _Growing:
    """An array that grows by remapping its pages, so that it is never held twice."""

    def __init__(self, dtype: Any, watch: Watch) -> None:
        self.dtype, self.watch = np.dtype(dtype), watch
        self.pages = mmap.mmap(-1, 1 << 16, flags=mmap.MAP_PRIVATE)
        self.used = 0  # bytes

    def extend(self, values: np.ndarray) -> None:
        values = np.ascontiguousarray(values, self.dtype)
        end = self.used + values.nbytes
        if end > len(self.pages):
            self._enlarge(end + end // 4)
        self.pages[self.used : end] = values.data
        self.used = end

    def view(self) -> np.ndarray:
        return np.frombuffer(self.pages, self.dtype, self.used // self.dtype.itemsize)

    def _enlarge(self, size: int) -> None:
        self.watch(size - self.used)
        try:
            self.pages.resize(size)
        except (BufferError, SystemError):  # a view is still in use, or this system cannot remap
            self.watch(size)
            larger = mmap.mmap(-1, size, flags=mmap.MAP_PRIVATE)
            larger[: self.used] = self.view().data
            self.pages = larger
        if size >= 1 << 22:
            with suppress(AttributeError, OSError):
                self.pages.madvise(mmap.MADV_HUGEPAGE)


class FullSketch:
    """Draws in order, one row each. A draw that was cut has an empty row."""

    def __init__(self, watch: Watch = unwatched) -> None:
        self.draws = self.entries = 0
        self._offsets, self._nodes = _Growing(np.int64, watch), _Growing(np.int32, watch)
        self._offsets.extend(np.zeros(1, np.int64))

    def add(self, block: Block) -> None:
        self._nodes.extend(block.nodes[block.offsets[0] : block.offsets[-1]])
        self._offsets.extend(block.offsets[1:] + (self.entries - block.offsets[0]))
        self.draws += len(block)
        self.entries += block.entries

    def rows(self) -> Rows:
        """A view of the draws so far. Let go of it before adding more, or growing has to copy."""
        return Rows(self._offsets.view(), self._nodes.view())


def ranks_of(order: np.ndarray, n: int) -> np.ndarray:
    """Each node's place in `order`, or len(order) if it has none. One more entry holds that number too."""
    ranks = np.full(n + 1, len(order), np.int32)
    ranks[order] = np.arange(len(order))
    return ranks


def least_ranks(rows: Rows | Block, ranks: np.ndarray) -> np.ndarray:
    """For each row, the least rank among its nodes: the place of the first listed node that covers it."""
    least = np.full(len(rows), ranks[-1])
    _lower_to_ranks(frozen(rows.offsets, np.int64), frozen(rows.nodes, np.int32), ranks, least)
    return least


@tight_kernel
def _lower_to_ranks(offsets: np.ndarray, nodes: np.ndarray, ranks: np.ndarray, least: np.ndarray) -> None:
    for row in range(len(least)):
        for entry in range(offsets[row], offsets[row + 1]):
            least[row] = min(least[row], ranks[np.uint32(nodes[np.uint64(entry)])])
            if least[row] == 0:
                break
