"""Close the gap between a set and its bound: shrink the instance, look for better sets, and call the solvers.

`rest` always holds a best one among the sets worth looking for, if there are any. So a bound on `rest` is a
bound on them all, and when nothing is left of it the aim is met. docs/exact.md has the argument.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from kcover.algorithms.exact import solvers, worker
from kcover.algorithms.exact.dual_bounds import Bound, LpPrecision
from kcover.algorithms.exact.incumbent import Incumbent, LeastCost
from kcover.algorithms.exact.instance import Instance
from kcover.algorithms.exact.local_search import local_search
from kcover.algorithms.exact.program import Program
from kcover.algorithms.exact.reductions import components, fixed, promising_part, reduced
from kcover.errors import RunError

SHRINKING = 0.8  # the bound is sought afresh when fixing leaves less than this share of the entries or gap
FIRST_STEPS, MAX_STEPS = (30, 150, 300), 2e8  # of the first local searches: for each entry; in all
TINY, SUBPROBLEMS = 1_000, 40  # entries, up to which so many subproblems are tried before any solver
SUBPROBLEM_PRECISION = LpPrecision(1e-3, passes=40, rounds=2)
NEAR_TIES = 64  # runs of CP-SAT that may end at a set which only seems better
GROWTH = 3  # of the work, from one turn to the next
STEPS, STEPS_PER_ENTRY = 3e8, 1e4  # the most steps of local search in a unit of work: in all, and per entry
ENTRIES = 50_000  # that a solver is given for each unit of work, as it must first set them up


@dataclass(frozen=True)
class Effort:
    """How much work a search is given. It is all counted, so that a seed's answer is the same everywhere."""

    precision: LpPrecision  # of the dual bound
    entries: int  # the largest instance that goes to the solvers,
    work: float  # the units of work of their first turn,
    turns: int  # and the number of turns


PROOF = Effort(LpPrecision(1e-6, 1_000), entries=4_000_000, work=2, turns=30)  # for a ratio of 1
MODERATE = Effort(LpPrecision(1e-4, 200), entries=20_000, work=0.4, turns=1)  # for any other ratio
QUICK = Effort(LpPrecision(1e-4, 500), entries=1_000, work=0.4, turns=1)  # for a cover asked with no ratio


