"""Kernels and storage of the reduced sketch.

A narrow hyperedge is a run of `nodes`, and each entry links to the previous entry of the same node, which
is the inverted index. A wide one is smaller as a bitset, and needs no index. Removal only clears a flag;
`compact` drops the removed rows.
"""

from typing import NamedTuple

import numpy as np

from kcover.constraints.room import fits, take
from kcover.data.text.word_ops import trailing_zeros
from kcover.oracles import bitset
from kcover.runtime.jit import inline, prefetch, tight_kernel
from kcover.sketch import heap as heaps
from kcover.sketch.heap import BASE, CHOSEN, COVERAGE, DENSITY, EXCESS, NEWEST, TOP, TOP_K, Heap

U64 = np.uint64
HITS, ROWS, WIDE_ROWS, LIVE_WIDE, HELD, DEAD, PEAK = range(7)  # `tally`; the last three count entries
ROUNDING = 1e-6  # added to a bound from thresholds, so that floating point never takes it below the truth


class Entries(NamedTuple):
    wide_from: int  # a hyperedge of this many nodes or more is wide
    starts: np.ndarray
    alive: np.ndarray
    nodes: np.ndarray
    links: np.ndarray  # 1 + an entry's index, or 0 at the end; NEWEST likewise
    wide: np.ndarray  # [row, word]
    wide_alive: np.ndarray
    tally: np.ndarray


@inline
def _bound(heap: Heap, store: Entries, budget: float, top_k: bool) -> float:
    """The top-k or the requirement bound."""
    if not len(heap.thresholds):
        return float(store.tally[HITS] + (heap.counts[TOP_K] if top_k else heap.k * heap.counts[TOP]))
    gain = heap.reals[BASE] + heap.reals[EXCESS] if top_k else budget * heap.reals[DENSITY]
    return store.tally[HITS] + gain + ROUNDING


@tight_kernel
def bound(heap: Heap, store: Entries, budget: float, top_k: bool) -> float:
    return _bound(heap, store, budget, top_k)


@inline
def _append(heap: Heap, store: Entries, v: int, entry: int) -> None:
    store.nodes[U64(entry)], store.links[U64(entry)] = v, heap.cells[v, NEWEST]
    heap.cells[v, NEWEST] = entry + 1


@tight_kernel
def absorb(
    heap: Heap,
    store: Entries,
    offsets: np.ndarray,
    nodes: np.ndarray,
    met: np.ndarray,
    budget: float,
    top_k: bool,
    z: float,
    wide_limit: int,
) -> int:
    """Take draws until the bound reaches z or `wide_limit` wide ones are live. Returns how many."""
    tally, cells, last = store.tally, heap.cells, offsets[-1] - 1
    for draw in range(len(met)):
        first, end = offsets[draw], offsets[draw + 1]
        hit = met[draw] & 1 != 0
        if not hit:
            for i in range(first, end):  # the solution may have grown since this was drawn
                prefetch(cells, 2 * np.int64(nodes[U64(min(i + 24, last))]))
                hit |= cells[U64(nodes[U64(i)]), COVERAGE] == CHOSEN
        if hit:
            tally[HITS] += 1
        elif end - first >= store.wide_from:
            words, size = store.wide[tally[WIDE_ROWS]], 0
            words[:] = 0
            for i in range(first, end):
                prefetch(cells, 2 * np.int64(nodes[U64(min(i + 24, last))]))
                v = U64(nodes[U64(i)])
                if cells[v, COVERAGE] >= 0:
                    bitset.insert(words, v)
                    heaps.increase(heap, v)
                    size += 1
            store.wide_alive[tally[WIDE_ROWS]] = size > 0
            tally[WIDE_ROWS] += size > 0
            tally[LIVE_WIDE] += size > 0
            tally[HELD] += size
        else:
            row = tally[ROWS]
            entry = store.starts[row]
            for i in range(first, end):
                v = U64(nodes[U64(i)])
                if cells[v, COVERAGE] >= 0:
                    _append(heap, store, v, entry)
                    heaps.increase(heap, v)
                    entry += 1
            store.starts[row + 1], store.alive[row] = entry, True
            tally[ROWS] += entry > store.starts[row]
            tally[HELD] += entry - store.starts[row]
        tally[PEAK] = max(tally[PEAK], tally[HELD])
        if _bound(heap, store, budget, top_k) >= z or tally[LIVE_WIDE] >= wide_limit:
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
def choose(heap: Heap, store: Entries, u: int) -> None:
    """Turn the live hyperedges that hold u into hits. Rebuild once over a third of the entries are dead."""
    take(heap.room, u)
    tally, starts = store.tally, store.starts
    tally[HITS] += heap.cells[u, COVERAGE]
    link, row = heap.cells[u, NEWEST], tally[ROWS]
    while link:
        row = _row_of(starts, link - 1, row)
        if store.alive[row]:
            store.alive[row] = False
            tally[DEAD] += starts[row + 1] - starts[row]
            for entry in range(starts[row], starts[row + 1]):
                heaps.decrease(heap, U64(store.nodes[U64(entry)]))
        link = store.links[link - 1]
    for row in range(tally[WIDE_ROWS]):
        if store.wide_alive[row] and bitset.has(store.wide[row], u):
            store.wide_alive[row] = False
            tally[LIVE_WIDE] -= 1
            for index, word in enumerate(store.wide[row]):
                while word:
                    heaps.decrease(heap, U64(64 * index) + U64(trailing_zeros(word)))
                    tally[DEAD] += 1
                    word &= word - U64(1)
    heap.cells[u, COVERAGE] = CHOSEN
    heaps.settle(heap)
    if (heap.room.left[0] > 0 or len(heap.thresholds)) and 3 * tally[DEAD] > tally[HELD]:
        compact(heap, store)


