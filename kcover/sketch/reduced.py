"""The reduced sketch: a solution S, the count d of draws that meet it, and only those draws that miss it."""

import math
from functools import reduce
from typing import NamedTuple

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.capacity import give_back, take
from kcover.constraints.quotas import Quotas
from kcover.errors import LimitReached
from kcover.oracles import bitset
from kcover.oracles.base import Block, Oracle
from kcover.runtime.jit import inline, prefetch, subroutine, tight_kernel, trailing_zeros
from kcover.runtime.random import U64
from kcover.sketch import heap as heaps
from kcover.sketch.full import Watch
from kcover.sketch.heap import CHOSEN, COVERAGE, NEWEST, TOP, Heap
from kcover.sketch.tournament import make_tournament

NEVER = 2**62
MIN_WIDE = 512  # below this many nodes, a bitset saves too little to be worth testing at every choice
MAX_ENTRIES = 2**31 - 1  # its links are int32
REPRICINGS = 32  # under quotas, a larger k makes several choices on one set of thresholds
DRAWS, HITS, ROWS, WIDE_ROWS, LIVE_WIDE, HELD, DEAD, PEAK = range(8)  # `counters`; the last three are entries
NO_DRAWS = Block(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0, np.uint8))

_bound = tight_kernel(heaps.bound)  # as Python calls it


class StoredRows(NamedTuple):
    """A narrow hyperedge is a run of `nodes`, and each entry links to the previous entry of the same node,
    which is the inverted index. A wide one is smaller as a bitset, and needs no index. A row is live until a
    chosen node covers it, and then dead; `_compact` drops the dead rows.
    """

    wide_from: int  # a hyperedge of this many nodes or more is wide
    keeps_dead: bool
    starts: np.ndarray
    covers: np.ndarray  # how many chosen nodes each narrow row holds
    nodes: np.ndarray
    links: np.ndarray  # 1 + an entry's index, or 0 at the end; NEWEST likewise
    wide: np.ndarray  # [row, word]
    wide_covers: np.ndarray
    counters: np.ndarray


