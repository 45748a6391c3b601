"""The kernel that draws reverse reachable sets under a deadline: a search that ends after so many levels."""

import numpy as np

from kcover.oracles import bitset
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.influence.starts import Starts, begin
from kcover.oracles.random import U64
from kcover.runtime.jit import tight_kernel


@tight_kernel
def draw_within_steps(
    key: np.uint64,
    start: int,
    arcs: Arcs,
    starts: Starts,
    steps: int,
    seen: np.ndarray,
    effort: int,
    marks: np.ndarray,
    want: np.uint64,
    keep: bool,
    offsets: np.ndarray,
    out: np.ndarray,
    met: np.ndarray,
) -> int:
    case = 0
    for i in range(len(met)):
        first, bits = offsets[i], U64(0)
        state, case, size, expanded, resume, depth = begin(key, start + i, arcs, starts, case, out, first)
        head, end = first + expanded, first + size
        for at in range(first, end):
            bits |= U64(marks[out[at]])
            bitset.insert(seen, out[at])
        level, level_end = depth, first + depth + 1
        if head == level_end:
            level_end, level = end, level + 1
        while head < end and level < steps and bits != want:
            v = U64(out[U64(head)])
            while True:
                state, arc, live, resume = next_live(state, arcs, v, resume)
                if live:
                    out[U64(end)] = u = arcs.tails[U64(arc)]
                    prefetch_row(arcs, u)
                    bits |= U64(marks[U64(u)])
                    end += bitset.insert(seen, u)
                if resume == 0:
                    break
            head += 1
            if head == level_end:
                level_end, level = end, level + 1
        bitset.clear(seen, out, first, end)
        met[i], offsets[i + 1] = bits, end if keep and bits != want else first
        effort -= end - first
        if effort <= 0:
            return i + 1
    return len(met)
