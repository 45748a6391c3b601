"""The best coverage of listed hyperedges under a constraint, from a good set and the dual bound's prices."""

import math
from collections.abc import Callable

import numpy as np

from kcover.algorithms.exact.incumbent import Incumbent, Objective
from kcover.algorithms.exact.instance import Instance
from kcover.algorithms.exact.search import Effort, ExactSearch
from kcover.algorithms.exact.units import Units
from kcover.algorithms.run import Run
from kcover.listed.prices import Relaxation
from kcover.listed.weighted_rows import WeightedRows

# An answer, how much more than it any could cover, and whether the ratio is proved.
Report = Callable[[np.ndarray, float, bool], None]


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
    """Search until the ratio holds for the best set, or for the `graded` one. Else say why not."""
    constraint, (costs, room) = run.constraint, run.constraint.capacity
    weights = Units.of(sample.weights)
    prices = Units.of(constraint.open * (costs if constraint.budget is None else constraint.costs))
    total = float(weights.values.sum())
    rows = WeightedRows.of(
        sample.n, sample.rows, weights.values * (sample.hits(constraint.include) == 0), run.watch
    )
    whole = Instance(rows, prices.values, np.arange(sample.n, dtype=np.int32))
    graded_covers = 0.0 if graded is None else total - whole.missed(graded)

    def allowed_gap(missed: float) -> float:
        covered = total - missed
        return (
            0.0 if ratio == 1 else max(0.0, (covered if graded is None else graded_covers) / ratio - covered)
        )

    def changed(best: Incumbent) -> None:
        gap = 0.0 if best.optimal else max(best.value - best.bound, math.ulp(total))
        met = best.met
        if graded is not None:
            met &= best.is_matched_by(graded) if ratio == 1 else graded_covers >= ratio * (total - best.value)
        report(constraint.completed(best.nodes), gap * weights.unit, met)

    best = Incumbent(
        whole,
        Objective.MISSED,
        cap=prices.at_most(room),
        whole=weights.whole,
        changed=changed,
        size=lambda missed: total - missed,
        allowed_gap=allowed_gap,
        quotas=constraint if "groups" in constraint.conditions else None,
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
