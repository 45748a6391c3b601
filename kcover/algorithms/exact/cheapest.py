"""The cheapest cover of listed hyperedges, and what `reach` claims. With no costs, each node costs 1."""

import math
from dataclasses import replace

import numpy as np

from kcover import rounding
from kcover.algorithms.exact.covers import greedy_cover, in_order_of_gain, pruned, rounded
from kcover.algorithms.exact.dual_bounds import LpPrecision, cost_bound
from kcover.algorithms.exact.incumbent import LeastCost
from kcover.algorithms.exact.instance import Instance
from kcover.algorithms.exact.local_search import local_search
from kcover.algorithms.exact.reductions import promising_part
from kcover.algorithms.exact.search import MODERATE, PROOF, QUICK, ExactSearch
from kcover.algorithms.exact.units import Units
from kcover.algorithms.run import CROSSED, Answer, Run
from kcover.data.graph import Rows
from kcover.errors import InputError
from kcover.listed.weighted_rows import WeightedRows

AIM = 0.9  # for the bound over the cost of the nodes, unless the run has a ratio
POOL_TOLERANCE, POOL_STEPS = 1e-3, 10  # of a pool's bound; of its local search, for each entry
SHARE_ROUNDING = 1e-12  # relative: a tenth of 30 is 3, although the product is a little more


class ReachClaims:
    """The cheapest nodes shown to cover `fraction`, and `least`: no set that costs less does.

    Costs are counted in `units`. `run.best` and `run.details` are kept current.
    """

    def __init__(self, run: Run, fraction: float) -> None:
        constraint = run.constraint
        self.run, self.fraction, self.aim = run, fraction, run.ratio or AIM
        allowed = constraint.open.copy()
        allowed[constraint.include] = True
        self.units = Units.of(allowed * (1.0 if constraint.costs is None else constraint.costs))
        self.costs, self.cost = self.units.values, math.inf
        self.given = float(self.costs[constraint.include].sum())
        self.least = 0.0  # infinite if no set covers the fraction
        self.at_least(self.given or float(self.costs[allowed].min()))

    @property
    def met(self) -> bool:
        slack = SHARE_ROUNDING if self.aim < 1 else 0.0
        return self.least == math.inf or self.least >= self.aim * self.cost * (1 - slack)

    def instance(self, rows: WeightedRows) -> Instance:
        constraint = self.run.constraint
        return Instance.of(rows, self.costs, np.flatnonzero(constraint.open), constraint.include)

    def at_least(self, cost: float) -> None:
        self.least = max(self.least, math.ceil(cost) if self.units.whole and cost < math.inf else cost)
        self._publish(self.run.best)

    def covered_by(self, nodes: list[int], coverage: float) -> None:
        self.cost = float(self.costs[nodes].sum())
        self._publish(Answer(nodes, coverage, certified=True))

    def ended(self, reason: str | None) -> Answer:
        """`reason` is why the aim was missed, if it was."""
        best, share = self.run.best, rounding.percent(self.fraction)
        if best.certified and self.least > self.cost:
            return replace(best, certified=False, reason=CROSSED)
        if self.least == math.inf:
            return replace(best, reason=f"all the nodes that may be chosen cover less than {share} together")
        if not best.certified:
            return replace(best, reason=f"the draws do not show that any set covers {share}")
        return replace(best, reason=f"{best.reason}: {reason}") if best.reason and reason else best

    def _publish(self, answer: Answer) -> None:
        run, costs, possible = self.run, self.run.constraint.costs, self.least < math.inf
        if costs is None:
            run.details["fewest_possible"] = int(self.least) if possible else None
        elif possible and self.least == self.cost:  # to the last digit of the result's cost
            run.details["cheapest_possible"] = float(costs[list(answer.nodes)].sum())
        else:
            run.details["cheapest_possible"] = self.least * self.units.unit if possible else None
        if answer.certified:
            shown = rounding.ratio(min(self.least / (self.cost or 1), 1 - 1e-9))
            short = f"the bound shows a ratio of {shown}, short of {self.aim:g}"
            run.offer(replace(answer, reason=None if self.met or run.ratio is None else short))


def cheaper_cover(
    pool: Instance, nodes: np.ndarray, max_missed: float, bounded_missed: float, enough: float, passes: int
) -> tuple[np.ndarray, float]:
    """A brief search of a pool, from `nodes` that miss at most `max_missed`. Returns a set that does too, and
    a lower bound on the cost of any that misses at most `bounded_missed`. A bound of `enough` ends it.
    """
    priced = pool.on(np.flatnonzero(pool.costs > 0), np.flatnonzero(pool.costs == 0))
    nodes = priced.among(pool.names[nodes])
    fewer = pruned(priced, nodes, bounded_missed)
    prices = cost_bound(priced, bounded_missed, fewer, enough, LpPrecision(POOL_TOLERANCE, passes // 10))
    nodes = min(nodes, rounded(priced, prices.shares, max_missed), key=priced.cost)
    core = promising_part(priced, prices, nodes)
    start = core.among(priced.names[nodes])
    found = [start, *local_search(core, start, math.inf, max_missed, POOL_STEPS * core.entries, 0)]
    return pruned(pool, pool.among(core.named(found[-1])), max_missed), prices.lower


def cheapest_cover(claims: ReachClaims, rows: Rows, weights: np.ndarray | None) -> Answer:
    """Greedy's cover is offered at once. The search then lowers its cost and raises the bound."""
    run, fraction, include = claims.run, claims.fraction, claims.run.constraint.include
    run.hold(len(rows.nodes))
    run.details["direct"] = True
    sample = WeightedRows.of(run.oracle.n, rows, weights, run.watch)
    # Where all must be covered the weights do not matter, and no rounding may lose a light hyperedge.
    units = Units.of(np.sign(sample.weights) if fraction == 1 else sample.weights)
    total = float(units.values.sum())
    if fraction < SHARE_ROUNDING and not units.whole:
        raise InputError(f"a share of {fraction:g} is lost in the rounding of these weights: reach for more")
    needed = total if fraction == 1 else fraction * total * (1 - SHARE_ROUNDING)
    max_missed = total - (math.ceil(needed) if units.whole else needed)
    instance = claims.instance(WeightedRows.of(sample.n, rows, units.values, run.watch))
    best = LeastCost(instance, claims.units.whole, max_missed, run.ratio or 1, claims.given)
    offered = None

    def with_coverage(names: np.ndarray) -> tuple[list[int], float]:
        nodes = in_order_of_gain(sample, include, names)
        return nodes, min(1.0, sample.coverage(np.array(nodes, np.int32)) / float(sample.weights.sum()))

    def offer() -> None:
        nonlocal offered
        if best.nodes is not offered:
            offered = best.nodes
            claims.covered_by(*with_coverage(best.nodes))
        below = min(claims.given + best.bound, math.nextafter(claims.cost, 0))
        claims.at_least(claims.cost if best.optimal else below)

    first = greedy_cover(instance, max(max_missed, instance.lost))
    if instance.lost > max_missed:
        run.offer(Answer(*with_coverage(instance.named(pruned(instance, first)))))
        claims.at_least(math.inf)
        return claims.ended(None)

    best.changed = offer
    best.consider(instance.named(first))
    efforts = {None: QUICK, 1.0: PROOF}
    search = ExactSearch(best, instance, efforts.get(run.ratio, MODERATE))
    search.narrow()
    reason = search.finish()
    if run.ratio is None and not claims.met:
        best.aim, search.effort = AIM, MODERATE
        search.finish()
    return claims.ended(reason)
