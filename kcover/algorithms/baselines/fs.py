"""The paper's full sketch (FS): greedy on exactly the draws of `dta-paper`, kept whole."""

from collections.abc import Iterator

import numpy as np

from kcover.algorithms.baselines.held_draws import HeldDraws
from kcover.algorithms.baselines.projection import projected_greedy
from kcover.algorithms.dta_paper import dta_paper
from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.errors import InputError
from kcover.oracles import bitset
from kcover.oracles.base import Block, OpenBlock, Oracle, Scratch, Stop, draw_block
from kcover.oracles.influence import Influence
from kcover.oracles.influence.live_arcs import Arcs, next_live, prefetch_row
from kcover.runtime.jit import tight_kernel
from kcover.runtime.random import U64, Chooser, choose, draw_state


def fs(run: Run, *, setup: str, project: bool) -> Answer:
    """`details["counted"]` says that the sketch size is that of all the draws, even after a limit.

    With `setup="code"` it is counted as the authors' program counts it, which differs only for influence.
    """
    if setup == "code" and getattr(run.oracle, "steps", None) is not None:
        raise InputError("fs with setup=code counts as the authors' program does, which has no deadline")
    choices: list[dict[int, int]] = []
    cut_entries = None
    try:
        dta_paper(run, setup=setup, choices=choices)
        if setup == "code" and isinstance(run.oracle, Influence):
            cut_entries = _entries_of_cut_draws(run, run.oracle, choices)
    finally:  # this only names and counts the draws: its time, sketch and answer are not ours
        run.details = {"rounds": run.details.get("rounds", []), "counted": False}
        run.best = Answer(())
        if project and run.time_limit is not None:  # end by the limit, and so before a study's kill
            run.time_limit = max(0.0, run.time_limit - run.seconds)
        run.restart()

    try:
        if project:
            return projected_greedy(run, {each["purpose"]: each["draws"] for each in run.details["rounds"]})
        return _stored_or_counted(run)
    finally:
        if cut_entries is not None:
            if "projected_entries" in run.details:
                run.details["projected_whole_entries"] = run.details.pop("projected_entries")
            elif run.details["counted"]:
                run.details["whole_entries"] = run.sketch_entries
            run.sketch_entries, run.details["counted"] = cut_entries, True


def _entries_of_cut_draws(run: Run, oracle: Influence, choices: list[dict[int, int]]) -> int:
    """Each draw ends once it has met both the nodes chosen so far and the previous round's answer."""
    entries, candidate, cutting = 0, list[int](), CutInfluence(oracle)
    for each, chosen in zip(run.details["rounds"], choices, strict=True):
        stop, source = Stop(oracle, [(), candidate]), cutting if candidate else oracle  # round one cuts none
        with run.sampler.draws(each["purpose"], stop, source) as draws:
            for node, position in chosen.items():
                entries += sum(block.entries for block in draws.take(position - draws.position))
                stop.add([node])
            entries += sum(block.entries for block in draws.take(each["draws"] - draws.position))
        candidate = list(chosen)
    return entries


def _stored_or_counted(run: Run) -> Answer:
    try:
        return _stored(run)
    except LimitReached as limit:
        reason = str(limit)
    if not run.details["counted"]:  # the sketch has been freed by now; a time limit ends this at once
        run.check_limits()
        run.sampler.samples = 0
        run.hold(sum(block.entries for block in _replay(run)))
    raise LimitReached(reason)


def _replay(run: Run) -> Iterator[Block]:
    for each in run.details["rounds"]:
        with run.draws(each["purpose"]) as draws:
            yield from draws.take(each["draws"])
    run.details["counted"] = True


def _stored(run: Run) -> Answer:
    pool = HeldDraws(run, "fs")
    for block in _replay(run):
        pool.add(block)
    nodes = pool.greedy().nodes.tolist()
    return Answer(nodes, reason="it is only a comparison for dta-paper, and checks nothing")


class CutInfluence(Oracle):
    """The draws of `whole` as the authors' program counts them: a draw that is cut keeps its nodes."""

    def __init__(self, whole: Influence) -> None:
        self.whole, self.labels = whole, whole.labels
        self._seen = Scratch(bitset.empty, whole.n)

    def draw(self, key: np.uint64, start: int, count: int, stop: Stop) -> Block:
        return draw_block(_draw, key, start, count, stop, self.whole.arcs, self.whole.roots, self._seen.get())


@tight_kernel
def _draw(block: OpenBlock, arcs: Arcs, roots: Chooser, seen: np.ndarray) -> int:
    """A search ends when it takes from its queue the node that completes `want`. Queued nodes stay."""
    offsets, out, met = block.offsets, block.nodes, block.met
    for i in range(len(met)):
        state, root = choose(draw_state(block.key, block.start + i), roots)
        bitset.insert(seen, root)
        out[offsets[i]], head, end, bits = root, offsets[i], offsets[i] + 1, U64(0)
        while head < end:
            prefetch_row(arcs, out[min(head + 8, end - 1)])
            v, head, resume = U64(out[head]), head + 1, 0
            bits |= U64(block.marks[v])
            if bits == block.want:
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
        if end >= block.effort:
            return i + 1
    return len(met)
