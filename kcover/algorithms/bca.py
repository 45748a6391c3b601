"""BCA, the bounded coverage algorithm (the paper's Algorithm 1).

Draw until an upper bound f on the sample's best coverage reaches z, add the best node, forget the draws
that it covers, and repeat. At the end z >= opt >= d >= (1 - (1 - 1/k)^k) z, though only the draws that
miss the solution were ever held.
"""

import math
from itertools import count
from typing import NamedTuple, Protocol

from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.constraints.base import Constraint
from kcover.errors import InputError
from kcover.oracles.base import Block, Exhausted, Stop
from kcover.sketch.reduced import NEVER, ReducedSketch

C0 = 1 - 1 / math.e
ALPHA = 0.1
EARLY_HUB_ENTRIES = 1 << 18  # in a smaller sketch, choosing a hub early saves too little


class Constants(NamedTuple):
    """The paper's (its Theorem 2 and section 4.1), with the corrections in docs/algorithms.md."""

    delta: float  # the paper's delta: DTA fails with 7/3 of it
    epsilon2: float
    c: float
    z_star: float


def constants(log_answers: float, epsilon: float, delta: float) -> Constants:
    """For the user's `delta`, where `log_answers` is ln binom(n, k)."""
    delta *= 3 / 7
    for steps in count(1):  # J
        log_p = math.log(4 * (1 + steps)) - math.log(delta)
        root = math.sqrt(log_p + log_answers)
        epsilon2 = epsilon / (1 + ALPHA) * root / (C0 * math.sqrt(log_p) + root)
        c = (1 + epsilon2) / ((1 - epsilon2) * C0)
        if steps >= math.log(c) / math.log(1 + ALPHA):
            break
    z_star = (1 + epsilon2) / C0 * (2 + 2 * epsilon2 * (1 - ALPHA) / 3) * root**2 / epsilon2**2
    return Constants(delta, epsilon2, c, z_star)


class BcaResult(NamedTuple):
    nodes: list[int]  # S
    hits: int  # d
    draws: int  # T
    single: bool  # under a budget, the first node alone covers more than S did


class Observer(Protocol):
    """It is given each of BCA's blocks, in which bit 1 of `met` stands for its `nodes`."""

    nodes: list[int]
    next_check: int  # no block goes past this number of draws

    def see(self, block: Block) -> None: ...


def make_sketch(run: Run, constraint: Constraint, bound: str, keeps_dead: bool = False) -> ReducedSketch:
    """An empty sketch whose bound is the function f of this name."""
    if bound != "top-k" and "groups" in constraint.conditions:
        raise InputError(f"the {bound} bound takes no quotas by group: use top-k, which is the default")
    if bound in ("requirement", "top-k"):
        return ReducedSketch(run.oracle, constraint, bound == "top-k", keeps_dead, run.reserve)
    from kcover.algorithms.upper_bounds import SketchWithSample  # which loads the exact search

    return SketchWithSample(run, constraint, bound, keeps_dead)


def bounded_cover(
    run: Run,
    sketch: ReducedSketch,
    z: int,
    purpose: str,
    observer: Observer | None = None,
    wide_limit: int = NEVER,
) -> BcaResult:
    """BCA(k, z) on the draws of `purpose`.

    Once `wide_limit` wide draws are held, a node in nine tenths of them is chosen without waiting for f.
    That keeps z >= opt, but gives up the floor on d. Under a budget or quotas, f is waited for once more
    after the last choice.
    """
    sets = [sketch.solution, observer.nodes] if observer else [sketch.solution]
    if sketch.needs_whole_draws:
        sets.append([])  # no draw meets this one, so none is cut
    stop, marked = Stop(run.oracle, sets), len(sketch.solution)
    with run.draws(purpose, stop) as draws:
        try:
            while not sketch.complete:
                hub = None
                while not sketch.complete and sketch.bound(z) < z:
                    if sketch.live_wide >= wide_limit:
                        if (hub := sketch.hub(EARLY_HUB_ENTRIES)) is not None:
                            break
                        wide_limit *= 2
                    if marked < len(sketch.solution):
                        stop.add(sketch.solution[marked:])
                        marked = len(sketch.solution)
                    block = draws.peek(observer.next_check if observer else NEVER)
                    used = sketch.absorb(block, z, wide_limit)
                    draws.advance(used)
                    run.hold(sketch.peak_entries)
                    if observer:
                        observer.see(block.part(0, used))
                node = sketch.best() if hub is None else hub
                if node is None:
                    break
                sketch.choose(node)
                sketch.keep_choosing(z)
                run.check_limits()
        except (LimitReached, Exhausted):
            if not run.best.nodes:
                sketch.choose_rest()
                run.offer(Answer(_better_of_single(sketch)))
            raise
    nodes = _better_of_single(sketch)
    return BcaResult(nodes, sketch.hits, draws.position, single=nodes is not sketch.solution)


def _better_of_single(sketch: ReducedSketch) -> list[int]:
    """Under a budget, one costly node can beat all cheap ones. It then goes first, with any that fit."""
    constraint = sketch.constraint
    if constraint.fixed_size or sketch.coverages().max() <= sketch.hits:
        return sketch.solution
    order = [int(sketch.coverages().argmax()), *sketch.solution]
    return constraint.include.tolist() + constraint.filled(order).tolist()


def validated(run: Run, last: BcaResult, upper: float, delta: float) -> Answer:
    """Give a lower limit to the answer of a round at z*, from as many fresh draws as it took.

    The paper's theorem certifies that answer, except under a budget, where only the limits count.
    """
    run.offer(Answer(last.nodes, upper=upper))
    hits = run.hit_counter("validation", last.nodes)(last.draws)
    answer = Answer(last.nodes, exact_lower(hits, last.draws, delta), upper)
    return run.judged(answer, proven=run.constraint.uniform)


def bca(run: Run) -> Answer:
    """One round at z*. The theorem takes 3/7 of delta, and each limit 2/7."""
    z = math.ceil(constants(run.constraint.log_answers(), run.epsilon, run.delta).z_star)
    found = bounded_cover(run, make_sketch(run, run.constraint, run.bound or "requirement"), z, "bca")
    run.details.update(z=z, d=found.hits, draws=found.draws)
    share = run.delta * 2 / 7
    return validated(run, found, exact_upper(z, found.draws, share), share)