class ReducedSketch:
    """It keeps the top-k bound current, or else the requirement bound. `reserve` is told of allocations.

    With `keeps_dead`, the draws that a chosen node covered stay too, so that `drop_needless` can judge it.
    """

    at_once = 256  # choices that `absorb` may make, which spares a call from Python for each
    needs_whole_draws = False  # else those that meet the solution may be cut

    def __init__(
        self, oracle: Oracle, constraint: Constraint, top_k: bool, keeps_dead: bool, reserve: Watch
    ) -> None:
        self.oracle, self.constraint, self.reserve = oracle, constraint, reserve
        self.solution: list[int] = constraint.include.tolist()
        self.chosen_after: dict[int, int] = {}  # each chosen node: how many draws came before it
        self._priced_at = len(self.solution)  # the solution's size when the thresholds were set
        # A stream is not padded here: its newest labels come from draws that are yet to validate the answer.
        pads = constraint.fixed_size and oracle.replayable
        self._heap = heaps.make_heap(constraint, oracle.priority(), top_k, pads)
        self._store = StoredRows(
            wide_from=max(MIN_WIDE, oracle.n // 64) if oracle.replayable else NEVER,  # a stream's n grows
            keeps_dead=keeps_dead,
            starts=np.zeros(1, np.int64),
            covers=np.empty(0, np.int32),
            nodes=np.empty(0, np.int32),
            links=np.empty(0, np.int32),
            wide=np.empty((0, (oracle.n + 63) // 64), np.uint64),
            wide_covers=np.empty(0, np.int32),
            counters=np.zeros(8, np.int64),
        )

    @property
    def wanted(self) -> int:
        """How many more nodes an answer can have."""
        return self.constraint.k - len(self.chosen_after)

    @property
    def complete(self) -> bool:
        """For k alone: all are chosen. Other constraints end when no node fits."""
        return self.constraint.uniform and not self.wanted

    @property
    def hits(self) -> int:
        return int(self._store.counters[HITS])

    @property
    def peak_entries(self) -> int:
        return int(self._store.counters[PEAK])

    @property
    def live_wide(self) -> int:
        return int(self._store.counters[LIVE_WIDE])

    def coverages(self) -> np.ndarray:
        """For each node, how many live hyperedges hold it."""
        return np.maximum(0, self._heap.cells[: self.oracle.n, COVERAGE])

    def narrow(self) -> list[list[int]]:
        """The live hyperedges that are held as lists."""
        store = self._store
        rows = np.flatnonzero(store.covers[: store.counters[ROWS]] == 0)
        return [store.nodes[store.starts[row] : store.starts[row + 1]].tolist() for row in rows]

    def hub(self, min_entries: int) -> int | None:
        """The best node, if it lies in nine tenths of the wide hyperedges and `min_entries` are live.

        Many nodes then share those and differ only by chance, so the one of highest priority is taken.
        It is for k alone, and never the last node, so that a round ends with its bound at z.
        """
        store, priority = self._store, self._heap.fitting.priority
        is_large = store.counters[HELD] - store.counters[DEAD] >= min_entries
        if not is_large or not self.constraint.uniform or self.wanted < 2 or (best := self.best()) is None:
            return None
        rows = np.flatnonzero(store.wide_covers[: store.counters[WIDE_ROWS]] == 0)
        holding = rows[store.wide[rows, best // 64] & np.uint64(1 << best % 64) != 0]
        if len(holding) < 0.9 * len(rows):
            return None
        shared = reduce(np.bitwise_and, (store.wide[row] for row in holding))
        peers = np.flatnonzero(np.unpackbits(shared.view(np.uint8), bitorder="little"))
        coverages = self._heap.cells[:, COVERAGE]
        peers = peers[coverages[peers] >= 0.75 * coverages[best]]
        hub = int(peers[priority[peers].argmax()])
        return hub if priority[hub] > priority[best] else best

    def bound(self, z: float = 0) -> float:
        """On the draws that any allowed set meets. From thresholds, a top-k bound below `z` may be loose."""
        value, is_loose = _bound(self._heap, self.hits)
        if value < z or not is_loose:
            return value
        recently = 0 < len(self.solution) - self._priced_at < self.constraint.k // REPRICINGS
        if not isinstance(self.constraint, Quotas):
            heaps.reprice_budget(self._heap)
        elif not (recently and self.wanted):
            self._priced_at = len(self.solution)
            heaps.reprice_quotas(self._heap, self.constraint)
        return _bound(self._heap, self.hits)[0]

    def absorb(self, block: Block, z: float, wide_limit: int = NEVER) -> int:
        """Take draws until the bound reaches z or `wide_limit` wide ones are live. Returns how many.

        Where the bound is surely at z, choose the best node and go on. Bit 0 of `met` is the solution's.
        """
        self._make_space(block)
        chosen = np.empty((min(self.wanted, self.at_once), 2), np.int64)
        draws = block.offsets, block.nodes, block.met
        used, count = _absorb(self._heap, self._store, draws, float(z), wide_limit, chosen)
        self.solution += chosen[:count, 0].tolist()
        self.chosen_after.update(chosen[:count].tolist())
        return used

    def keep_choosing(self, z: float) -> None:
        """Make further choices at once. After a choice, thresholds must be repriced first."""
        if self.at_once and (self.constraint.uniform or not self._heap.top_k):
            self.absorb(NO_DRAWS, z)

    def best(self) -> int | None:
        """The next node: most coverage per cost among those that fit. For a fixed size, any as padding."""
        node = heaps.best(self._heap.fitting, self._heap.pads) if self.wanted else -1
        return int(node) if node >= 0 else None

    def choose(self, node: int) -> None:
        _choose(self._heap, self._store, node)
        self.solution.append(node)
        self.chosen_after[node] = int(self._store.counters[DRAWS])

    def choose_rest(self) -> None:
        """Greedy on the draws that are held."""
        while (node := self.best()) is not None:
            self.choose(node)

    def drop_needless(self) -> bool:
        """Drop, most costly first, each chosen node whose draws all hold another. Says whether any went."""
        assert self._store.keeps_dead
        size, costs = len(self.solution), self._heap.fitting.costs
        for node in sorted(self.chosen_after, key=lambda node: -costs[node]):
            if _drop_if_needless(self._heap, self._store, node):
                self.solution.remove(node)
                del self.chosen_after[node]
        return len(self.solution) < size

    def _make_space(self, block: Block) -> None:
        heap, store, counters = self._heap, self._store, self._store.counters
        rows, used = counters[ROWS] + len(block), int(store.starts[counters[ROWS]])
        size = used + min(block.entries, len(block) * store.wide_from)
        wide = counters[WIDE_ROWS] + min(len(block), block.entries // store.wide_from)
        if max(rows, size) >= MAX_ENTRIES:
            raise LimitReached("the reduced sketch would pass 2^31 listed entries: raise epsilon")
        self._grow(rows + 1, store.starts, store.covers)
        self._grow(size, store.nodes, store.links)
        self._grow(wide, store.wide, store.wide_covers)
        self._grow(heap.counts[TOP] + len(block) + 1, heap.steps)
        if self.oracle.n > len(heap.cells):  # a stream has shown new nodes
            self._grow(self.oracle.n, heap.cells)
            self._heap = heap._replace(fitting=make_tournament(heap.cells, floor=np.inf))

    def _grow(self, length: int, *arrays: np.ndarray) -> None:
        """Pad with zeros in place, so that an array is never held twice. No view of one outlives a call."""
        for array in arrays:
            if length > len(array):
                added = length + length // 8 - len(array)
                self.reserve(added * array.itemsize * math.prod(array.shape[1:]))
                array.resize((len(array) + added, *array.shape[1:]), refcheck=False)


@tight_kernel
def _absorb(
    heap: Heap, store: StoredRows, draws: tuple, z: float, wide_limit: int, chosen: np.ndarray
) -> tuple[int, int]:
    """Returns the draws used and the choices made. A row of `chosen` is a node and the draws before it."""
    (offsets, nodes, met), counters, used, count = draws, store.counters, 0, 0
    while True:
        bound, is_loose = heaps.bound(heap, counters[HITS])
        if bound >= z:
            may_choose = count < len(chosen) and not is_loose
            node = heaps.best(heap.fitting, heap.pads) if may_choose else -1
            if node < 0:
                break
            _choose(heap, store, node)
            chosen[count, 0], chosen[count, 1] = node, counters[DRAWS]
            count += 1
            if count == len(chosen):
                break
        elif used < len(met) and (used == 0 or counters[LIVE_WIDE] < wide_limit):
            if met[used] & 1 or _meets_solution(heap, nodes, offsets[used], offsets[used + 1]):
                counters[HITS] += 1
            else:
                _store_row(heap, store, nodes, offsets[used], offsets[used + 1])
            counters[DRAWS] += 1
            used += 1
        else:
            break
    return used, count


@inline
def _meets_solution(heap: Heap, nodes: np.ndarray, first: int, end: int) -> bool:
    """For a draw that was made before the solution last grew."""
    meets = False
    for i in range(first, end):
        prefetch(heap.cells, 2 * np.int64(nodes[U64(min(i + 24, len(nodes) - 1))]))
        meets |= heap.cells[U64(nodes[U64(i)]), COVERAGE] == CHOSEN
    return meets


@inline
def _store_row(heap: Heap, store: StoredRows, nodes: np.ndarray, first: int, end: int) -> None:
    """Only the nodes that may be chosen are kept, and a row that has none is not."""
    counters, size = store.counters, 0
    if end - first >= store.wide_from:
        words = store.wide[counters[WIDE_ROWS]]
        words[:] = 0
        for i in range(first, end):
            prefetch(heap.cells, 2 * np.int64(nodes[U64(min(i + 24, end - 1))]))
            v = U64(nodes[U64(i)])
            if heap.cells[v, COVERAGE] >= 0:
                bitset.insert(words, v)
                heaps.increase(heap, v)
                size += 1
        store.wide_covers[counters[WIDE_ROWS]] = 0
        counters[WIDE_ROWS] += size > 0
        counters[LIVE_WIDE] += size > 0
    else:
        row = counters[ROWS]
        start = store.starts[row]
        for i in range(first, end):
            v = U64(nodes[U64(i)])
            if heap.cells[v, COVERAGE] >= 0:
                _append(heap, store, v, start + size)
                heaps.increase(heap, v)
                size += 1
        store.starts[row + 1], store.covers[row] = start + size, 0
        counters[ROWS] += size > 0
    counters[HELD] += size
    counters[PEAK] = max(counters[PEAK], counters[HELD])


@inline
def _append(heap: Heap, store: StoredRows, v: int, entry: int) -> None:
    store.nodes[U64(entry)], store.links[U64(entry)] = v, heap.cells[v, NEWEST]
    heap.cells[v, NEWEST] = entry + 1


@inline
def _row_of(store: StoredRows, link: int) -> int:
    """A binary search without branches."""
    first, last = 0, store.counters[ROWS]
    while first < last:
        middle = (first + last + 1) >> 1
        first, last = (middle, last) if store.starts[middle] < link else (first, middle - 1)
    return first


@tight_kernel
def _choose(heap: Heap, store: StoredRows, u: int) -> None:
    """Turn the live hyperedges that hold u into hits. Compact once over a third of the entries are dead."""
    take(heap.fitting.capacity, u)
    counters, starts = store.counters, store.starts
    counters[HITS] += heap.cells[u, COVERAGE]
    link = heap.cells[u, NEWEST]
    while link:
        row = _row_of(store, link)
        store.covers[row] += 1
        if store.covers[row] == 1:
            counters[DEAD] += starts[row + 1] - starts[row]
            for entry in range(starts[row], starts[row + 1]):
                heaps.decrease(heap, U64(store.nodes[U64(entry)]))
        link = store.links[link - 1]
    for row in range(counters[WIDE_ROWS]):
        if bitset.has(store.wide[row], u):
            store.wide_covers[row] += 1
            if store.wide_covers[row] == 1:
                counters[LIVE_WIDE] -= 1
                for index, word in enumerate(store.wide[row]):
                    while word:
                        heaps.decrease(heap, U64(64 * index) + U64(trailing_zeros(word)))
                        counters[DEAD] += 1
                        word &= word - U64(1)
    heap.cells[u, COVERAGE] = CHOSEN
    heaps.settle(heap)
    is_complete = not len(heap.thresholds) and heap.fitting.capacity.left[0] == 0
    if 3 * counters[DEAD] > counters[HELD] and not (store.keeps_dead or is_complete):
        _compact(heap, store)


@tight_kernel
def _drop_if_needless(heap: Heap, store: StoredRows, u: int) -> bool:
    """Undo the choice of u unless it alone covers some row. No row comes back to life, so no gain changes."""
    for is_dropped in (False, True):  # a pass to look, and a pass to uncount
        link = heap.cells[u, NEWEST]
        while link:
            row = _row_of(store, link)
            if store.covers[row] == 1:
                return False
            store.covers[row] -= is_dropped
            link = store.links[link - 1]
        for row in range(store.counters[WIDE_ROWS]):
            if bitset.has(store.wide[row], u):
                if store.wide_covers[row] == 1:
                    return False
                store.wide_covers[row] -= is_dropped
    give_back(heap.fitting.capacity, u)
    heap.cells[u, COVERAGE] = 0
    heap.fitting.floor[0] = np.inf  # calls for a replay, as other nodes fit again
    return True


@subroutine
def _compact(heap: Heap, store: StoredRows) -> None:
    counters = store.counters
    for entry in range(store.starts[counters[ROWS]]):
        heap.cells[U64(store.nodes[entry]), NEWEST] = 0
    rows = size = first = 0
    for row in range(counters[ROWS]):
        end = store.starts[row + 1]
        if store.covers[row] == 0:
            for entry in range(first, end):
                _append(heap, store, U64(store.nodes[U64(entry)]), size)
                size += 1
            store.starts[rows + 1], store.covers[rows] = size, 0
            rows += 1
        first = end
    counters[ROWS], rows = rows, 0
    for row in range(counters[WIDE_ROWS]):
        if store.wide_covers[row] == 0:
            for index in range(store.wide.shape[1]):
                store.wide[rows, index] = store.wide[row, index]
            store.wide_covers[rows] = 0
            rows += 1
    counters[WIDE_ROWS] = rows
    counters[HELD] -= counters[DEAD]
    counters[DEAD] = 0
