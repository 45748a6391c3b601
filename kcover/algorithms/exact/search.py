"""Close the gap between a set and its bound: shrink the instance, look for better sets, and then ask HiGHS.

`rest` always holds a best one among the sets worth looking for, if there are any. So a bound on `rest` is a
bound on them all, and when nothing is left of it the aim is met. docs/exact.md has the argument.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from kcover.algorithms.exact import highs
from kcover.algorithms.exact.cost_bound import CostBound, cost_bound
from kcover.algorithms.exact.covers import greedy_cover, pruned, rounded
from kcover.algorithms.exact.highs_worker import News
from kcover.algorithms.exact.incumbent import Incumbent
from kcover.algorithms.exact.instance import Instance
from kcover.algorithms.exact.local_search import local_search
from kcover.algorithms.exact.program import Goal, Program
from kcover.algorithms.exact.reductions import core_of, fixed, reduced
from kcover.algorithms.run import Run

SHRINKING = 0.8  # the bound is sought afresh when fixing leaves less than this share of the entries
SMALL_PROGRAM = 2_000  # entries, up to which a near tie is worth many more runs of HiGHS
RUNS, RUNS_IF_SMALL = 3, 64
DIVE = 0.15  # of the nodes that it still needs, a dive takes this share at a time
DIVE_EFFORT = 0.01, 400  # `progress` and `passes` for each of its LPs
OPTIONS = {"mip_rel_gap": 0.0, "mip_abs_gap": 0.0}
# HiGHS is left with a small program and a tight cutoff. On such, these made it about three times as fast.
PLAIN_BRANCHING = {
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_pscost_minreliable": 0,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
}


@dataclass(frozen=True)
class Effort:
    """How much work a search is given. It is all counted, so that a seed's answer is the same everywhere."""

    looks: tuple[int, ...]  # steps of each local search, for each entry that it sees,
    longest_look: float  # and in all
    progress: float  # the bound is left when a restart closes less than this share of its gap,
    passes: int  # or after so many passes
    entries: int  # the largest instance that goes to HiGHS,
    branches: int  # and the most nodes of its search tree


# For a ratio of 1, for any other, and for a cover that was asked with none.
PROOF = Effort((30, 300, 3000), 2e9, progress=0.003, passes=20_000, entries=4_000_000, branches=2**31 - 1)
MODERATE = Effort((30, 300), 2e8, progress=0.01, passes=2_000, entries=20_000, branches=200)
QUICK = replace(MODERATE, entries=1_000)


