"""Close the gap between a set and its bound: shrink the instance, look for better sets, and call the solvers.

`rest` always holds a best one among the sets worth looking for, if there are any. So a bound on `rest` is a
bound on them all, and when nothing is left of it the aim is met. docs/exact.md has the argument.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from kcover.algorithms.exact import solvers, worker
from kcover.algorithms.exact.cost_bound import CostBound, cost_bound
from kcover.algorithms.exact.covers import greedy_cover, pruned, rounded
from kcover.algorithms.exact.incumbent import Incumbent, Objective
from kcover.algorithms.exact.instance import Instance
from kcover.algorithms.exact.local_search import local_search
from kcover.algorithms.exact.program import Program
from kcover.algorithms.exact.reductions import components, core_of, fixed, reduced
from kcover.algorithms.exact.units import Units
from kcover.algorithms.run import Run
from kcover.constraints.quotas import Quotas
from kcover.errors import RunError
from kcover.listed.prices import Relaxation
from kcover.listed.weighted_rows import WeightedRows

SHRINKING = 0.8  # the bound is sought afresh when fixing leaves less than this share of the entries or gap
FIRST_STEPS, MAX_STEPS = (30, 300), 2e8  # of the first local searches: for each entry; in all
DIVE = 0.15  # of the nodes that it still needs, a dive takes this share at a time
DIVE_ENTRIES = 200_000  # a larger instance gets no dive
QUICK_BOUND = 0.01, 400  # `progress` and `passes` for the LPs of dives and subproblems
TINY, SUBPROBLEMS = 1_000, 40  # entries, up to which so many subproblems are tried before any solver
NEAR_TIES = 64  # runs of CP-SAT that may end at a set which only seems better
GROWTH = 3  # of the work, from one turn to the next
STEPS, STEPS_PER_ENTRY = 3e8, 1e4  # the most steps of local search in a unit of work: in all, and per entry
ENTRIES = 50_000  # that a solver is given for each unit of work, as it must first set them up
# An answer, how much more than it any could cover, and whether the ratio is proved.
Report = Callable[[np.ndarray, float, bool], None]


@dataclass(frozen=True)
class Effort:
    """How much work a search is given. It is all counted, so that a seed's answer is the same everywhere."""

    progress: float  # the bound is left when a restart closes less than this share of its gap,
    passes: int  # or after so many passes
    entries: int  # the largest instance that goes to the solvers,
    work: float  # the units of work of their first turn,
    turns: int  # and the number of turns
    searched: float = math.inf  # the largest instance that is searched at all


PROOF = Effort(progress=0.003, passes=20_000, entries=4_000_000, work=2, turns=30)  # for a ratio of 1
MODERATE = Effort(progress=0.01, passes=2_000, entries=20_000, work=0.4, turns=1)  # for any other ratio
QUICK = replace(MODERATE, entries=1_000)  # for a cover that was asked with no ratio
CHEAP = replace(MODERATE, entries=0, searched=30_000)  # for the default's attempt at the optimum


