"""Calls of HiGHS that end with the run's time.

HiGHS takes a time limit, but does not look at it everywhere, and SciPy's conversions come on top: a program
of a million rows passed its limit by six seconds. So a large one is solved in a process that can be ended.
"""

import math
import pickle
import subprocess
import sys
from collections.abc import Callable
from typing import Any

from kcover.algorithms.run import Run
from kcover.errors import RunError

LARGE = 100_000  # entries of the matrix
SPARE = 0.05  # seconds: HiGHS stops after the run's clock has run out, never before
# HiGHS may print, so the result goes to a copy of the output, which is itself turned aside.
APART = """
import os, pickle, sys
result = os.fdopen(os.dup(1), "wb")
os.dup2(2, 1)
sys.path, call = pickle.load(sys.stdin.buffer)
solver, objective, keywords = pickle.loads(call)
with result:
    pickle.dump(solver(objective, **keywords), result)
"""


def call(run: Run | None, solver: Callable[..., Any], objective: Any, entries: int, **keywords: Any) -> Any:
    """The result of SciPy's `linprog` or `milp`. If the time runs out first, the run's limit is raised."""
    if run is None or run.time_limit is None or math.isinf(run.time_limit):
        return solver(objective, **keywords)
    options = keywords.pop("options", {})
    while True:  # it goes round again only if the run's clock stood still meanwhile
        run.check_limits()
        seconds = max(0.0, run.time_limit - run.seconds) + SPARE
        keywords["options"] = options | {"time_limit": seconds}
        if entries < LARGE:
            result = solver(objective, **keywords)
        else:
            result = _apart(pickle.dumps((solver, objective, keywords)), seconds)
        if result is not None and "time limit" not in result.message.lower():
            return result


def _apart(pickled: bytes, seconds: float) -> Any:
    """None if the process had to be ended."""
    command, given = [sys.executable, "-P", "-c", APART], pickle.dumps((sys.path, pickled))
    try:
        wait = min(seconds, 1e6)  # the most that every system's poll can wait is 24 days
        done = subprocess.run(command, input=given, capture_output=True, timeout=wait, check=False)
    except subprocess.TimeoutExpired:
        return None
    if done.returncode:
        cause = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RunError(f"HiGHS's process failed: {cause or f'status {done.returncode}'}")
    return pickle.loads(done.stdout)
