"""What the runs of a study add to each other: a bound on the optimum, and what a projection lacked."""

import math
from typing import Any

import pandas as pd

from kcover.report.columns import CASE
from kcover.report.comparing.estimates import projected
from kcover.report.runs import with_estimates
from kcover.study.table import CONDITIONS


def derive(runs: pd.DataFrame) -> pd.DataFrame:
    keys = [runs[column].astype(str).fillna("") for column in [*CASE, *CONDITIONS]]
    question = runs.groupby(keys).ngroup()
    details = [
        _from_what_is_known(run, runs[question == question[run.Index]])
        if _is_stopped_imm(run)
        else run.details
        for run in runs.itertuples()
    ]
    label = runs.graph_label.mask(runs.substitute, runs.graph + " (substitute for " + runs.paper_graph + ")")
    runs = with_estimates(runs.assign(details=details, graph_label=label))
    # How far below the optimum each answer can be, in percent, by the `optimum` experiment's bound.
    upper = runs.optimum_upper.where(runs.experiment == "optimum").groupby(question).transform("min")
    distance = (100 * (1 - runs.coverage / (1 + runs.coverage_error) / upper)).clip(lower=0)
    return runs.assign(distance=distance, distance_method=runs.quality_method)


def _is_stopped_imm(run: Any) -> bool:
    """Its pilot ended before it knew the coverage, so that the projection is only its starting value."""
    draws = projected(run, "projected_draws") if run.algorithm == "imm" else None
    return draws is not None and draws.is_bound and "projected_seconds" in run.details


def _from_what_is_known(run: Any, alike: pd.DataFrame) -> dict[str, Any]:
    """IMM's projection, from the best coverage and the surest mean size of a draw that any run measured."""
    if not (alike.coverage > 0).any():
        return dict(run.details)
    from kcover.algorithms.baselines.imm import pool_size  # the solver is slow to import

    best = alike.loc[alike.coverage.idxmax()]
    n, slack = int(run.graph_nodes), 1 + best.coverage_error
    delta = min(1 / n, 0.01) if math.isnan(run.delta) else run.delta
    rule = n, math.log(math.comb(n, int(run.k))), run.epsilon, delta, "strict=false" not in run.variant
    draws = [pool_size(min(1, best.coverage * scale), *rule) for scale in (1, slack, 1 / slack)]
    sizes = min(filter(None, map(_draw_sizes, alike.details)), key=lambda ends: ends[2] / ends[1])
    entries = [count * size for count, size in zip(draws, sizes, strict=True)]
    old = zip(run.details["projected_seconds"], run.details["projected_entries"], entries, strict=True)
    seconds = [time / before * after for time, before, after in old]
    return run.details | {
        "projected_draws": draws,
        "projected_entries": entries,
        "projected_seconds": seconds,
    }


def _draw_sizes(details: dict[str, Any]) -> list[float]:
    """The mean size of a draw by one projection: the estimate and the two ends of its interval."""
    entries = details.get("projected_whole_entries") or details.get("projected_entries") or []
    return [total / count for total, count in zip(entries, details.get("projected_draws", []), strict=False)]