class ExactSearch:
    def __init__(self, run: Run, best: Incumbent, rest: Instance, effort: Effort) -> None:
        self.run, self.best, self.rest, self.effort = run, best, rest, effort
        self.prices: CostBound | None = None  # of `rest`
        self.reduced_at = math.inf  # the cutoff for which `rest` was last reduced
        self.shrink_at = math.inf  # the cutoff below which `rest` is worth shrinking again

    def narrow(self) -> None:
        """All that needs no solver library."""
        if self.rest.entries > self.effort.searched:
            return
        for seed, steps in enumerate(FIRST_STEPS):
            if self._shrink():
                self._improve(min(steps * self.rest.entries, MAX_STEPS), seed, dive=seed > 0)
        if self._shrink() and self._fix() and self.rest.entries <= TINY:
            self._branch()

    def finish(self) -> str | None:
        """The solvers and local search take ever longer turns. Returns why the aim is unmet, if it is."""
        best, effort = self.best, self.effort
        if best.met:
            return None
        advice = "" if effort is PROOF else "; a ratio of 1 searches further"
        left = f"{self.rest.n:,} nodes and {self.rest.entries:,} entries are left undecided"
        if self.rest.entries > effort.entries:
            return f"{left}, and the solvers are given at most {effort.entries:,} entries{advice}"
        self.run.details["undecided"] = {"nodes": self.rest.n, "entries": self.rest.entries}
        try:
            parts = self._parts()
            for turn in range(effort.turns):
                for part in parts:
                    if not best.met:
                        part._take_turn(effort.work * GROWTH**turn, turn)
        except RunError as error:
            self.run.check_limits()
            return str(error)
        return None if best.met else f"{left} after the solvers' share of work{advice}"

    def _take_turn(self, work: float, turn: int) -> None:
        """Cores prove full covers at equal costs, and the LP nearly all else."""
        cores, affordable = (
            self._needs_every_row and self.rest.equal_costs,
            self.rest.entries <= ENTRIES * work,
        )
        if cores and affordable and not self.best.met:
            self._call(Program(self.rest, self.best, turn), solvers.rc2, 1.5 * work)
        if not cores and affordable and self._fix():
            self._cp_sat(solvers.WITH_LP, 2 * work, turn)
        if self._shrink():
            self._improve(work * min(STEPS, STEPS_PER_ENTRY * self.rest.entries), 2 + turn, dive=False)
        for parameters, share in ((solvers.WITH_CORES, 1 / 2), (solvers.WITH_LP, 1 / 4)):
            if cores and affordable and self._fix():
                self._cp_sat(parameters, share * work, turn)

    # Shrinking

    def _reduced(self, instance: Instance) -> Instance | None:
        """Apply the rules. None if nothing is left to search."""
        best, (max_cost, max_missed) = self.best, self.best.caps
        rest = reduced(instance, max_cost, max_missed, exchangeable=best.quotas is None)
        breaks_quotas = best.quotas and not best.quotas.allows(rest.taken)
        if rest.paid > max_cost or rest.lost > max_missed or breaks_quotas:
            return None
        if not rest.entries:
            best.consider(rest.taken)
        return rest if rest.entries else None

    def _fix(self) -> bool:
        """Fix nodes by the latest prices, and reduce. False if the aim is met."""
        if self.best.met or (not self.prices and self.best.cutoff == self.reduced_at):
            return not self.best.met
        self.reduced_at = self.best.cutoff
        rest = fixed(self.rest, self.prices, self.best.caps[0]) if self.prices else self.rest
        if smaller := self._reduced(rest):
            self.rest, self.prices = smaller, None
        else:
            self.best.bounded(math.inf)
        return not self.best.met

    def _shrink(self) -> bool:
        """Reduce, bound, round and fix, for as long as that makes progress. False if the aim is met."""
        best, effort = self.best, self.effort
        while (not self.prices or best.cutoff < self.shrink_at) and self._fix():
            rest, (max_cost, max_missed), cutoff = self.rest, best.caps, best.cutoff
            prices = self.prices = cost_bound(
                rest, max_missed, self._start(), max_cost, effort.progress, effort.passes
            )
            if prices.lower > max_cost:
                best.bounded(math.inf)
            elif best.objective is Objective.COST:
                best.bounded(prices.lower)
            elif prices.price > 0:
                best.bounded(max_missed - (max_cost - prices.lower) / prices.price)
            if not best.met:
                self.shrink_at = best.bound + SHRINKING * (cutoff - best.bound)
                self._try(rest, rounded(rest, prices.shares, *self._greedy_caps(rest)))
                if fixed(rest, prices, best.caps[0]).entries < SHRINKING * rest.entries:
                    self.shrink_at = math.inf
        return not best.met

    # Better sets

    def _greedy_caps(self, instance: Instance) -> tuple[float, float]:
        """The `max_missed` and `max_cost` at which greedy stops."""
        return (
            (self.best.cap, math.inf)
            if self.best.objective is Objective.COST
            else (instance.lost, self.best.cap)
        )

    def _start(self) -> np.ndarray:
        """What is left of the best set, completed by greedy."""
        rest, (max_missed, max_cost) = self.rest, self._greedy_caps(self.rest)
        return pruned(rest, greedy_cover(rest, max_missed, max_cost, rest.among(self.best.nodes)), max_missed)

    def _dive(self, core: Instance) -> np.ndarray:
        """Take the nodes with the largest shares, solve the LP again, and so on. Returns names."""
        best, (max_missed, max_cost) = self.best, self._greedy_caps(self.rest)
        nodes, aim = greedy_cover(core, max_missed, max_cost), best.caps[1]
        while len(nodes):
            aim = max(aim, core.lost)
            shares = cost_bound(core, aim, nodes, core.cost(nodes), *QUICK_BOUND).shares
            nodes = rounded(core, shares, max(max_missed, core.lost), max_cost)
            self._try(core, nodes)
            count = max(math.ceil(DIVE * len(nodes)), np.count_nonzero(shares[nodes] > 0.99))
            take = nodes[np.argsort(-shares[nodes], kind="stable")[:count]]
            rest = core.on(np.setdiff1d(np.arange(core.n), take), take)
            core, nodes = rest, rest.among(core.names[nodes])
        return core.taken

    def _improve(self, steps: float, seed: int, dive: bool) -> None:
        """Local search among the nodes with the least reduced costs."""
        best, rest, prices, (max_cost, max_missed) = self.best, self.rest, self.prices, self.best.caps
        assert prices is not None
        starts = [self._start(), rounded(rest, prices.shares, *self._greedy_caps(rest))]
        if dive and (core := core_of(rest, prices, starts[-1])).entries <= DIVE_ENTRIES:
            starts.insert(0, rest.among(self._dive(core)))
        start = min(starts, key=rest.cost if best.objective is Objective.COST else rest.missed)
        core = core_of(rest, prices, start)
        if best.objective is Objective.COST:
            max_cost = math.inf
        elif max_missed - core.lost >= core.rows.weights.min(initial=math.inf):
            max_missed = -math.inf  # no coverage is enough to stop at
        for nodes in local_search(core, core.among(rest.names[start]), max_cost, max_missed, steps, seed):
            self._try(core, nodes)
            if best.met:
                return

    def _try(self, part: Instance, nodes: np.ndarray) -> None:
        """Counting a set on the whole instance takes a while, so one that is no better on `part` is not."""
        if (part.cost if self.best.objective is Objective.COST else part.missed)(nodes) < self.best.value:
            self.best.consider(part.named(nodes))

    # Proofs

    def _branch(self) -> None:
        """Depth first, with and without one node. A tiny instance is done before a solver could start."""
        waiting = [self.rest]
        for _ in range(SUBPROBLEMS):
            if rest := self._reduced(waiting.pop()):
                max_cost, max_missed = self.best.caps
                start = greedy_cover(rest, *self._greedy_caps(rest))
                prices = cost_bound(rest, max_missed, start, max_cost, *QUICK_BOUND)
                if prices.lower <= max_cost:
                    fractional = np.minimum(prices.shares, 1 - prices.shares) + 1e-3
                    node = np.argmax(fractional * rest.rows.loads(1.0), keepdims=True)
                    others = np.delete(np.arange(rest.n), node)
                    waiting += [rest.on(others), rest.on(others, node)]
            if not waiting:
                return self.best.bounded(math.inf)

    @property
    def _needs_every_row(self) -> bool:
        best, rest = self.best, self.rest
        return (
            best.objective is Objective.COST
            and best.whole
            and bool((rest.rows.weights > best.cap - rest.lost).all())
        )

    def _parts(self) -> list["ExactSearch"]:
        """Where every row is needed, each component has its own search. Their costs and bounds add up."""
        best, rest = self.best, self.rest
        if not self._needs_every_row or len(pieces := components(rest)) == 1:
            return [self]

        def changed(_: Incumbent) -> None:
            if rest.paid + sum(part.value for part in bests) < best.value:
                best.consider(np.concatenate([rest.taken, *(part.nodes for part in bests)]))
            best.bounded(rest.paid + sum(part.bound for part in bests))

        start = rest.names[self._start()]
        bests = [Incumbent(piece, Objective.COST, 0.0, whole=True, changed=changed) for piece in pieces]
        for part in bests:
            part.consider(start)
        return [ExactSearch(self.run, part, part.instance, self.effort) for part in bests]

    def _call(self, program: Program, solver: Any, *arguments: Any) -> np.ndarray | None:
        """Keep what the solver finds and proves. If it finishes, returns its last solution."""
        last = None

        def progress(chosen: list[int] | None, bound: float) -> None:
            nonlocal last
            if chosen is not None:
                last = program.nodes(chosen)
                self.best.consider(program.instance.named(last))
            self.best.bounded(program.objective.unscaled(bound))

        return (
            last
            if worker.call(self.run.watch, solver, program.model, *arguments, progress=progress)
            else None
        )

    def _cp_sat(self, parameters: dict[str, Any], work: float, seed: int) -> None:
        """Rounding may make a set seem better than it is. It is then ruled out, and CP-SAT runs again."""
        best, program = self.best, Program(self.rest, self.best, seed)
        for _ in range(NEAR_TIES):
            nodes = self._call(program, solvers.cp_sat, parameters | {"random_seed": seed}, work)
            if best.met or nodes is None:
                return
            within_cap = best.consider(program.instance.named(nodes))
            covers_too_little = within_cap == (best.objective is Objective.MISSED)
            (program.require_other_rows if covers_too_little else program.forbid_supersets)(nodes)
        raise RunError("the weights or costs span so wide a range that the best sets cannot be told apart")


