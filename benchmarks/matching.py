"""The time that we need to match a peer's coverage: each algorithm tightens until its median gets there."""

from collections.abc import Callable, Sequence
from statistics import median
from typing import Any

import kcover
from benchmarks.cases import THREADS
from benchmarks.measuring import Row, Trial, Unfinished

LADDERS = {  # each step is about twice the work
    "dta": ("epsilon", (0.2, 0.1, 0.07, 0.05, 0.035, 0.025, 0.018, 0.0125)),
    "dual": ("ratio", (0.6, 0.7, 0.8, 0.85, 0.88, 0.9, 0.93, 0.95, 0.97, 0.98, 0.99)),
}
ERROR, DELTA = 0.002, 0.05  # of the scores: a standard error of about 0.1%


def match(problem: Any, k: int, name: str, peer: Callable[[], Trial], seeds: int, most: float) -> list[Row]:
    """A row for the peer, then one for each algorithm. A run of ours gets the peer's time, or `most`."""
    try:
        theirs = peer().values
    except Unfinished as error:
        return [{"solver": name, "note": str(error)}]
    (goal,), limit = _coverages(problem, [theirs["nodes"]]), min(most, theirs["seconds"])
    rows: dict[str, Row] = {}
    climbing = {algorithm: list(settings) for algorithm, (_, settings) in LADDERS.items()}
    while climbing:
        steps = {algorithm: settings.pop(0) for algorithm, settings in climbing.items()}
        runs = {
            algorithm: _runs(problem, k, algorithm, steps[algorithm], seeds, limit) for algorithm in steps
        }
        scores = iter(_coverages(problem, [run.nodes for results in runs.values() for run in results]))
        for algorithm, results in runs.items():
            coverage, seconds = median(next(scores) for _ in results), median(r.seconds for r in results)
            stopped, matched = any(result.status == "limit" for result in results), coverage >= goal
            rows[algorithm] = {
                "solver": algorithm,
                "setting": f"{LADDERS[algorithm][0]} {steps[algorithm]}",
                "runs": seeds,
                "solving s": seconds,
                "coverage": coverage,
                "quality": coverage / goal,
                "matched": matched,
                "share of its time": seconds / theirs["seconds"] if matched else None,
                "note": f"stopped after {limit:.3g} s" if stopped else None,
            }
            if matched or stopped or not climbing[algorithm]:
                del climbing[algorithm]
    first = {"solver": name, "setting": None, "runs": 1, "solving s": theirs["seconds"], "coverage": goal}
    return [first, *rows.values()]


def _runs(problem: Any, k: int, algorithm: str, setting: float, seeds: int, limit: float) -> list[Any]:
    how: dict[str, Any] = {LADDERS[algorithm][0]: setting, "threads": THREADS, "time_limit": limit}
    return [kcover.solve(problem, k, seed=seed, estimate=False, **how) for seed in range(seeds)]


def _coverages(problem: Any, sets: Sequence[Any]) -> list[float]:
    scores = kcover.evaluate_many(problem, sets, error=ERROR, delta=DELTA, seed=-1, shared=False)
    return [score.coverage for score in scores]
