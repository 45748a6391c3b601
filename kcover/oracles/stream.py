"""Hyperedges that arrive once, from a pipe or an iterator, over nodes that are not known beforehand.

A file may be sorted, so its first lines are no sample of it. It is drawn from at random instead.
"""

import os
import stat
import sys
from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from kcover.data.graph import Labels
from kcover.data.reading import load, read_pipe
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.build import hypergraph_from_pairs, owners
from kcover.errors import InputError
from kcover.oracles.base import Block, Exhausted, Oracle, Stop, cut
from kcover.oracles.cover import Cover

SEARCH = 1 << 20  # hyperedges read past a certificate in search of nodes to pad the answer with
PIECE = 256  # hyperedges taken from an iterator at a time
FILE_BYTES = 1 << 24  # of each array of a file that stay in memory; the rest is mapped from temporary files


class ArrivingLabels(Labels):
    """Labels numbered as they first appear. In text, `7` is a number unless a name turns up."""

    values: list[Hashable]

    def __init__(self, text: bool) -> None:
        super().__init__([])
        self.text, self.named = text, False
        self.ids: dict[Hashable, int] = {}

    def of(self, nodes: Iterable[int]) -> list[Any]:
        return [str(label) if self.named else label for label in super().of(nodes)]

    def get(self, label: Any) -> int:
        """Any label may yet arrive, so asking for one adds it."""
        if self.text and isinstance(label, str):
            digits = label.removesuffix(".0")
            if digits.removeprefix("-").isdecimal() and len(digits) < 21 and str(int(digits)) == digits:
                label = int(digits)
            else:
                self.named = True
        node = self.ids.setdefault(label, len(self.values))
        if node == len(self.values):
            self.values.append(label)
        return node

    def number(self, labels: Any) -> np.ndarray:
        if not isinstance(labels, np.ndarray):
            return self.find(labels)
        distinct, first, inverse = np.unique(labels, return_index=True, return_inverse=True)
        order, nodes = np.argsort(first), np.empty(len(distinct), np.int32)
        nodes[order] = self.find(distinct[order].tolist())
        return nodes[inverse]


class Stream(Oracle):
    """k-cover on an iterable of hyperedges, or on a file with one a line (`"-"` is standard input).

    For an iterable or a pipe, the certificate takes them to be independent draws from one distribution: that
    is the caller's promise. It serves one `solve`, which keeps only its sketch and stops once certified.
    """

    name = "cover"
    unit = "the stream's hyperedges"
    replayable = parallel = False

    def __init__(self, hyperedges: Any, encoding: str | None = None, **reading: Any) -> None:
        text = isinstance(hyperedges, str | os.PathLike)
        if not text and not isinstance(hyperedges, Iterable):
            raise InputError(f"a stream needs an iterable of hyperedges, not {type(hyperedges).__name__}")
        options: Any = {"kind": "hypergraph", "encoding": encoding, **reading}
        self.assumes_independence = not (text and _is_file(hyperedges))
        self.labels = self._arriving = ArrivingLabels(text)
        self._offsets, self._nodes = np.zeros(1, np.int64), np.zeros(0, np.int32)
        self._file: Cover | None = None
        self._pieces: Iterator[tuple[np.ndarray, Any]] = iter(())
        if self.assumes_independence:
            self._pieces = read_pipe(hyperedges, options) if text else _pieces(iter(hyperedges))
        else:
            with ArraySpace(room=FILE_BYTES) as space:
                self._file = Cover(load(hyperedges, None, options, space, streamed=True))
            self.labels = self._file.labels

    def describe(self) -> str:
        if self._file:
            return "cover, on hyperedges that are drawn from the file at random"
        return "cover, on a stream"

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        if self._file:
            return self._file.draw(key, start, count, stop)
        while len(self._offsets) == 1:
            piece = next(self._pieces, None)
            if piece is None:
                raise Exhausted
            sizes, nodes = np.diff(piece[0]), self._arriving.number(piece[1])
            rows = hypergraph_from_pairs(self.labels, owners(sizes), nodes, len(sizes)).hyperedges
            self._offsets, self._nodes = rows.offsets, rows.nodes
        if len(stop.marks) < self.n:
            stop.marks = np.pad(stop.marks, (0, 2 * self.n - len(stop.marks)))
        return cut(self._offsets[: count + 1], self._nodes, stop)

    def used(self, count: int) -> None:
        self._offsets = self._offsets[count:]

    def read_until(self, nodes: int) -> None:
        """Skip on until this many nodes have been seen, the stream ends, or it seems to have no more."""
        skipped = 0
        while self.n < nodes and skipped < SEARCH and (piece := next(self._pieces, None)):
            self._arriving.number(piece[1])
            skipped += len(piece[0]) - 1


def _is_file(path: str | os.PathLike[str]) -> bool:
    return stat.S_ISREG(os.fstat(sys.stdin.buffer.fileno()).st_mode) if path == "-" else Path(path).is_file()


def _pieces(hyperedges: Iterator[Any]) -> Iterator[tuple[np.ndarray, list[Hashable]]]:
    while True:
        offsets: list[int] = [0]
        labels: list[Hashable] = []
        for hyperedge in islice(hyperedges, PIECE):
            if isinstance(hyperedge, str | bytes) or not isinstance(hyperedge, Iterable):
                raise InputError(f"a hyperedge must be a collection of nodes, not {hyperedge!r}")
            is_set = isinstance(hyperedge, set | frozenset)  # whose order changes between processes
            labels.extend(sorted(hyperedge, key=repr) if is_set else hyperedge)
            offsets.append(len(labels))
        if len(offsets) == 1:
            return
        yield np.array(offsets), labels