class Search:
    def __init__(self, run: Run, best: Incumbent, rest: Instance, effort: Effort) -> None:
        self.run, self.best, self.rest, self.effort = run, best, rest, effort
        self.prices: CostBound | None = None  # of `rest`
        self.shrunk_at = math.inf  # the cutoff for which `rest` was last shrunk

    def narrow(self) -> None:
        """All that is done without HiGHS."""
        for seed, steps in enumerate(self.effort.looks):
            self._shrink()
            if not self.best.met:
                self._look(steps, seed)
        self._shrink()

    def finish(self) -> str | None:
        """Hand what is left to HiGHS. Returns why the aim is still not met, if it is not."""
        best = self.best
        if self.prices and not best.met:
            self.rest, self.prices = fixed(self.rest, self.prices, best.caps[0]), None
        if best.met or not self._reduce():
            return None
        rest, effort = self.rest, self.effort
        advice = "" if effort is PROOF else "; a ratio of 1 searches further"
        if rest.entries > effort.entries:
            left = f"{rest.n:,} nodes and {rest.entries:,} entries are left undecided"
            return f"{left}, and HiGHS is given at most {effort.entries:,} entries{advice}"
        self.run.details["undecided"] = {"nodes": rest.n, "entries": rest.entries}
        rules = best.rules and best.rules.taking(rest.taken).among(rest.names)
        program = Program(rest, best.goal, *best.caps, rules)
        for _ in range(RUNS_IF_SMALL if rest.entries <= SMALL_PROGRAM else RUNS):
            status = self._branch(program)
            if best.met:
                return None
            if status == "Solution limit reached":
                return f"HiGHS stopped after {effort.branches:,} branches{advice}"
            if status != "Optimal":
                self.run.check_limits()
                return f"HiGHS failed: {status}"
        return "the weights or costs span so wide a range that HiGHS cannot tell the best sets apart"

    def _reduce(self) -> bool:
        """Apply the rules. False if nothing is left to search."""
        best, (room, spare) = self.best, self.best.caps
        rest = self.rest = reduced(self.rest, room, spare, exchangeable=best.rules is None)
        possible = (
            rest.paid <= room and rest.lost <= spare and (not best.rules or best.rules.allows(rest.taken))
        )
        if possible and not rest.entries:
            best.consider(rest.taken)
        if not possible or not rest.entries:
            best.bounded(math.inf)
        return not best.met

    def _shrink(self) -> None:
        """Reduce, bound, round and fix, for as long as that gets anywhere."""
        best, effort = self.best, self.effort
        while not best.met and best.cutoff < self.shrunk_at and self._reduce():
            self.shrunk_at, rest, (room, spare) = best.cutoff, self.rest, best.caps
            start = self._start()
            prices = self.prices = cost_bound(rest, spare, start, room, effort.progress, effort.passes)
            if prices.lower > room:
                best.bounded(math.inf)
            elif best.goal is Goal.COST:
                best.bounded(prices.lower)
            elif prices.price > 0:
                best.bounded(spare - (room - prices.lower) / prices.price)
            if not best.met:
                self._try(rest, rounded(rest, prices.shares, *self._greedy_caps))
                smaller = fixed(rest, prices, best.caps[0])
                if smaller.entries < SHRINKING * rest.entries:
                    self.rest, self.shrunk_at = smaller, math.inf

    @property
    def _greedy_caps(self) -> tuple[float, float]:
        """The `spare` and `room` at which greedy stops."""
        return (self.best.cap, math.inf) if self.best.goal is Goal.COST else (self.rest.lost, self.best.cap)

    def _start(self) -> np.ndarray:
        """What is left of the best set, made whole by greedy."""
        rest, (spare, room) = self.rest, self._greedy_caps
        return pruned(rest, greedy_cover(rest, spare, room, rest.among(self.best.nodes)), spare)

    def _dive(self, core: Instance) -> np.ndarray:
        """Take the nodes with the largest shares, solve the LP again, and so on. Returns names."""
        best, (spare, room) = self.best, self._greedy_caps
        nodes, aim = greedy_cover(core, spare, room), best.caps[1]
        while len(nodes):
            aim = max(aim, core.lost)
            shares = cost_bound(core, aim, nodes, core.cost(nodes), *DIVE_EFFORT).shares
            nodes = rounded(core, shares, max(spare, core.lost), room)
            self._try(core, nodes)
            count = max(math.ceil(DIVE * len(nodes)), np.count_nonzero(shares[nodes] > 0.99))
            take = nodes[np.argsort(-shares[nodes], kind="stable")[:count]]
            rest = core.on(np.setdiff1d(np.arange(core.n), take), take)
            core, nodes = rest, rest.among(core.names[nodes])
        return core.taken

    def _look(self, steps: int, seed: int) -> None:
        best, rest, prices, (room, spare) = self.best, self.rest, self.prices, self.best.caps
        assert prices is not None
        starts = [self._start(), rounded(rest, prices.shares, *self._greedy_caps)]
        if seed:  # the first look is the quickest, and often enough
            starts.insert(0, rest.among(self._dive(core_of(rest, prices, starts[-1]))))
        start = min(starts, key=rest.cost if best.goal is Goal.COST else rest.missed)
        core = core_of(rest, prices, start)
        if best.goal is Goal.COST:
            room = math.inf
        elif spare - core.lost >= core.rows.weights.min(initial=math.inf):
            spare = -math.inf  # no coverage is enough to stop at
        effort = min(steps * rest.entries, self.effort.longest_look)
        self._try(core, local_search(core, core.among(rest.names[start]), room, spare, effort, seed))

    def _try(self, part: Instance, nodes: np.ndarray) -> None:
        """Counting a set on the whole instance takes a while, so one that is no better on `part` is not."""
        if (part.cost if self.best.goal is Goal.COST else part.missed)(nodes) < self.best.value:
            self.best.consider(part.named(nodes))

    def _branch(self, program: Program) -> str | None:
        """One run of HiGHS, for the sets within the cutoff. Its last solution is ruled out for the next."""
        best, objective, cutoff = self.best, program.objective, self.best.cutoff
        if not best.can_overlook(objective.doubt):
            objective = objective.doubted()
        beyond = math.nextafter(cutoff, math.inf)

        def heard(news: News) -> bool:
            variables, bound, status = news
            if variables is not None:
                nodes = program.nodes(variables)
                within_cap = best.consider(self.rest.named(nodes))
                if status is not None:
                    cheap_enough = within_cap == (best.goal is Goal.MISSED)
                    (program.want_other_rows if cheap_enough else program.want_fewer)(nodes)
            if status in (None, "Optimal", "Infeasible", "Solution limit reached"):
                best.bounded(beyond if status == "Infeasible" else min(beyond, objective.at_least(bound)))
            return best.met

        options = OPTIONS | {"objective_bound": objective.cap(cutoff), "mip_max_nodes": self.effort.branches}
        options |= PLAIN_BRANCHING if best.rules is None else {}
        return highs.solve(self.run, program.model(), options, heard)
