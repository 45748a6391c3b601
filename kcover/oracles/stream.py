"""Hyperedges that arrive once, from a pipe or an iterator, over nodes that are not known beforehand."""

import os
from collections.abc import Hashable, Iterable, Iterator
from itertools import islice
from typing import Any

import numpy as np

from kcover.data.formats.streamed_sets import read_stream
from kcover.data.graph import Labels
from kcover.errors import InputError
from kcover.oracles.base import Block, Exhausted, Oracle, Stop
from kcover.oracles.listed_blocks import cut, without_repeats

SEARCH = 1 << 20  # hyperedges read past a certificate in search of nodes to pad the answer with
PIECE = 256  # hyperedges taken from an iterator at a time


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

    The certificate takes them to be independent draws from one distribution: that is the caller's promise.
    A stream serves one `solve`, which keeps only its sketch and stops reading once it is certified.
    """

    name = "cover"
    unit = "the stream's hyperedges"
    replayable = parallel = False
    labels: ArrivingLabels

    def __init__(self, hyperedges: Any, encoding: str | None = None) -> None:
        text = isinstance(hyperedges, str | os.PathLike)
        if not text and not isinstance(hyperedges, Iterable):
            raise InputError(f"a stream needs an iterable of hyperedges, not {type(hyperedges).__name__}")
        self.assumes_independence = True
        self.labels = ArrivingLabels(text)
        self._pieces = read_stream(hyperedges, encoding=encoding) if text else _pieces(iter(hyperedges))
        self._offsets, self._nodes = np.zeros(1, np.int64), np.zeros(0, np.int32)

    def describe(self) -> str:
        return "cover, on a stream whose hyperedges are taken to be independent draws"

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        while len(self._offsets) == 1:
            piece = next(self._pieces, None)
            if piece is None:
                raise Exhausted
            self._offsets, self._nodes = without_repeats(piece[0], self.labels.number(piece[1]))
        if len(stop.marks) < self.n:
            stop.marks = np.pad(stop.marks, (0, 2 * self.n - len(stop.marks)))
        return cut(self._offsets[: count + 1], self._nodes, stop)

    def used(self, count: int) -> None:
        self._offsets = self._offsets[count:]

    def read_until(self, nodes: int) -> None:
        """Skip on until this many nodes have been seen, the stream ends, or it seems to have no more."""
        skipped = 0
        while self.n < nodes and skipped < SEARCH and (piece := next(self._pieces, None)):
            self.labels.number(piece[1])
            skipped += len(piece[0]) - 1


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