def close_gap(
    run: Run,
    sample: WeightedRows,
    start: np.ndarray,
    graded: np.ndarray | None,
    relaxation: Relaxation,
    report: Report,
    ratio: float,
    effort: Effort,
) -> str | None:
    """Maximise coverage until the ratio holds for the best set, or the `graded` one. Else say why not."""
    constraint, (costs, max_cost) = run.constraint, run.constraint.knapsack
    weights = Units.of(sample.weights)
    prices = Units.of(constraint.open * (costs if constraint.budget is None else constraint.costs))
    total = float(weights.values.sum())
    left_weights = weights.values * (sample.hits(constraint.include) == 0)
    rows = WeightedRows.of(sample.n, sample.rows, left_weights, run.watch)
    whole = Instance(rows, prices.values, np.arange(sample.n, dtype=np.int32))
    graded_covers = 0.0 if graded is None else total - whole.missed(graded)

    def allowed_gap(missed: float) -> float:
        covered = total - missed
        judged = covered if graded is None else graded_covers
        return 0.0 if ratio == 1 else max(0.0, judged / ratio - covered)

    def changed(best: Incumbent) -> None:
        gap = 0.0 if best.optimal else max(best.value - best.bound, math.ulp(total))
        met = best.met
        if graded is not None:
            met &= best.is_matched_by(graded) if ratio == 1 else graded_covers >= ratio * (total - best.value)
        report(constraint.completed(best.nodes), gap * weights.unit, met)

    best = Incumbent(
        whole,
        Objective.MISSED,
        cap=prices.at_most(max_cost),
        whole=weights.whole,
        changed=changed,
        size=lambda missed: total - missed,
        allowed_gap=allowed_gap,
        quotas=constraint if isinstance(constraint, Quotas) else None,
    )
    for nodes in [start] if graded is None else [graded, start]:
        best.consider(nodes[constraint.open[nodes]])
    least_missed = total - relaxation.upper / weights.unit - 1e-12 * total * (not weights.whole)
    best.bounded(least_missed)
    if best.met:
        return None

    # A node that is chosen against its load lowers the dual bound by the difference.
    surplus = (relaxation.loads - relaxation.threshold * costs) / weights.unit
    decided = least_missed + np.abs(surplus) * (1 - 1e-9) > best.cutoff
    left, take = (np.flatnonzero(constraint.open & mask) for mask in (~decided, decided & (surplus > 0)))
    search = ExactSearch(run, best, whole.on(left, take, rows.weights == 0), effort)
    search.narrow()
    return search.finish()
