"""The reduced sketch: a solution S, the count d of draws that meet it, and only those draws that miss it."""

import math
from collections.abc import Callable, Sequence
from functools import reduce

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.quotas import Quotas
from kcover.errors import LimitReached
from kcover.oracles.base import Block, Oracle
from kcover.sketch import entries, heap
from kcover.sketch.entries import DEAD, HELD, HITS, LIVE_WIDE, PEAK, ROWS, WIDE_ROWS, Entries
from kcover.sketch.greedy import padding
from kcover.sketch.heap import CHOSEN, COVERAGE, IGNORED, TOP

NEVER = 2**62
MIN_WIDE = 512  # below this many nodes, a bitset saves too little to be worth testing at every choice
MAX_ENTRIES = 2**31 - 1  # its links are int32
AT_ONCE = 256  # choices in one call of a kernel, between checks of the limits
REPRICINGS = 32  # under quotas, a larger k makes several choices on one set of thresholds


class ReducedSketch:
    """Bit 0 of a block's `met` must stand for the solution. `reserve` is told of each allocation."""

    def __init__(
        self, oracle: Oracle, constraint: Constraint, reserve: Callable[[int], None] = lambda size: None
    ) -> None:
        self.oracle, self.constraint, self.reserve = oracle, constraint, reserve
        n = oracle.n
        self.solution: list[int] = constraint.include.tolist()
        self._spares, self._passed = np.zeros(0, np.int64), np.zeros(1, np.int64)  # padding, best first
        self._priced_at = len(self.solution)  # the solution's size when the thresholds were set
        room, self._priority = constraint.room(), oracle.priority()
        self._budget = float(room.left[0])
        self._heap = heap.make_heap(constraint.k, room, self._priority)
        self._heap.cells[np.flatnonzero(~constraint.open), COVERAGE] = IGNORED
        self._heap.cells[constraint.include, COVERAGE] = CHOSEN
        self._store = Entries(
            wide_from=max(MIN_WIDE, n // 64) if oracle.replayable else NEVER,  # a stream's n grows
            starts=np.zeros(1, np.int64),
            alive=np.empty(0, np.bool_),
            nodes=np.empty(0, np.int32),
            links=np.empty(0, np.int32),
            wide=np.empty((0, (n + 63) // 64), np.uint64),
            wide_alive=np.empty(0, np.bool_),
            tally=np.zeros(7, np.int64),
        )

    @property
    def wanted(self) -> int:
        """How many more nodes an answer can have."""
        return self.constraint.k + len(self.constraint.include) - len(self.solution)

    @property
    def complete(self) -> bool:
        """For k alone: all are chosen. Other constraints end when no node fits."""
        return self.constraint.uniform and not self.wanted

    @property
    def hits(self) -> int:
        return int(self._store.tally[HITS])

    @property
    def live_entries(self) -> int:
        return int(self._store.tally[HELD] - self._store.tally[DEAD])

    @property
    def peak_entries(self) -> int:
        return int(self._store.tally[PEAK])

    @property
    def live_wide(self) -> int:
        return int(self._store.tally[LIVE_WIDE])

    def coverages(self) -> np.ndarray:
        """For each node, how many stored hyperedges hold it."""
        return np.maximum(0, self._heap.cells[: self.oracle.n, COVERAGE])

    def narrow(self) -> list[list[int]]:
        """The live hyperedges that are held as lists."""
        store = self._store
        rows = np.flatnonzero(store.alive[: store.tally[ROWS]])
        return [store.nodes[store.starts[row] : store.starts[row + 1]].tolist() for row in rows]

    def hub(self) -> int | None:
        """The best node, if it lies in nine tenths of the wide hyperedges.

        Many nodes then share those and differ only by chance, so the one of highest priority stands in.
        It is for k alone, and never the last node, so that a round ends with its bound at z.
        """
        if not self.constraint.uniform or self.wanted < 2 or (best := self.best()) is None:
            return None
        store = self._store
        rows = np.flatnonzero(store.wide_alive[: store.tally[WIDE_ROWS]])
        holding = rows[store.wide[rows, best // 64] & np.uint64(1 << best % 64) != 0]
        if len(holding) < 0.9 * len(rows):
            return None
        shared = reduce(np.bitwise_and, (store.wide[row] for row in holding))
        peers = np.flatnonzero(np.unpackbits(shared.view(np.uint8), bitorder="little"))
        coverages = self._heap.cells[:, COVERAGE]
        peers = peers[coverages[peers] >= 0.75 * coverages[best]]
        hub = int(peers[self._priority[peers].argmax()])
        return hub if self._priority[hub] > self._priority[best] else best

    def bound(self, top_k: bool, z: float = 0) -> float:
        """The top-k or the requirement bound. From thresholds, a top-k bound below `z` may be loose."""
        value = entries.bound(self._heap, self._store, self._budget, top_k)
        if top_k and not self.constraint.uniform and value >= z:
            self._reprice()
            value = entries.bound(self._heap, self._store, self._budget, top_k)
        return value

    def _reprice(self) -> None:
        recently = 0 < len(self.solution) - self._priced_at < self.constraint.k // REPRICINGS
        if not isinstance(self.constraint, Quotas):
            heap.reprice_budget(self._heap, self._budget)
        elif not (recently and self.wanted):
            self._priced_at = len(self.solution)
            heap.reprice_quotas(self._heap, self.constraint)

    def absorb(self, block: Block, top_k: bool = False, z: float = np.inf, wide_limit: int = NEVER) -> int:
        """Take draws, at least one, until the bound reaches z or `wide_limit` wide ones are live."""
        self._make_room(block)
        draws = block.offsets, block.nodes, block.met
        return entries.absorb(self._heap, self._store, *draws, self._budget, top_k, float(z), wide_limit)

    def absorb_and_choose(self, block: Block, top_k: bool, z: float, wide_limit: int = NEVER) -> int:
        """A short cut for k alone: where `absorb` would stop at z, choose the best node and go on."""
        if not self.constraint.uniform:
            return self.absorb(block, top_k, z, wide_limit)
        self._make_room(block)
        draws, padding = (block.offsets, block.nodes, block.met), (self._spares, self._passed)
        choices = np.empty((min(self.wanted, AT_ONCE), 2), np.int64)
        used, count = entries.absorb_and_choose(
            self._heap, self._store, *draws, top_k, float(z), wide_limit, *padding, choices
        )
        self._record_choices(choices[:count].tolist())
        return used

    def best(self) -> int | None:
        """The next node: most coverage per cost among those that fit. For a fixed size, any as padding.

        A stream is not padded here: its newest labels come from draws that are yet to validate the answer.
        """
        if not self.wanted:
            return None
        node = entries.next_node(self._heap, self._spares, self._passed)
        if node < 0 and self.constraint.fixed_size and self.oracle.replayable:
            chosen = self.solution[len(self.constraint.include) :]
            self._spares = padding(self.constraint, chosen, self._priority).astype(np.int64)
            self._passed[0] = 0
            node = entries.next_node(self._heap, self._spares, self._passed)
        return int(node) if node >= 0 else None

    def choose(self, node: int) -> None:
        entries.choose(self._heap, self._store, node)
        self._record_choices([(node, 0)])

    def _record_choices(self, choices: Sequence[Sequence[int]]) -> None:
        """Each is a node, and how many draws of the block in hand came before it."""
        self.solution += [node for node, _ in choices]

    def _make_room(self, block: Block) -> None:
        store, tally = self._store, self._store.tally
        rows, used = tally[ROWS] + len(block), int(store.starts[tally[ROWS]])
        size = used + min(block.entries, len(block) * store.wide_from)
        wide = tally[WIDE_ROWS] + min(len(block), block.entries // store.wide_from)
        if max(rows, size) >= MAX_ENTRIES:
            raise LimitReached("the reduced sketch would pass 2^31 listed entries: raise epsilon")
        self._grow(rows + 1, store.starts, store.alive)
        self._grow(size, store.nodes, store.links)
        self._grow(wide, store.wide, store.wide_alive)
        self._grow(self._heap.counts[TOP] + len(block) + 1, self._heap.steps)
        self._grow(self.oracle.n, self._heap.cells, self._priority)
        self._heap = heap.with_tournaments(self._heap)

    def _grow(self, length: int, *arrays: np.ndarray) -> None:
        """Pad with zeros in place, so that an array is never held twice. No view of one outlives a call."""
        for array in arrays:
            if length > len(array):
                added = length + length // 8 - len(array)
                self.reserve(added * array.itemsize * math.prod(array.shape[1:]))
                array.resize((len(array) + added, *array.shape[1:]), refcheck=False)
