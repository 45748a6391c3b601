"""The arcs of an edge list as they are read. They wait on a shelf as codes, until all labels are known."""

from collections.abc import Iterator
from itertools import chain, takewhile

import numpy as np

from kcover.data.formats.edge_doubts import describe_parts
from kcover.data.formats.edge_heading import Heading
from kcover.data.graph import Graph
from kcover.data.store import build
from kcover.data.store.arc_sort import Block
from kcover.data.store.array_space import ArraySpace
from kcover.data.text import edge_scanner
from kcover.data.text.fields import count_fields, to_number, unquote
from kcover.data.text.label_codes import Names, number_arcs
from kcover.data.text.source import Source
from kcover.runtime.read_ahead import ordered_map

MIN_BLOCK_ARCS = 1 << 17


class Arcs:
    """The arcs read so far, with their values for as long as all of those are probabilities."""

    def __init__(self, source: Source, heading: Heading, reverse: bool, space: ArraySpace) -> None:
        self.source, self.bipartite = source, heading.bipartite
        self.rules = heading.rules
        if reverse and not self.bipartite:
            self.rules = self.rules._replace(tail=self.rules.head, head=self.rules.tail)
        self.names = Names()
        self.count = 0
        self._above = list(takewhile(lambda line: line[0] < heading.start, source.preview()))
        self.no_probabilities = Graph.no_probabilities
        self.all_ones = True
        self._codes, self._values = space.shelf(), space.shelf()
        self._block, self._block_values = np.empty(0, np.int32), np.empty(0)
        self._spans, self._places = np.empty((0, 3), np.int32), np.empty((0, 2), np.int32)
        self._filled = 0  # arcs in the block
        self._marks = b"-" if heading.removals else b"UuMm"  # -1, or Undirected and Mutual
        self.marked: list[tuple[np.ndarray, np.ndarray]] = []  # the codes and values of those arcs

    def add(self, first: int, chunk: bytes) -> None:
        text = np.frombuffer(chunk, np.uint8)
        self._make_room(len(text) // 4 + 2)  # the shortest edge takes four bytes
        codes, values = self._block[2 * self._filled :], self._block_values[self._filled :]
        spans, places = self._spans, self._places
        kinds = np.zeros(len(places) if self.rules.kind >= 0 else 0, np.uint8)
        arcs, listed, _, at, problem = edge_scanner.scan(
            text, self.rules, codes, spans, values, places, kinds
        )
        if problem != edge_scanner.FINE:
            line = chunk[at : chunk.index(b"\n", at)].decode()
            if problem == edge_scanner.WRONG_WIDTH and (parts := self._parts(first, chunk)):
                raise self.source.error(parts)
            raise self.source.error(self._explain(problem, line), first + chunk.count(b"\n", 0, at))
        codes = codes[: 2 * arcs]
        if self.bipartite:
            if listed:
                line_number = first + chunk.count(b"\n", 0, spans[0, 1])
                raise self.source.error("the ids of a bipartite KONECT file must be integers", line_number)
            codes[:] = codes << 1 | np.arange(len(codes), dtype=np.int32) & 1
        self.names.add(codes, text, spans[:listed])
        if self.rules.value >= 0:
            self._finish_values(values[:arcs], places, first, chunk)
        if self.rules.kind >= 0:
            marked = np.isin(kinds[:arcs], list(self._marks))
            self.marked.append(
                (
                    codes.reshape(-1, 2)[marked],
                    values[:arcs][marked] if self.rules.value >= 0 else np.empty(0),
                )
            )
        self.count += arcs
        self._filled += arcs

    def drop_values(self, reason: str) -> None:
        self.rules, self.no_probabilities = self.rules._replace(value=-1), reason
        self._values.clear()

    def add_reverses(self) -> None:
        """Make each marked arc an edge that goes both ways."""
        self._shelve()
        for codes, values in self.marked:
            if len(codes):
                self._codes.push(codes[:, ::-1].flatten())
                if self.rules.value >= 0:
                    self._values.push(values)
                self.count += len(codes)

    def remove_marked(self, directed: bool) -> None:
        """Keep the edges that are added more often than they are removed. They are gathered in memory."""

        def keys(parts: list[np.ndarray]) -> np.ndarray:
            pairs = np.concatenate(parts).reshape(-1, 2)
            return (pairs if directed else np.sort(pairs)).view(np.int64).ravel()

        self._shelve()
        edges, rows = np.unique(
            keys([self._codes.pop() for _ in range(len(self._codes))]), return_counts=True
        )
        removed, times = np.unique(keys([codes for codes, _ in self.marked]), return_counts=True)
        rows[np.searchsorted(edges, removed)] -= 2 * times  # the rows that remove were counted too
        self.count = int((rows > 0).sum())
        if self.count:
            self._codes.push(edges[rows > 0].view(np.int32))

    def blocks(self, nodes: np.ndarray) -> Iterator[Block]:
        """Empty the shelves, turning codes into keys."""
        self._shelve()
        ranks = self.names.ranks()

        def popped() -> Iterator[Block]:
            while self._codes:
                values = self._values.pop() if self._values else np.empty(0)
                yield Block(self._codes.pop().view(np.int64), values, len(self._codes))

        def numbered(block: Block) -> Block:
            number_arcs(block.keys.view(np.int32), *ranks, nodes)
            return block

        return ordered_map(numbered, popped(), ahead=0)

    def _make_room(self, arcs: int) -> None:
        """Blocks grow with the file, so that a small one still has several to share among threads."""
        if len(self._places) < arcs:
            self._spans, self._places = np.empty((4 * arcs, 3), np.int32), np.empty((2 * arcs, 2), np.int32)
        if self._filled + arcs > len(self._block) // 2:
            self._shelve()
            size = arcs + min(build.BLOCK_ARCS, max(MIN_BLOCK_ARCS, self.count // 8))
            self._block = np.empty(2 * size, np.int32)
            self._block_values = np.empty(size if self.rules.value >= 0 else 0)

    def _shelve(self) -> None:
        if self._filled:
            self._codes.push(self._block[: 2 * self._filled])
            if self.rules.value >= 0:
                self._values.push(self._block_values[: self._filled])
        self._block, self._filled = np.empty(0, np.int32), 0

    def _finish_values(self, values: np.ndarray, places: np.ndarray, first: int, chunk: bytes) -> None:
        """Read the values that the kernel left, and give the column up at one that is no probability."""
        hard = np.flatnonzero(np.isnan(values))
        for arc, (start, stop) in zip(hard.tolist(), places[hard].tolist(), strict=True):
            field = unquote(chunk[start:stop].decode())
            value = to_number(field)
            if value is None or not 0 <= value <= 1:
                line = first + chunk.count(b"\n", 0, start)
                found = repr(field[:40]) if field else "nothing"
                self.drop_values(f"line {line} has {found}, which is not a probability in [0, 1]")
                return
            values[arc] = abs(value)  # -0.0 would hash apart from 0.0
        self.all_ones &= bool((values == 1).all())

    def _parts(self, first: int, chunk: bytes) -> str | None:
        """The lines that were read before this chunk were all as wide as its first."""
        lines = chain(self._above, enumerate(chunk[:-1].decode().split("\n"), first), self.source.lines())
        return describe_parts(lines, chr(self.rules.delimiter) if self.rules.delimiter else None)

    def _explain(self, problem: int, line: str) -> str:
        shown = repr(line[:60])
        if problem == edge_scanner.OPEN_QUOTE:
            return f"a quote is not closed in {shown}"
        width = count_fields(line, chr(self.rules.delimiter) if self.rules.delimiter else None)
        if problem == edge_scanner.NO_LABEL or width <= max(self.rules.tail, self.rules.head):
            lists = "; give --format adjlist if a line is a node and its neighbours" if width == 1 else ""
            return f"an edge needs two nodes, but the line is {shown}{lists}"
        usual = self.rules.fewest if width < self.rules.fewest else self.rules.most
        return (
            f"{width:,} columns where other lines have {usual}: quote names that hold the delimiter, choose "
            "columns with --columns, or give --format sets if a line is a hyperedge, and --format adjlist "
            "or sif if it is a node and its neighbours"
        )
