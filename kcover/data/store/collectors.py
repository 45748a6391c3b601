"""Hyperedges, gathered a piece at a time in bounded memory and then built."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np

from kcover.data.graph import Hypergraph, Labels, Rows, frozen
from kcover.data.store.array_space import ArraySpace
from kcover.data.store.build import hypergraph_from_pairs, owners, repeats_note

BAND_ENTRIES = 1 << 23  # held at once while incidences are grouped


class Hyperedges:
    """They wait on the space's shelves, so a file larger than memory passes through to a store."""

    def __init__(self, space: ArraySpace) -> None:
        self._space = space
        self._offsets, self._members, self._weights = (space.shelf() for _ in range(3))
        self.count = self.entries = 0

    def add(self, offsets: np.ndarray, members: np.ndarray, weights: np.ndarray | None = None) -> None:
        self._offsets.push(offsets)
        self._members.push(members)
        if weights is not None:
            self._weights.push(weights)
        self.count += len(offsets) - 1
        self.entries += len(members)

    def hypergraph(
        self,
        labels: Labels,
        format: str,
        costs: np.ndarray | None = None,
        to_nodes: Callable[[np.ndarray], np.ndarray] = lambda members: members,
    ) -> Hypergraph:
        """`to_nodes` turns the members of each piece into node numbers, if they are not yet."""
        self._space.expect(4 * self.entries + 16 * self.count)
        ends, pieces, repeats = self._space.shelf(), len(self._members), 0
        ends.push(np.zeros(1, np.int64))

        def sorted_pieces() -> Iterator[np.ndarray]:
            nonlocal repeats
            entries = 0
            for piece in range(pieces):
                self._space.progress("sorting", piece / pieces)
                nodes = to_nodes(self._members.read(piece))
                sizes = np.diff(self._offsets.read(piece))
                rows = hypergraph_from_pairs(labels, owners(sizes), nodes, len(sizes)).hyperedges
                ends.push(rows.offsets[1:] + entries)
                entries += len(rows.nodes)
                repeats += len(nodes) - len(rows.nodes)
                yield rows.nodes
            self._members.clear()
            self._offsets.clear()

        keep = self._space.keep
        nodes = keep(sorted_pieces(), np.int32)
        rows = Rows(keep(map(ends.read, range(len(ends))), np.int64), nodes)
        weights: Iterable[np.ndarray] = map(self._weights.read, range(len(self._weights)))
        return Hypergraph(
            labels,
            rows,
            keep(weights, np.float64) if len(self._weights) else None,
            None if costs is None else frozen(costs, np.float64),
            format,
            repeats_note(repeats),
        )


class Incidences:
    """Pairs of a hyperedge, of `count`, and a node. They come in any order, and may exceed memory."""

    def __init__(self, space: ArraySpace, count: int) -> None:
        self._space, self._keys, self._sizes = space, space.shelf(), np.zeros(count, np.int64)
        self.entries = 0

    def add(self, hyperedges: np.ndarray, nodes: np.ndarray) -> None:
        self._keys.push(hyperedges.astype(np.int64) << 32 | nodes)
        np.add.at(self._sizes, hyperedges, 1)
        self.entries += len(nodes)

    def grouped(self) -> Hyperedges:
        """One pass over the pairs for each band of hyperedges."""
        hyperedges, ends, low = Hyperedges(self._space), np.append(0, self._sizes.cumsum()), 0
        band = max(BAND_ENTRIES, ends[-1] // 64)
        while low < len(self._sizes):
            high = max(low + 1, int(np.searchsorted(ends, ends[low] + band, "right")) - 1)
            pieces = map(self._keys.read, range(len(self._keys)))
            parts = (keys[(keys >= low << 32) & (keys < high << 32)] for keys in pieces)
            keys = np.sort(np.concatenate([np.empty(0, np.int64), *parts]))
            hyperedges.add(ends[low : high + 1] - ends[low], (keys & 0xFFFFFFFF).astype(np.int32))
            low = high
        self._keys.clear()
        return hyperedges
