"""Run every case on many seeds. Exits 1 if a certificate fails too often, or sabotage goes unnoticed."""

import argparse
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from kcover.runtime import machine
from kcover.runtime.atomic import write_text
from kcover.verification.cases import cases
from kcover.verification.trials import EVENTS, count_failures

FALSE_ALARM = 1e-4  # the chance that one count fails its test, if its rate is exactly delta
COLUMNS = ["instance", "algorithm", "variant", "sabotaged", "event", "seeds", "failures", "delta", "allowed"]


def allowed_failures(seeds: int, delta: float) -> int:
    """The most failures that a rate of delta explains."""
    return int(np.argmax(bdtrc(np.arange(seeds + 1), seeds, delta) <= FALSE_ALARM))


def verify(seeds: int, processes: int = 1) -> pd.DataFrame:
    """A row for each case and event. They depend on `seeds` alone."""
    plan = cases(), [range(case.seeds(seeds)) for case in cases()]
    with ProcessPoolExecutor(processes, get_context("spawn")) as pool:
        counts = list(pool.map(count_failures, *plan) if processes > 1 else map(count_failures, *plan))
    rows = []
    for case, used, failures in zip(*plan, counts, strict=True):
        names = case.instance, case.algorithm, case.variant, bool(case.must_fail)
        allowed = allowed_failures(len(used), case.delta)
        for event in case.must_fail or [event for event in EVENTS if event in failures]:
            rows.append((*names, event, len(used), failures[event], case.delta, allowed))
    table = pd.DataFrame(rows, columns=COLUMNS)
    return table.assign(passed=(table.failures > table.allowed) == table.sabotaged)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m kcover.verification", description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000, help="runs of each case (default: %(default)s)")
    parser.add_argument("--threads", type=int, default=machine.cores(), help="processes (default: all cores)")
    parser.add_argument("--output", help="a CSV file, for one row a case and event")
    options = parser.parse_args(arguments)
    if options.seeds < 1 or options.threads < 1:
        parser.error("--seeds and --threads must be at least 1")
    table = verify(options.seeds, options.threads)
    if options.output:
        write_text(options.output, table.to_csv(index=False))
    if not table.passed.all():
        print(table[~table.passed].to_string(index=False))
    print(f"{table.passed.sum()} of {len(table)} checks passed")
    return 0 if table.passed.all() else 1


if __name__ == "__main__":
    sys.exit(main())
