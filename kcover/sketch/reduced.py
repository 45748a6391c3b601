"""The reduced sketch: a solution S, the count d of draws that meet it, and only those draws that miss it."""

import math
from collections.abc import Callable, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from kcover.constraints.base import Constraint
from kcover.constraints.capacity import fits, take
from kcover.constraints.quotas import Quotas
from kcover.data.text.word_ops import trailing_zeros
from kcover.errors import LimitReached
from kcover.oracles import bitset
from kcover.oracles.base import Block, Oracle
from kcover.runtime.jit import inline, prefetch, tight_kernel
from kcover.runtime.random import U64
from kcover.sketch import heap as heaps
from kcover.sketch.greedy import padding
from kcover.sketch.heap import BASE, CHOSEN, COVERAGE, DENSITY, EXCESS, IGNORED, NEWEST, TOP, TOP_K, Heap

NEVER = 2**62
MIN_WIDE = 512  # below this many nodes, a bitset saves too little to be worth testing at every choice
MAX_ENTRIES = 2**31 - 1  # its links are int32
AT_ONCE = 256  # choices in one call of a kernel, between checks of the limits
REPRICINGS = 32  # under quotas, a larger k makes several choices on one set of thresholds
HITS, ROWS, WIDE_ROWS, LIVE_WIDE, HELD, DEAD, PEAK = range(7)  # `counters`; the last three count entries
ROUNDING = 1e-6  # added to a bound from thresholds, so that floating point never takes it below the truth


