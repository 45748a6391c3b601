"""Simulated cascades with common random numbers: each *world* fixes which arcs are live.

A world is not stored. A node's live arcs follow from (world, node), and one bit for each node and world says
whether the seeds reach it. A search for a node's gain stops at such nodes, so it costs what it gains.
"""

from functools import partial

import numpy as np

from kcover.algorithms.run import Run
from kcover.oracles import bitset
from kcover.oracles.base import Scratch
from kcover.oracles.influence import Influence
from kcover.oracles.influence.cascades import IC_HAZARDS
from kcover.oracles.influence.live_arcs import LT_WC, Arcs, next_live
from kcover.oracles.random import U64, draw_state, exponential, stream_key
from kcover.runtime.jit import inline, tight_kernel

WORD = 64  # worlds in a word of bits, which is also a thread's least share of work
NODES_AT_ONCE = 1024


def _work_arrays(n: int) -> tuple[np.ndarray, ...]:
    return bitset.empty(n), np.empty(n + 1, np.int32)


class Worlds:
    def __init__(self, run: Run, count: int) -> None:
        oracle = run.oracle
        assert isinstance(oracle, Influence)
        self.run, self.count, self.words = run, count, -(-count // WORD)
        run.reserve(8 * self.words * oracle.n + 32 * oracle.graph.arcs)  # the arcs may be copied
        self.cascades, self.key = oracle.cascades, stream_key(run.seed, "celf")
        self._scratch = Scratch(_work_arrays, oracle.n)
        self._reached = np.zeros((self.words, oracle.n), np.uint64)

    def start_from(self, seeds: np.ndarray) -> None:
        self._reached[:] = 0
        for seed in seeds.tolist():
            self.add(seed)

    def gains(self, nodes: np.ndarray) -> np.ndarray:
        """What each node would add to the seeds' spread, summed over the worlds."""
        parts = (nodes[at : at + NODES_AT_ONCE] for at in range(0, len(nodes), NODES_AT_ONCE))
        return np.concatenate([self._simulate(part, keep=False) for part in parts])

    def add(self, node: int) -> float:
        """Make it a seed, and return its gain."""
        return float(self._simulate(np.array([node]), keep=True)[0])

    def _simulate(self, nodes: np.ndarray, keep: bool) -> np.ndarray:
        sampler, tasks = self.run.sampler, len(nodes) * self.words
        gains = sampler.measure(partial(self._tasks, nodes.astype(np.int64), keep), 0, tasks)
        sampler.samples += len(nodes) * self.count - tasks  # count cascades, and not their words
        return gains.reshape(self.words, len(nodes)).cumsum(axis=0)[-1]  # in one order, however many nodes

    def _tasks(self, nodes: np.ndarray, keep: bool, start: int, end: int) -> np.ndarray:
        cascades, gains = self.cascades, np.empty(end - start)
        model = cascades.outgoing, cascades.incoming, cascades.deadline, cascades.worth
        _search(self.key, self.count, nodes, start, *model, keep, self._reached, *self._scratch.get(), gains)
        return gains


@inline
def _next_by_hazards(state: np.uint64, arcs: Arcs, v: int, resume: int) -> tuple[np.uint64, int, bool, int]:
    """As `next_live`, for arcs that lie end to end, each as long as its hazard."""
    first, end = arcs.offsets[U64(v)], arcs.offsets[U64(v) + U64(1)]
    arc = max(first, resume)
    state, x = exponential(state)
    x += arcs.listed[U64(arc - 1)] if arc > first else 0.0
    left = end - arc if arc < end and x < arcs.listed[U64(end - 1)] else 0
    live = left > 0
    while left > 1:
        half = left >> 1
        arc, left = arc + half * (arcs.listed[U64(arc + half - 1)] <= x), left - half
    return state, arc, live, (arc + 1) * (live & (arc + 1 < end))


@inline
def _next_heard(world: np.uint64, out: Arcs, into: Arcs, v: int, resume: int) -> tuple[int, bool, int]:
    """Likewise under LT, where each head listens to at most one of its arcs."""
    end = out.offsets[U64(v) + U64(1)]
    arc, heard = max(out.offsets[U64(v)], resume) - 1, False
    while not heard and arc + 1 < end:
        arc += 1
        head = out.tails[U64(arc)]
        _, chosen, live, _ = next_live(draw_state(world, head), into, head, 0)
        heard = live and into.tails[U64(chosen)] == v
    return arc, heard, (arc + 1) * (arc + 1 < end)


@tight_kernel
def _search(
    key: np.uint64,
    worlds: int,
    nodes: np.ndarray,
    start: int,
    out: Arcs,
    into: Arcs,
    deadline: int,
    worth: np.ndarray,
    keep: bool,
    reached: np.ndarray,
    seen: np.ndarray,
    queue: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Task t is one node in one word's worlds. With `keep`, what it reaches stays reached."""
    timeless = deadline >= reached.shape[1]  # or else a reached node may be reached sooner, and lead further
    for task in range(len(gains)):
        word, source, gain = (start + task) // len(nodes), nodes[(start + task) % len(nodes)], 0.0
        for number in range(WORD * word, min(WORD * (word + 1), worlds)):
            world, bit = draw_state(key, number), U64(1) << U64(number % WORD)
            queue[0], head, end, step, step_end = source, 0, 1, 0, 1
            bitset.insert(seen, source)
            while head < end:
                if head == step_end:
                    step, step_end = step + 1, end
                v, head = queue[U64(head)], head + 1
                new = reached[word, U64(v)] & bit == 0
                gain += new * (worth[U64(v)] if len(worth) else 1.0)
                if keep:
                    reached[word, U64(v)] |= bit
                state, resume, more = draw_state(world, v), 0, step < deadline and (new or not timeless)
                while more:
                    if into.mode >= LT_WC:
                        arc, live, resume = _next_heard(world, out, into, v, resume)
                    elif out.mode == IC_HAZARDS:
                        state, arc, live, resume = _next_by_hazards(state, out, v, resume)
                    else:
                        state, arc, live, resume = next_live(state, out, v, resume)
                    if live:
                        queue[U64(end)] = out.tails[U64(arc)]
                        end += bitset.insert(seen, queue[U64(end)])
                    more = resume != 0
            bitset.clear(seen, queue, 0, end)
        gains[task] = gain
