"""Run every case on many seeds, and test each count of failures against delta."""

from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from multiprocessing import get_context

import numpy as np
from scipy.special import bdtrc

from kcover.verification.cases import TrialCase, cases
from kcover.verification.trials import EVENTS, count_failures

FALSE_ALARM = 1e-4  # the chance that one count fails its test, if its rate is exactly delta
CHUNK = 250  # seeds in a task


@dataclass(frozen=True)
class Check:
    instance: str
    algorithm: str
    variant: str
    sabotaged: bool
    event: str
    seeds: int
    failures: int
    delta: float
    allowed: int  # the most failures that a rate of delta explains
    passed: bool  # failures are within that; or beyond it, if the bounds were sabotaged


def allowed_failures(seeds: int, delta: float) -> int:
    return int(np.argmax(bdtrc(np.arange(seeds + 1), seeds, delta) <= FALSE_ALARM))


def verify(seeds: int, processes: int = 1) -> list[Check]:
    """The rows depend on `seeds` alone."""
    plan = [(case, case.seeds(seeds)) for case in cases()]
    tasks = [
        (index, case, range(start, min(start + CHUNK, total)))
        for index, (case, total) in enumerate(plan)
        for start in range(0, total, CHUNK)
    ]
    indices, *arguments = zip(*tasks, strict=True)
    if processes == 1:
        counts = list(map(count_failures, *arguments))
    else:
        with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
            counts = list(pool.map(count_failures, *arguments))
    totals = [Counter[str]() for _ in plan]
    for index, count in zip(indices, counts, strict=True):
        totals[index].update(count)
    return [
        row for (case, total), count in zip(plan, totals, strict=True) for row in _rows(case, total, count)
    ]


def _rows(case: TrialCase, seeds: int, failures: Counter[str]) -> list[Check]:
    allowed, sabotaged = allowed_failures(seeds, case.delta), bool(case.must_fail)
    names = case.instance, case.algorithm, case.variant, sabotaged
    counts = {event: failures[event] for event in case.must_fail or EVENTS if sabotaged or event in failures}
    return [
        Check(*names, event, seeds, count, case.delta, allowed, passed=(count > allowed) == sabotaged)
        for event, count in counts.items()
    ]
