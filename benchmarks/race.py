"""Time to 99% of the best known spread: each solver tightens its setting until its median gets there."""

from collections.abc import Callable
from dataclasses import dataclass, field
from statistics import median

import kcover
from benchmarks.contenders import Subsim
from benchmarks.measuring import Crashed, Row, Unfinished

GOAL, THREADS = 0.99, 2
EPSILONS = (0.28, 0.2, 0.14, 0.1, 0.07, 0.05, 0.035, 0.025, 0.018, 0.0125)  # each doubles dta's work
# The peers stop at a ratio of 1 - 1/e - epsilon. SUBSIM draws on for an epsilon below 0; HIST cannot.
HIST_EPSILONS = (0.2, 0.1, 0.05, 0.02, 0.005)
SUBSIM_EPSILONS = (0.2, 0.1, 0.05, 0.01, -0.03, -0.06, -0.09, -0.12, -0.15, -0.18, -0.21, -0.24)
RATIOS = (0.6, 0.7, 0.8, 0.85, 0.9, 0.93, 0.95, 0.96, 0.97, 0.98)
REFERENCE_EPSILON = 0.02

Runs = list[tuple[list[int], float]]  # nodes and seconds, for each seed


@dataclass
class Racer:
    knob: str
    settings: list[float]  # not yet tried, cheapest first
    run: Callable[[float], Runs]
    tried: list[Row] = field(default_factory=list)

    def best(self, goal: float) -> Row | None:
        reached = [row for row in self.tried if row["spread"] >= goal]
        return min(reached, key=lambda row: row["solving s"], default=None)


def race(problem: kcover.Influence, subsim: Subsim, k: int, seeds: int, timeout: float) -> list[Row]:
    def ours(knob: str, setting: float) -> Runs:
        how: dict = {knob: setting, "threads": THREADS, "time_limit": timeout, "estimate": False}
        results = [kcover.solve(problem, k, seed=seed, **how) for seed in range(seeds)]
        return [(result.nodes, result.seconds) for result in results]

    def theirs(hist: bool, epsilon: float) -> Runs:
        trials = map(subsim.contender(hist, k, epsilon, timeout), range(seeds))
        return [(trial.values["nodes"], trial.values["seconds"]) for trial in trials]

    racers = {
        f"dta, {THREADS} threads": Racer("epsilon", list(EPSILONS), lambda value: ours("epsilon", value)),
        f"dual, {THREADS} threads": Racer("ratio", list(RATIOS), lambda value: ours("ratio", value)),
        "SUBSIM": Racer("epsilon", list(SUBSIM_EPSILONS), lambda value: theirs(False, value)),
        "HIST": Racer("epsilon", list(HIST_EPSILONS), lambda value: theirs(True, value)),
    }
    references = [
        kcover.solve(problem, k, epsilon=REFERENCE_EPSILON, time_limit=timeout / 4).nodes,
        kcover.solve(problem, k, ratio=RATIOS[-1], time_limit=timeout / 4).nodes,
    ]
    known = max(score.count or 0.0 for score in kcover.evaluate_many(problem, references))
    while behind := [racer for racer in racers.values() if racer.settings and not racer.best(GOAL * known)]:
        known = max(known, _next_settings(problem, behind))

    rows = {name: racer.best(GOAL * known) for name, racer in racers.items()}
    rival = min((row["solving s"] for name in ("SUBSIM", "HIST") if (row := rows[name])), default=None)
    table = []
    for name, row in rows.items():
        shown = row or max(racers[name].tried, key=lambda row: row["spread"], default={})
        speed = rival / row["solving s"] if row and rival else None
        table.append(
            {"solver": name, "reached": bool(row), **shown, "best known": known, "times as fast": speed}
        )
    return table


def _next_settings(problem: kcover.Influence, racers: list[Racer]) -> float:
    """Run each at its next setting, and return the best spread. One pass of the evaluator scores them all."""
    finished = []
    for racer in racers:
        setting = racer.settings.pop(0)
        try:
            finished.append((racer, setting, racer.run(setting)))
        except Crashed:
            continue
        except Unfinished:
            racer.settings.clear()
    scores = kcover.evaluate_many(problem, [nodes for *_, runs in finished for nodes, _ in runs])
    spreads = iter(score.count or 0.0 for score in scores)
    for racer, setting, runs in finished:
        seconds, spread = median(seconds for _, seconds in runs), median(next(spreads) for _ in runs)
        row = {
            "setting": f"{racer.knob} {setting}",
            "runs": len(runs),
            "solving s": seconds,
            "spread": spread,
        }
        racer.tried.append(row)
    return max((score.count or 0.0 for score in scores), default=0.0)
