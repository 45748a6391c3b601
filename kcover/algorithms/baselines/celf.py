"""CELF (Leskovec and others 2007): greedy on simulated cascades, with gains recomputed only when they lead.

Gains only fall as the seed set grows, so a stale gain is an upper bound, and a fresh one that still leads
is the best. Under a budget it is run by gain for cost and by gain, and the better answer is kept.
"""

from functools import partial

import numpy as np

from kcover.algorithms.run import Answer, Run
from kcover.data.graph import Graph, frozen
from kcover.oracles import bitset
from kcover.oracles.base import Scratch
from kcover.oracles.influence import Influence, live_arcs
from kcover.oracles.influence.live_arcs import LT_WC, Arcs, next_live
from kcover.runtime.jit import inline, tight_kernel
from kcover.runtime.random import U64, draw_state, exponential, stream_key
from kcover.sketch.tournament import POSITIVE, make_tournament, take_winner, winner

REASON = "celf runs a fixed number of simulations, which certifies nothing"
WORD = 64  # worlds in a word of bits, which is also a thread's least share of work
NODES_AT_ONCE = 1024
IC_HAZARDS = -1  # a mode of out-arcs only: `listed` holds running sums of hazards within each row
CERTAIN = 40.0  # the hazard of a probability of 1: 1 - exp(-40) rounds to it


def celf(run: Run, *, simulations: int) -> Answer:
    constraint, worlds = run.constraint, Worlds(run, simulations)
    worlds.start_from(constraint.include)
    gains = np.full(run.oracle.n, -1.0)  # which keeps a node out of the queue
    gains[constraint.open] = worlds.gains(np.flatnonzero(constraint.open))
    spread, seeds = _lazy_greedy(run, worlds, gains.copy(), for_cost=True)
    if not constraint.fixed_size:
        worlds.start_from(constraint.include)
        spread, seeds = max((spread, seeds), _lazy_greedy(run, worlds, gains, for_cost=False))
    return Answer(seeds, reason=REASON)


def _lazy_greedy(run: Run, worlds: "Worlds", gains: np.ndarray, for_cost: bool) -> tuple[float, list[int]]:
    """The gain over the included nodes, and the seed set. Ties go to the higher degree."""
    constraint, capacity = run.constraint, run.constraint.new_capacity()
    costs, floor = capacity.costs if for_cost else None, 0.0 if constraint.fixed_size else POSITIVE
    queue = make_tournament(gains, run.oracle.priority(), costs, capacity, floor)
    seeds, spread = constraint.include.tolist(), 0.0
    computed_at = np.full(len(gains), len(seeds))
    while len(seeds) < len(constraint.include) + constraint.k and (node := winner(queue)) >= 0:
        if computed_at[node] < len(seeds) and gains[node] > 0:
            gains[node], computed_at[node] = worlds.gains(np.array([node]))[0], len(seeds)
            continue
        seeds.append(take_winner(queue))
        gains[node] = -1
        spread += worlds.add(node)
        if len(seeds) > len(run.best.nodes):
            run.offer(Answer(seeds.copy()))
    return spread, seeds


class Worlds:
    """Simulated cascades with common random numbers: each *world* fixes which arcs are live.

    A world is not stored. A node's live arcs follow from (world, node), and one bit for each node and world
    says whether the seeds reach it. A search for a node's gain stops at such nodes.
    """

    def __init__(self, run: Run, count: int) -> None:
        oracle = run.oracle
        assert isinstance(oracle, Influence)
        self.run, self.count, self.words = run, count, -(-count // WORD)
        run.reserve(8 * self.words * oracle.n + 48 * oracle.graph.arcs)  # the arcs may be copied
        weights, self.key = oracle.node_weights, stream_key(run.seed, "celf")
        shares = frozen(() if weights is None else weights / weights.sum(), np.float64)
        self._model = outgoing_arcs(oracle.graph, oracle.arcs), oracle.arcs, oracle.max_steps, shares
        self._scratch = Scratch(lambda: (bitset.empty(oracle.n), np.empty(oracle.n + 1, np.int32)))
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
        model, gains = self._model, np.empty(end - start)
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
def _next_by_threshold(world: np.uint64, out: Arcs, into: Arcs, v: int, resume: int) -> tuple[int, bool, int]:
    """Likewise under LT, where at most one arc into each head is live."""
    end = out.offsets[U64(v) + U64(1)]
    arc, found = max(out.offsets[U64(v)], resume) - 1, False
    while not found and arc + 1 < end:
        arc += 1
        head = out.tails[U64(arc)]
        _, chosen, live, _ = next_live(draw_state(world, head), into, head, 0)
        found = live and into.tails[U64(chosen)] == v
    return arc, found, (arc + 1) * (arc + 1 < end)


@tight_kernel
def _search(
    key: np.uint64,
    worlds: int,
    nodes: np.ndarray,
    start: int,
    out: Arcs,
    into: Arcs,
    deadline: int,
    node_weights: np.ndarray,
    keep: bool,
    reached: np.ndarray,
    seen: np.ndarray,
    queue: np.ndarray,
    gains: np.ndarray,
) -> None:
    """Task t is one node in one word's worlds. With `keep`, what it reaches stays reached."""
    unlimited = deadline >= reached.shape[1]  # or else a reached node may be reached sooner, and lead further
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
                gain += new * (node_weights[U64(v)] if len(node_weights) else 1.0)
                if keep:
                    reached[word, U64(v)] |= bit
                state, resume, more = draw_state(world, v), 0, step < deadline and (new or not unlimited)
                while more:
                    if into.mode >= LT_WC:
                        arc, live, resume = _next_by_threshold(world, out, into, v, resume)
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


def outgoing_arcs(graph: Graph, arcs: Arcs) -> Arcs:
    """The same arcs and probabilities, listed by tail. Under LT the probabilities stay with the heads."""
    if arcs.mode == live_arcs.IC_CONSTANT or arcs.mode >= live_arcs.LT_WC:
        return arcs._replace(offsets=graph.outgoing.offsets, tails=graph.outgoing.nodes)
    degrees = graph.incoming.sizes()
    rows = arcs.tails  # the row of the result that each arc goes to
    if arcs.mode == live_arcs.IC_TRIVALENCY:
        rows = 3 * rows.astype(np.int64) + np.repeat(np.arange(3 * graph.n) % 3, np.diff(arcs.offsets))
    order = np.argsort(rows, kind="stable")
    offsets = frozen(np.append(0, np.bincount(rows, minlength=arcs.groups * graph.n).cumsum()), np.int64)
    heads = frozen(np.repeat(np.arange(graph.n, dtype=np.int32), degrees)[order], np.int32)
    if arcs.mode == live_arcs.IC_TRIVALENCY:
        return arcs._replace(offsets=offsets, tails=heads)
    probabilities = 1 / degrees[heads] if arcs.mode == live_arcs.IC_WC else arcs.listed[order]
    with np.errstate(divide="ignore"):
        hazards = np.minimum(CERTAIN, -np.log1p(-probabilities))
    live_arcs.running_sums(offsets, hazards)
    return Arcs(IC_HAZARDS, 1, offsets, heads, frozen(hazards, np.float64), 0.0)