@tight_kernel
def next_node(heap: Heap, spares: np.ndarray, passed: np.ndarray) -> int:
    """The best node, or else the first of `spares` that can be chosen, or -1. `passed[0]` of them cannot."""
    node = heaps.best(heap)
    while node < 0 and passed[0] < len(spares):
        spare = spares[passed[0]]
        if heap.cells[spare, COVERAGE] >= 0 and fits(heap.room, spare):
            return spare
        passed[0] += 1
    return node


@tight_kernel
def absorb_and_choose(
    heap: Heap,
    store: Entries,
    offsets: np.ndarray,
    nodes: np.ndarray,
    met: np.ndarray,
    top_k: bool,
    z: float,
    wide_limit: int,
    spares: np.ndarray,
    passed: np.ndarray,
    choices: np.ndarray,
) -> tuple[int, int]:
    """BCA's loop for k alone, within one block. Returns the draws used and the choices made.

    Each row of `choices` gets a node, and the number of draws that were used before it.
    """
    used = count = np.int64(0)
    while count < len(choices):
        if _bound(heap, store, 0.0, top_k) >= z:
            node = next_node(heap, spares, passed)
            if node < 0:
                break
            choices[count, 0], choices[count, 1] = node, used
            choose(heap, store, node)
            count += 1
        elif used < len(met) and (used == 0 or store.tally[LIVE_WIDE] < wide_limit):
            used += absorb(heap, store, offsets[used:], nodes, met[used:], 0.0, top_k, z, wide_limit)
        else:
            break
    return int(used), int(count)


@tight_kernel
def compact(heap: Heap, store: Entries) -> None:
    tally = store.tally
    for entry in range(store.starts[tally[ROWS]]):
        heap.cells[U64(store.nodes[entry]), NEWEST] = 0
    rows = size = first = 0
    for row in range(tally[ROWS]):
        end = store.starts[row + 1]
        if store.alive[row]:
            for entry in range(first, end):
                _append(heap, store, U64(store.nodes[U64(entry)]), size)
                size += 1
            store.starts[rows + 1], store.alive[rows] = size, True
            rows += 1
        first = end
    tally[ROWS], rows = rows, 0
    for row in range(tally[WIDE_ROWS]):
        if store.wide_alive[row]:
            for index in range(store.wide.shape[1]):
                store.wide[rows, index] = store.wide[row, index]
            store.wide_alive[rows] = True
            rows += 1
    tally[WIDE_ROWS] = rows
    tally[HELD] -= tally[DEAD]
    tally[DEAD] = 0
