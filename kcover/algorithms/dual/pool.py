"""A pool of draws for the dual bound, of which only what can matter is stored.

Three savings, each of which fixes some prices beforehand and so can only loosen the bound:

- A draw that meets a `cut` node, or is one of the `giants`, gets price 0. It ends there and is only counted.
- A draw that meets the `guide`, an earlier answer, `DEPTH` times gets price 0, and keeps few other nodes.
- A node that is not `kept` is left out of the rows, and charged price 1 for each other draw that holds it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcover.algorithms.dual.giants import Giants
from kcover.algorithms.run import Run
from kcover.listed.weighted_rows import WeightedRows
from kcover.oracles.base import Block, Stop
from kcover.runtime.jit import tight_kernel
from kcover.sketch.full import FullSketch

DEPTH = 3  # a good set meets such a draw several times over, so that the LP would price it at 0 anyway
ROW_SPACE = 6  # a stored row takes as much memory as this many entries
LARGE = 32  # nodes: a smaller draw gives no reason to cut at a hub
KEPT, GUIDE, STAYS = 1, 2, 4  # the bits of a node's role
IS_CUT, MEETS_TESTED = 1, 2  # the bits of a draw's kind


@dataclass(frozen=True, eq=False)
class Focus:
    """What to store. With no guide and every node kept, nothing is lost but the cut draws."""

    cut: np.ndarray
    guide: np.ndarray
    kept: np.ndarray  # bool for each node
    rivals: Sequence[int] = ()  # kept nodes that may well replace some of the guide, and so stay beside it
    giants: Giants | None = None

    @classmethod
    def everything(cls, n: int, cut: Any = (), giants: Giants | None = None) -> "Focus":
        return cls(np.array(cut, np.int32), np.zeros(0, np.int32), np.ones(n, np.bool_), giants=giants)

    @property
    def lossy(self) -> bool:
        return bool(len(self.cut) or len(self.guide) or self.giants or not self.kept.all())


@dataclass(frozen=True, eq=False)
class Pool:
    focus: Focus
    draws: int
    complete: bool  # false if space or time ran out: the number of draws then depends on what they held
    met: int  # draws that were cut
    rows: WeightedRows  # the others, on the kept nodes
    shared: int  # the first rows, which have two or more nodes; each later one stands for many draws
    loads: np.ndarray  # for each node, kept or not, the draws that hold it and may have a price
    bulk: np.ndarray  # for each kept node, the total size of the large draws that hold it
    entries: int  # of all draws that were drawn whole, stored or not
    tested: Sequence[int]  # nodes that were fixed before the pool was drawn,
    hits: int  # the draws that meet them,
    cut_hits: int  # and those among them that were cut
    sampled: bool = True  # else it is a whole listed input

    @property
    def stored(self) -> int:
        """The space that it takes, in entries."""
        return int(self.rows.rows.offsets[self.shared]) + ROW_SPACE * self.shared

    def joined(self, more: "Pool") -> "Pool":
        """With further draws, under the same focus and for the same tested nodes."""
        ranges = [(pool.rows, 0, pool.shared) for pool in (self, more)]
        ranges += [(pool.rows, pool.shared, len(pool.rows.rows)) for pool in (self, more)]
        counts = ("draws", "met", "shared", "loads", "bulk", "entries", "hits", "cut_hits")
        sums = {name: getattr(self, name) + getattr(more, name) for name in counts}
        return replace(more, rows=WeightedRows.stacked(ranges), **sums)


def draw_pool(
    run: Run,
    purpose: str,
    size: int,
    focus: Focus,
    space: int,
    tested: Sequence[int] = (),
    in_time: Callable[[], bool] = lambda: True,
) -> Pool:
    """Take `size` draws, or as many as fit in `space` entries. Those that meet an included node are cut."""
    n, cut = len(focus.kept), np.append(run.constraint.include, focus.cut)
    ends = [np.append(cut, part) for part in focus.giants.parts] if focus.giants else [cut]
    cut_bits = (1 << len(ends)) - 1
    run.watch(32 * n)
    roles = focus.kept.astype(np.uint8)
    roles[focus.guide] |= KEPT | GUIDE
    roles[[*tested, *focus.rivals]] |= KEPT | STAYS
    loads, alone, bulk = np.zeros(n, np.int32), np.zeros(n, np.int32), np.zeros(n)
    sketch, kinds, entries = FullSketch(n, run.watch), np.zeros(4, np.int64), 0
    with run.draws(purpose, Stop(run.oracle, [*ends, tested] if len(tested) else ends)) as draws:
        while draws.position < size and (left := space - sketch.entries - ROW_SPACE * sketch.draws) > 0:
            block = draws.peek(size)
            offsets, nodes = np.zeros(len(block) + 1, np.int64), np.empty(block.entries + 1, np.int32)
            source = (
                each if each.flags.carray else each.copy() for each in (block.offsets, block.nodes, block.met)
            )
            done, rows = _thin(*source, cut_bits, roles, left, kinds, loads, alone, bulk, offsets, nodes)
            sketch.add(Block(offsets[: rows + 1], nodes, np.zeros(rows, np.uint8)))
            entries += int(block.offsets[done] - block.offsets[0])
            draws.advance(done)
            if not in_time():
                break

    shared, lone = sketch.draws, np.flatnonzero(alone)
    sketch.add(Block(np.arange(len(lone) + 1), lone, np.zeros(len(lone), np.uint8)))
    run.hold(sketch.entries)
    run.watch(48 * sketch.draws)
    stored = WeightedRows.of(n, sketch.rows(), np.append(np.ones(shared), alone[lone]), run.watch)
    _, only_cut, only_tested, both = kinds.tolist()
    taken, met, hits = draws.position, only_cut + both, only_tested + both
    return Pool(focus, taken, taken == size, met, stored, shared, loads, bulk, entries, tested, hits, both)


@tight_kernel
def _thin(
    offsets: np.ndarray,
    nodes: np.ndarray,
    met: np.ndarray,
    cut_bits: int,
    roles: np.ndarray,
    space: int,
    kinds: np.ndarray,
    loads: np.ndarray,
    alone: np.ndarray,
    bulk: np.ndarray,
    new_offsets: np.ndarray,
    new_nodes: np.ndarray,
) -> tuple[int, int]:
    """Returns the draws used and the rows made. `kinds` counts the draws of each kind.

    A draw is cut if its `met` has all `cut_bits`. The next bit is that of the tested nodes.
    """
    rows = 0
    for draw in range(len(offsets) - 1):
        first = at = new_offsets[rows]
        if first + ROW_SPACE * rows >= space:
            return draw, rows
        kind = IS_CUT * (met[draw] & cut_bits == cut_bits) + MEETS_TESTED * (met[draw] > cut_bits)
        kinds[kind] += 1
        if kind & IS_CUT:
            continue
        start, end, depth = np.uint64(offsets[draw]), np.uint64(offsets[draw + 1]), np.int64(0)
        for entry in range(start, end):
            node = np.uint32(nodes[entry])
            new_nodes[np.uint64(at)] = node
            at += np.int64(roles[node]) & KEPT
            depth += np.int64(roles[node]) & GUIDE
            loads[node] += 1
        if end - start >= LARGE:
            for place in range(first, at):
                bulk[np.uint32(new_nodes[place])] += end - start
        if depth >= DEPTH * GUIDE:
            at = first
            for entry in range(start, end):
                node = np.uint32(nodes[entry])
                new_nodes[np.uint64(at)] = node
                at += roles[node] > KEPT
                loads[node] -= 1
        if at == first + 1:
            alone[np.uint32(new_nodes[first])] += 1
        elif at > first:
            rows += 1
            new_offsets[rows] = at
    return len(offsets) - 1, rows
