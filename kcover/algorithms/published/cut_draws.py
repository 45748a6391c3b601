"""Influence draws as the authors' program returns them: cut short once they are of no more use."""

import numpy as np

from kcover.oracles import bitset
from kcover.oracles.base import Block, Oracle, Scratch, Stop, fill_block, out_buffer
from kcover.oracles.influence import Influence
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.oracles.random import U64, draw_state
from kcover.oracles.weighted import Chooser, choose
from kcover.runtime.jit import tight_kernel


def _work_arrays(n: int) -> tuple[np.ndarray, ...]:
    return out_buffer(n), bitset.empty(n)


class CutInfluence(Oracle):
    """The draws of `whole`, for counting only. Unlike any other oracle's, a cut draw keeps its nodes."""

    def __init__(self, whole: Influence) -> None:
        self.whole, self.labels = whole, whole.labels
        self._scratch = Scratch(_work_arrays, whole.n)

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        out, seen = self._scratch.get()
        return fill_block(_draw, count, stop, out, key, start, self.whole.arcs, self.whole.roots, seen)


@tight_kernel
def _draw(
    key: np.uint64,
    start: int,
    arcs: Arcs,
    roots: Chooser,
    seen: np.ndarray,
    effort: int,
    marks: np.ndarray,
    want: np.uint64,
    keep: bool,
    offsets: np.ndarray,
    out: np.ndarray,
    met: np.ndarray,
) -> int:
    """A search ends when it takes from its queue the node that completes `want`. Queued nodes stay."""
    for i in range(len(met)):
        state, root = choose(draw_state(key, start + i), roots)
        bitset.insert(seen, root)
        out[offsets[i]], head, end, bits = root, offsets[i], offsets[i] + 1, U64(0)
        while head < end:
            prefetch_row(arcs, out[min(head + 8, end - 1)])
            v, head, resume = U64(out[head]), head + 1, 0
            bits |= U64(marks[v])
            if bits == want:
                break
            while True:
                state, arc, live, resume = next_live(state, arcs, v, resume)
                if live:
                    out[end] = arcs.tails[arc]
                    end += bitset.insert(seen, out[end])
                if resume == 0:
                    break
        bitset.clear(seen, out, offsets[i], end)
        met[i], offsets[i + 1] = bits, end
        if end >= effort:
            return i + 1
    return len(met)
