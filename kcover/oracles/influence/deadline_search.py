"""The kernel that draws reverse reachable sets under a deadline: a search that ends after so many levels."""

import numpy as np

from kcover.oracles import bitset
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.random import U64, draw_state
from kcover.oracles.weighted import Chooser, choose
from kcover.runtime.jit import tight_kernel


@tight_kernel
def draw_within_steps(
    key: np.uint64,
    start: int,
    arcs: Arcs,
    roots: Chooser,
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
    for i in range(len(met)):
        state, root = choose(draw_state(key, start + i), roots)
        first = offsets[i]
        out[first], bits = root, U64(marks[root])
        bitset.insert(seen, root)
        head, level_end, end, level = first, first + 1, first + 1, 0
        while head < end and level < steps and bits != want:
            v, resume = U64(out[U64(head)]), 0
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
