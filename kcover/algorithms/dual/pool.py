"""A pool of draws for the dual bound, of which only what can matter is stored.

Three economies, each of which fixes some draws' prices beforehand and so can only loosen the bound:

- A draw that meets a `cut` node gets price 0, so it ends there and is only counted.
- A draw that meets the `guide`, an earlier answer, `DEPTH` times gets price 0.
- A node that is not `kept` is left out of the rows, and charged price 1 for each other draw that holds it.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kcover.algorithms.dual.weighted_rows import WeightedRows
from kcover.algorithms.run import Run
from kcover.oracles.base import Block, Stop
from kcover.runtime.jit import kernel
from kcover.sketch.full import FullSketch

DEPTH = 3
ROW_SPACE = 6  # a stored row takes as much memory as this many entries


@dataclass(frozen=True, eq=False)
class Focus:
    """What to store. With no guide and every node kept, nothing is lost but the cut draws."""

    cut: np.ndarray
    guide: np.ndarray
    kept: np.ndarray  # bool for each node; true for the guide

    @classmethod
    def everything(cls, n: int) -> "Focus":
        return cls(np.zeros(0, np.int32), np.zeros(0, np.int32), np.ones(n, np.bool_))

    @property
    def lossy(self) -> bool:
        return bool(len(self.cut) or len(self.guide))


@dataclass(frozen=True, eq=False)
class Pool:
    focus: Focus
    draws: int
    complete: bool  # false if space ran out: the number of draws then depends on what they held
    met: int  # draws that were cut
    rows: WeightedRows  # the others, on the kept nodes
    charged: np.ndarray  # the load of each node that is not kept
    bulk: np.ndarray  # for each kept node, the total size of the draws that hold it
    entries: int  # of all draws that were not cut, stored or not
    shared: int  # rows with two or more nodes
    earlier: Sequence[int]  # nodes that were fixed before the pool was drawn,
    earlier_hits: int  # and the draws that meet them

    def unpriced(self) -> np.ndarray:
        return self.rows.hits(self.focus.guide) >= DEPTH


def draw_pool(
    run: Run, purpose: str, size: int, focus: Focus, space: int, earlier: Sequence[int] = ()
) -> Pool:
    """Take `size` draws, or as many as fit in `space` entries. Those that meet an included node are cut."""
    n, cut = len(focus.kept), np.append(run.constraint.include, focus.cut)
    run.watch(32 * n)
    roles = focus.kept.astype(np.uint8)
    roles[focus.guide] = 3
    counts, bulk, sketch = np.zeros(n, np.int32), np.zeros(n), FullSketch(n, run.watch)
    met = entries = earlier_hits = 0
    with run.draws(purpose, Stop(run.oracle, [cut, earlier] if earlier else [cut])) as draws:
        while draws.position < size and (left := space - sketch.entries - ROW_SPACE * sketch.draws) > 0:
            block = draws.peek(size)
            offsets, nodes = np.zeros(len(block) + 1, np.int64), np.empty(block.entries + 1, np.int32)
            source = np.array(block.offsets), np.require(block.nodes, requirements="W"), np.array(block.met)
            done, rows = _thin(*source, roles, left, counts, bulk, offsets, nodes)
            sketch.add(Block(offsets[: rows + 1], nodes, np.zeros(rows, np.uint8)))
            met += int(np.count_nonzero(block.met[:done] & 1))
            earlier_hits += int(np.count_nonzero(block.met[:done] & 2))
            entries += int(block.offsets[done] - block.offsets[0])
            draws.advance(done)

    shared, alone = sketch.draws, np.flatnonzero(counts * focus.kept)  # one weighted row for each of these
    sketch.add(Block(np.arange(len(alone) + 1), alone, np.zeros(len(alone), np.uint8)))
    run.hold(sketch.entries)
    run.watch(48 * sketch.draws)
    stored = WeightedRows.of(n, sketch.rows(), np.append(np.ones(shared), counts[alone]), run.watch)
    charged, taken = np.where(focus.kept, 0.0, counts), draws.position
    return Pool(
        focus, taken, taken == size, met, stored, charged, bulk, entries, shared, earlier, earlier_hits
    )


@kernel
def _thin(
    offsets: np.ndarray,
    nodes: np.ndarray,
    met: np.ndarray,
    roles: np.ndarray,
    space: int,
    counts: np.ndarray,
    bulk: np.ndarray,
    new_offsets: np.ndarray,
    new_nodes: np.ndarray,
) -> tuple[int, int]:
    """Returns the draws used and the rows made. Bit 0 of a role is for kept nodes, bit 1 for the guide."""
    rows = 0
    for draw in range(len(offsets) - 1):
        first = at = new_offsets[rows]
        if first + ROW_SPACE * rows >= space:
            return draw, rows
        if met[draw] & 1:
            continue
        start, end, hits = np.uint64(offsets[draw]), np.uint64(offsets[draw + 1]), np.int64(0)
        for entry in range(start, end):
            role = np.int64(roles[np.uint32(nodes[entry])])
            new_nodes[np.uint64(at)] = nodes[entry]
            at += role & 1
            hits += role >> 1
        for place in range(first, at):
            bulk[np.uint32(new_nodes[place])] += end - start
        if hits < DEPTH:
            for entry in range(start, end):
                node = np.uint32(nodes[entry])
                counts[node] += (roles[node] == 0) | (at == first + 1)
        if at > first + 1:
            rows += 1
            new_offsets[rows] = at
    return len(offsets) - 1, rows