class ExactSearch:
    def __init__(self, best: Incumbent, rest: Instance, effort: Effort) -> None:
        self.best, self.rest, self.effort = best, rest, effort
        self.lp_bound: Bound | None = None  # of `rest`
        self.reduced_at = math.inf  # the cutoff for which `rest` was last reduced
        self.shrink_at = math.inf  # the cutoff below which `rest` is worth shrinking again

    def bound_and_round(self) -> Bound:
        """Solve the LP of `rest`, for a bound and a set."""
        self.lp_bound = self.best.dual_bound(self.rest, self.effort.precision)
        if self.rest is self.best.instance:  # nothing is fixed yet, so the bound holds past the cutoff too
            self.best.raise_bound(self.lp_bound.lower)
        self._raise_bound_from_rest(self.lp_bound.lower)
        if not self.best.met:
            self._try(self.rest, self.best.rounded(self.rest, self.lp_bound.shares))
        return self.lp_bound

    def narrow(self) -> None:
        """All that needs no solver library."""
        self._fix()
        for seed, steps in enumerate(FIRST_STEPS):
            if self._shrink():
                self._improve(min(steps * self.rest.entries, MAX_STEPS), seed)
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
        try:
            parts = self._parts()
            for turn in range(effort.turns):
                for part in parts:
                    if not best.met and not part.best.met:
                        part._take_turn(effort.work * GROWTH**turn, turn)
        except RunError as error:
            self.rest.rows.watch(0)
            return str(error)
        return None if best.met else f"{left} after the solvers' share of work{advice}"

    def _take_turn(self, work: float, turn: int) -> None:
        """Core-guided search is best for full covers at equal costs, and CP-SAT with its LP for the rest."""
        by_cores = self._needs_every_row and self.rest.equal_costs
        affordable = self.rest.entries <= ENTRIES * work
        if affordable and by_cores and not self.best.met:
            self._call(Program(self.rest, self.best, turn), solvers.rc2, 1.5 * work)
        elif affordable:
            self._cp_sat(solvers.WITH_LP, 2 * work, turn)
        if self._shrink():
            self._improve(work * min(STEPS, STEPS_PER_ENTRY * self.rest.entries), 2 + turn)
        if affordable and by_cores:
            self._cp_sat(solvers.WITH_CORES, work / 2, turn)
            self._cp_sat(solvers.WITH_LP, work / 4, turn)

    def _raise_bound_from_rest(self, bound: float) -> None:
        """Take a bound on `rest`. The sets that are not in it lie beyond the cutoff, or are no better."""
        self.best.raise_bound(min(bound, math.nextafter(self.best.cutoff, math.inf)))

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
            return None
        return rest

    def _fix(self) -> bool:
        """Fix nodes by the latest prices, and reduce. False if the aim is met."""
        if self.best.met or (not self.lp_bound and self.best.cutoff == self.reduced_at):
            return not self.best.met
        self.reduced_at = self.best.cutoff
        rest = fixed(self.rest, self.lp_bound, self.best.cutoff) if self.lp_bound else self.rest
        if smaller := self._reduced(rest):
            self.rest, self.lp_bound = smaller, None
        else:
            self._raise_bound_from_rest(math.inf)
        return not self.best.met

    def _shrink(self) -> bool:
        """Reduce, bound, round and fix, for as long as that makes progress. False if the aim is met."""
        best = self.best
        while (not self.lp_bound or best.cutoff < self.shrink_at) and self._fix():
            cutoff, prices = best.cutoff, self.bound_and_round()
            self.shrink_at = best.bound + SHRINKING * (cutoff - best.bound)
            if not best.met and fixed(self.rest, prices, best.cutoff).entries < SHRINKING * self.rest.entries:
                self.shrink_at = math.inf
        return not best.met

    # Better sets

    def _improve(self, steps: float, seed: int) -> None:
        """Local search among the nodes with the least reduced costs."""
        best, rest, prices, (max_cost, max_missed) = self.best, self.rest, self.lp_bound, self.best.caps
        assert prices is not None
        starts = best.restricted(rest), best.rounded(rest, prices.shares)
        start = min(starts, key=lambda nodes: best.value_of(rest, nodes))
        core = promising_part(rest, prices, start)
        if isinstance(best, LeastCost):
            max_cost = math.inf
        elif max_missed - core.lost >= core.rows.weights.min(initial=math.inf):
            max_missed = -math.inf  # no coverage is enough to stop at
        for nodes in local_search(core, core.among(rest.names[start]), max_cost, max_missed, steps, seed):
            self._try(core, nodes)
            if best.met:
                return

    def _try(self, part: Instance, nodes: np.ndarray) -> None:
        """Count a set on the whole instance, which is slow, only if it is better on `part`."""
        if self.best.value_of(part, nodes) < self.best.value:
            self.best.consider(part.named(nodes))

    # Proofs

    def _branch(self) -> None:
        """Depth first, with and without one node. A tiny instance is done before a solver could start."""
        waiting = [self.rest]
        for _ in range(SUBPROBLEMS):
            if rest := self._reduced(waiting.pop()):
                prices = self.best.dual_bound(rest, SUBPROBLEM_PRECISION)
                if prices.lower <= self.best.cutoff:
                    fractional = np.minimum(prices.shares, 1 - prices.shares) + 1e-3
                    node = np.argmax(fractional * rest.rows.loads(1.0), keepdims=True)
                    others = np.delete(np.arange(rest.n), node)
                    waiting += [rest.on(others), rest.on(others, node)]
            if not waiting:
                return self._raise_bound_from_rest(math.inf)

    @property
    def _needs_every_row(self) -> bool:
        best, rest = self.best, self.rest
        return isinstance(best, LeastCost) and best.whole and rest.rows.weights.min() > best.cap - rest.lost

    def _parts(self) -> list["ExactSearch"]:
        """Where every row is needed, each component has its own search. Their costs and bounds add up."""
        best, rest = self.best, self.rest
        if not self._needs_every_row or len(pieces := components(rest)) == 1:
            return [self]

        def add_up() -> None:
            if rest.paid + sum(part.value for part in parts) < best.value:
                best.consider(np.concatenate([rest.taken, *(part.nodes for part in parts)]))
            self._raise_bound_from_rest(rest.paid + sum(part.bound for part in parts))

        start = rest.names[best.restricted(rest)]
        parts = [LeastCost(piece, whole=True, max_missed=0.0) for piece in pieces]
        for part in parts:
            part.consider(start)
            part.changed = add_up
        add_up()
        return [ExactSearch(part, part.instance, self.effort) for part in parts]

    def _call(self, program: Program, solver: Callable[..., bool], *arguments: Any) -> np.ndarray | None:
        """Keep what the solver finds and proves. If it finishes, returns its last solution."""
        last = None

        def progress(chosen: list[int] | None, bound: float) -> None:
            nonlocal last
            if chosen is not None:
                last = program.nodes(chosen)
                self.best.consider(self.rest.named(last))
            self._raise_bound_from_rest(program.unscaled(bound))

        finished = worker.call(self.rest.rows.watch, solver, program.model, *arguments, progress=progress)
        return last if finished else None

    def _cp_sat(self, parameters: dict[str, Any], work: float, seed: int) -> None:
        """Rounding may make a set seem better than it is. It is then ruled out, and CP-SAT runs again."""
        if not self._fix():
            return
        best, program = self.best, Program(self.rest, self.best, seed)
        for _ in range(NEAR_TIES):
            nodes = self._call(program, solvers.cp_sat, parameters | {"random_seed": seed}, work)
            if best.met or nodes is None:
                return
            allowed = best.consider(self.rest.named(nodes))
            costs_too_much = allowed if isinstance(best, LeastCost) else not allowed
            if costs_too_much:
                program.forbid_supersets(nodes)
            else:
                program.require_other_rows(nodes)
        raise RunError("the weights or costs span so wide a range that the best sets cannot be told apart")