class ReducedSketch:
    """Bit 0 of a block's `met` must stand for the solution. `reserve` is told of each allocation."""

    def __init__(
        self, oracle: Oracle, constraint: Constraint, reserve: Callable[[int], None] = lambda size: None
    ) -> None:
        self.oracle, self.constraint, self.reserve = oracle, constraint, reserve
        n = oracle.n
        self.solution: list[int] = constraint.include.tolist()
        self._fillers, self._passed = np.zeros(0, np.int64), np.zeros(1, np.int64)  # padding, best first
        self._priced_at = len(self.solution)  # the solution's size when the thresholds were set
        capacity, self._priority = constraint.new_capacity(), oracle.priority()
        self._budget = float(capacity.left[0])
        self._heap = heaps.make_heap(constraint.k, capacity, self._priority)
        self._heap.cells[np.flatnonzero(~constraint.open), COVERAGE] = IGNORED
        self._heap.cells[constraint.include, COVERAGE] = CHOSEN
        self._store = StoredRows(
            wide_from=max(MIN_WIDE, n // 64) if oracle.replayable else NEVER,  # a stream's n grows
            starts=np.zeros(1, np.int64),
            alive=np.empty(0, np.bool_),
            nodes=np.empty(0, np.int32),
            links=np.empty(0, np.int32),
            wide=np.empty((0, (n + 63) // 64), np.uint64),
            wide_alive=np.empty(0, np.bool_),
            counters=np.zeros(7, np.int64),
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
        return int(self._store.counters[HITS])

    @property
    def live_entries(self) -> int:
        return int(self._store.counters[HELD] - self._store.counters[DEAD])

    @property
    def peak_entries(self) -> int:
        return int(self._store.counters[PEAK])

    @property
    def live_wide(self) -> int:
        return int(self._store.counters[LIVE_WIDE])

    def coverages(self) -> np.ndarray:
        """For each node, how many stored hyperedges hold it."""
        return np.maximum(0, self._heap.cells[: self.oracle.n, COVERAGE])

    def narrow(self) -> list[list[int]]:
        """The live hyperedges that are held as lists."""
        store = self._store
        rows = np.flatnonzero(store.alive[: store.counters[ROWS]])
        return [store.nodes[store.starts[row] : store.starts[row + 1]].tolist() for row in rows]

    def hub(self) -> int | None:
        """The best node, if it lies in nine tenths of the wide hyperedges.

        Many nodes then share those and differ only by chance, so the one of highest priority is taken.
        It is for k alone, and never the last node, so that a round ends with its bound at z.
        """
        if not self.constraint.uniform or self.wanted < 2 or (best := self.best()) is None:
            return None
        store = self._store
        rows = np.flatnonzero(store.wide_alive[: store.counters[WIDE_ROWS]])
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
        value = _current_bound(self._heap, self._store, self._budget, top_k)
        if top_k and not self.constraint.uniform and value >= z:
            self._reprice()
            value = _current_bound(self._heap, self._store, self._budget, top_k)
        return value

    def _reprice(self) -> None:
        recently = 0 < len(self.solution) - self._priced_at < self.constraint.k // REPRICINGS
        if not isinstance(self.constraint, Quotas):
            heaps.reprice_budget(self._heap, self._budget)
        elif not (recently and self.wanted):
            self._priced_at = len(self.solution)
            heaps.reprice_quotas(self._heap, self.constraint)

    def absorb(self, block: Block, top_k: bool = False, z: float = np.inf, wide_limit: int = NEVER) -> int:
        """Take draws, at least one, until the bound reaches z or `wide_limit` wide ones are live."""
        self._make_space(block)
        draws = block.offsets, block.nodes, block.met
        return _absorb(self._heap, self._store, *draws, self._budget, top_k, float(z), wide_limit)

    def absorb_and_choose(self, block: Block, top_k: bool, z: float, wide_limit: int = NEVER) -> int:
        """A short cut for k alone: where `absorb` would stop at z, choose the best node and go on."""
        if not self.constraint.uniform:
            return self.absorb(block, top_k, z, wide_limit)
        self._make_space(block)
        draws, fillers = (block.offsets, block.nodes, block.met), (self._fillers, self._passed)
        choices = np.empty((min(self.wanted, AT_ONCE), 2), np.int64)
        used, count = _absorb_and_choose(
            self._heap, self._store, *draws, top_k, float(z), wide_limit, *fillers, choices
        )
        self._record_choices(choices[:count].tolist())
        return used

    def best(self) -> int | None:
        """The next node: most coverage per cost among those that fit. For a fixed size, any as padding.

        A stream is not padded here: its newest labels come from draws that are yet to validate the answer.
        """
        if not self.wanted:
            return None
        node = _next_node(self._heap, self._fillers, self._passed)
        if node < 0 and self.constraint.fixed_size and self.oracle.replayable:
            chosen = self.solution[len(self.constraint.include) :]
            self._fillers = padding(self.constraint, chosen, self._priority).astype(np.int64)
            self._passed[0] = 0
            node = _next_node(self._heap, self._fillers, self._passed)
        return int(node) if node >= 0 else None

    def choose(self, node: int) -> None:
        _choose(self._heap, self._store, node)
        self._record_choices([(node, 0)])

    def _record_choices(self, choices: Sequence[Sequence[int]]) -> None:
        """Each is a node, and how many draws of the block in hand came before it."""
        self.solution += [node for node, _ in choices]

    def _make_space(self, block: Block) -> None:
        store, counters = self._store, self._store.counters
        rows, used = counters[ROWS] + len(block), int(store.starts[counters[ROWS]])
        size = used + min(block.entries, len(block) * store.wide_from)
        wide = counters[WIDE_ROWS] + min(len(block), block.entries // store.wide_from)
        if max(rows, size) >= MAX_ENTRIES:
            raise LimitReached("the reduced sketch would pass 2^31 listed entries: raise epsilon")
        self._grow(rows + 1, store.starts, store.alive)
        self._grow(size, store.nodes, store.links)
        self._grow(wide, store.wide, store.wide_alive)
        self._grow(self._heap.counts[TOP] + len(block) + 1, self._heap.steps)
        self._grow(self.oracle.n, self._heap.cells, self._priority)
        self._heap = heaps.with_tournaments(self._heap)

    def _grow(self, length: int, *arrays: np.ndarray) -> None:
        """Pad with zeros in place, so that an array is never held twice. No view of one outlives a call."""
        for array in arrays:
            if length > len(array):
                added = length + length // 8 - len(array)
                self.reserve(added * array.itemsize * math.prod(array.shape[1:]))
                array.resize((len(array) + added, *array.shape[1:]), refcheck=False)


class StoredRows(NamedTuple):
    """A narrow hyperedge is a run of `nodes`, and each entry links to the previous entry of the same node,
    which is the inverted index. A wide one is smaller as a bitset, and needs no index. Removal only clears a
    flag; `_compact` drops the removed rows.
    """

    wide_from: int  # a hyperedge of this many nodes or more is wide
    starts: np.ndarray
    alive: np.ndarray
    nodes: np.ndarray
    links: np.ndarray  # 1 + an entry's index, or 0 at the end; NEWEST likewise
    wide: np.ndarray  # [row, word]
    wide_alive: np.ndarray
    counters: np.ndarray


@inline
def _bound(heap: Heap, store: StoredRows, budget: float, top_k: bool) -> float:
    """The top-k or the requirement bound."""
    if not len(heap.thresholds):
        return float(store.counters[HITS] + (heap.counts[TOP_K] if top_k else heap.k * heap.counts[TOP]))
    gain = heap.reals[BASE] + heap.reals[EXCESS] if top_k else budget * heap.reals[DENSITY]
    return store.counters[HITS] + gain + ROUNDING


@tight_kernel
def _current_bound(heap: Heap, store: StoredRows, budget: float, top_k: bool) -> float:
    return _bound(heap, store, budget, top_k)


@inline
def _append(heap: Heap, store: StoredRows, v: int, entry: int) -> None:
    store.nodes[U64(entry)], store.links[U64(entry)] = v, heap.cells[v, NEWEST]
    heap.cells[v, NEWEST] = entry + 1


@tight_kernel
def _absorb(
    heap: Heap,
    store: StoredRows,
    offsets: np.ndarray,
    nodes: np.ndarray,
    met: np.ndarray,
    budget: float,
    top_k: bool,
    z: float,
    wide_limit: int,
) -> int:
    """Take draws until the bound reaches z or `wide_limit` wide ones are live. Returns how many."""
    counters, cells, last = store.counters, heap.cells, offsets[-1] - 1
    for draw in range(len(met)):
        first, end = offsets[draw], offsets[draw + 1]
        hit = met[draw] & 1 != 0
        if not hit:
            for i in range(first, end):  # the solution may have grown since this was drawn
                prefetch(cells, 2 * np.int64(nodes[U64(min(i + 24, last))]))
                hit |= cells[U64(nodes[U64(i)]), COVERAGE] == CHOSEN
        if hit:
            counters[HITS] += 1
        elif end - first >= store.wide_from:
            words, size = store.wide[counters[WIDE_ROWS]], 0
            words[:] = 0
            for i in range(first, end):
                prefetch(cells, 2 * np.int64(nodes[U64(min(i + 24, last))]))
                v = U64(nodes[U64(i)])
                if cells[v, COVERAGE] >= 0:
                    bitset.insert(words, v)
                    heaps.increase(heap, v)
                    size += 1
            store.wide_alive[counters[WIDE_ROWS]] = size > 0
            counters[WIDE_ROWS] += size > 0
            counters[LIVE_WIDE] += size > 0
            counters[HELD] += size
        else:
            row = counters[ROWS]
            entry = store.starts[row]
            for i in range(first, end):
                v = U64(nodes[U64(i)])
                if cells[v, COVERAGE] >= 0:
                    _append(heap, store, v, entry)
                    heaps.increase(heap, v)
                    entry += 1
            store.starts[row + 1], store.alive[row] = entry, True
            counters[ROWS] += entry > store.starts[row]
            counters[HELD] += entry - store.starts[row]
        counters[PEAK] = max(counters[PEAK], counters[HELD])
        if _bound(heap, store, budget, top_k) >= z or counters[LIVE_WIDE] >= wide_limit:
            return draw + 1
    return len(met)


@inline
def _row_of(starts: np.ndarray, entry: int, last: int) -> int:
    first = 0
    while first < last:
        middle = (first + last + 1) >> 1
        first, last = (middle, last) if starts[middle] <= entry else (first, middle - 1)
    return first


@tight_kernel
def _choose(heap: Heap, store: StoredRows, u: int) -> None:
    """Turn the live hyperedges that hold u into hits. Rebuild once over a third of the entries are dead."""
    take(heap.capacity, u)
    counters, starts = store.counters, store.starts
    counters[HITS] += heap.cells[u, COVERAGE]
    link, row = heap.cells[u, NEWEST], counters[ROWS]
    while link:
        row = _row_of(starts, link - 1, row)
        if store.alive[row]:
            store.alive[row] = False
            counters[DEAD] += starts[row + 1] - starts[row]
            for entry in range(starts[row], starts[row + 1]):
                heaps.decrease(heap, U64(store.nodes[U64(entry)]))
        link = store.links[link - 1]
    for row in range(counters[WIDE_ROWS]):
        if store.wide_alive[row] and bitset.has(store.wide[row], u):
            store.wide_alive[row] = False
            counters[LIVE_WIDE] -= 1
            for index, word in enumerate(store.wide[row]):
                while word:
                    heaps.decrease(heap, U64(64 * index) + U64(trailing_zeros(word)))
                    counters[DEAD] += 1
                    word &= word - U64(1)
    heap.cells[u, COVERAGE] = CHOSEN
    heaps.settle(heap)
    if (heap.capacity.left[0] > 0 or len(heap.thresholds)) and 3 * counters[DEAD] > counters[HELD]:
        _compact(heap, store)


@tight_kernel
def _next_node(heap: Heap, fillers: np.ndarray, passed: np.ndarray) -> int:
    """The best node, or else the first of `fillers` that can be chosen, or -1. `passed[0]` of them cannot."""
    node = heaps.best(heap)
    while node < 0 and passed[0] < len(fillers):
        candidate = fillers[passed[0]]
        if heap.cells[candidate, COVERAGE] >= 0 and fits(heap.capacity, candidate):
            return candidate
        passed[0] += 1
    return node


@tight_kernel
def _absorb_and_choose(
    heap: Heap,
    store: StoredRows,
    offsets: np.ndarray,
    nodes: np.ndarray,
    met: np.ndarray,
    top_k: bool,
    z: float,
    wide_limit: int,
    fillers: np.ndarray,
    passed: np.ndarray,
    choices: np.ndarray,
) -> tuple[int, int]:
    """BCA's loop for k alone, within one block. Returns the draws used and the choices made.

    Each row of `choices` gets a node, and the number of draws that were used before it.
    """
    used = count = np.int64(0)
    while count < len(choices):
        if _bound(heap, store, 0.0, top_k) >= z:
            node = _next_node(heap, fillers, passed)
            if node < 0:
                break
            choices[count, 0], choices[count, 1] = node, used
            _choose(heap, store, node)
            count += 1
        elif used < len(met) and (used == 0 or store.counters[LIVE_WIDE] < wide_limit):
            used += _absorb(heap, store, offsets[used:], nodes, met[used:], 0.0, top_k, z, wide_limit)
        else:
            break
    return int(used), int(count)


@tight_kernel
def _compact(heap: Heap, store: StoredRows) -> None:
    counters = store.counters
    for entry in range(store.starts[counters[ROWS]]):
        heap.cells[U64(store.nodes[entry]), NEWEST] = 0
    rows = size = first = 0
    for row in range(counters[ROWS]):
        end = store.starts[row + 1]
        if store.alive[row]:
            for entry in range(first, end):
                _append(heap, store, U64(store.nodes[U64(entry)]), size)
                size += 1
            store.starts[rows + 1], store.alive[rows] = size, True
            rows += 1
        first = end
    counters[ROWS], rows = rows, 0
    for row in range(counters[WIDE_ROWS]):
        if store.wide_alive[row]:
            for index in range(store.wide.shape[1]):
                store.wide[rows, index] = store.wide[row, index]
            store.wide_alive[rows] = True
            rows += 1
    counters[WIDE_ROWS] = rows
    counters[HELD] -= counters[DEAD]
    counters[DEAD] = 0
