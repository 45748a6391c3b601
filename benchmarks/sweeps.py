"""What a sweep costs beside its work, in CPU seconds: python -m benchmarks.sweeps [--beside CHECKOUT]

The study has 96 runs on four small synthetic graphs, on one thread. Its work is the time of its runs and of
their scoring, and all other CPU time is overhead. Each call starts in an empty folder, with kernels compiled.
The work is timed by the clock, so the cores must be idle.

With --beside, two checkouts are compared on studies with next to no work, whose CPU time is all overhead.
"""

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

from benchmarks.measuring import Row, publish
from kcover.study.table import read_runs

NODES = (1000, 2000, 4000, 8000)
EDGES_PER_NODE = 4
STUDY: dict[str, Any] = {
    "graph": [f"synthetic-{nodes}.txt" for nodes in NODES],
    "problem": "influence",
    "weights": ["wc", "trivalency"],
    "algorithm": ["dta", "imm", "opim-c", "degree"],
    "k": [10, 20, 50],
    "threads": 1,
}
NAMED = {
    "figures": {"spread": {"x": "k", "y": "count", "rows": "graph", "columns": "weights"}},
    "tables": {"main": {"rows": "algorithm", "columns": ["graph", "k"], "value": "count"}},
}
_IDLE = {"problem": "dominating", "hops": 1, "k": [10, 20, 50], "threads": 1, "graph": STUDY["graph"]}
_FUNCTION = {"name": "function", "python": "own.py:choose"}
_PROGRAM = {"name": "program", "command": ["seq", "{k}"]}
_FEW = {"figures": {"spread": {"x": "k", "y": "count"}}, "tables": NAMED["tables"]}
IDLE_STUDIES = {
    "built-in": _IDLE | {"algorithm": ["degree", "random"], "hops": [1, 2], "seed": [0, 1]},
    "users' solvers": _IDLE | _FEW | {"algorithm": [_FUNCTION, _PROGRAM], "seed": [0, 1, 2, 3]},
}
HERE = Path(__file__).parents[1]


def sweep(checkout: Path, study: dict[str, Any]) -> Row:
    """One call of that checkout's `kcover sweep`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for nodes in NODES:
            ends = nodes * np.random.default_rng(nodes).random((EDGES_PER_NODE * nodes, 2)) ** 3
            np.savetxt(folder / f"synthetic-{nodes}.txt", np.unique(np.sort(ends.astype(int)), axis=0), "%d")
        (folder / "sweep.yaml").write_text(json.dumps(study))
        (folder / "own.py").write_text("def choose(problem, k, seed): return list(problem.labels)[:k]")
        # As in an installed package, modules are not compiled anew by each process.
        environment = os.environ | {"PYTHONPATH": str(checkout.resolve())}
        environment |= {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(HERE / "work" / "bytecode")}
        command = [sys.executable, "-P", "-m", "kcover", "sweep", "sweep.yaml", "--cores", "1"]
        before = _cpu_seconds()
        done = subprocess.run(
            command, cwd=folder, env=environment, capture_output=True, text=True, check=False
        )
        cpu = _cpu_seconds() - before
        if done.returncode:
            sys.exit(f"the sweep failed: {done.stderr[-2000:]}")
        runs = read_runs(folder / "results" / "sweep" / "runs.csv")
    if (runs.status != "ok").any():
        sys.exit(f"some runs did not finish: {runs.reason.max()}")
    solving, scoring = runs.seconds.sum(), runs.groupby(["graph", "weights"]).score_seconds.first().sum()
    times = {"CPU s": cpu, "solving s": solving, "scoring s": scoring, "overhead s": cpu - solving - scoring}
    return {"runs": len(runs)} | times


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def compare(other: Path, repeats: int) -> None:
    for name, study in IDLE_STUDIES.items():
        for checkout in (HERE, other):
            sweep(checkout, study | {"graph": STUDY["graph"][0], "k": 10, "seed": 0})  # compiles
        pairs = [[sweep(checkout, study)["CPU s"] for checkout in (HERE, other)] for _ in range(repeats)]
        ours, theirs = map(median, zip(*pairs, strict=True))
        print(f"{name}: {ours:.1f} CPU s here, {theirs:.1f} in {other}, a ratio of {ours / theirs:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="another checkout, to compare with; nothing is written")
    parser.add_argument("--repeats", type=int, default=1, help="calls a row, of which the median is given")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"), help="folder of the table")
    args = parser.parse_args()
    if args.beside:
        return compare(args.beside, args.repeats)
    sweep(HERE, STUDY | {"graph": f"synthetic-{NODES[-1]}.txt", "k": 10})  # compiles
    rows = []
    for name, study in {"all outputs": STUDY, "one figure, one table": STUDY | NAMED}.items():
        trials = [sweep(HERE, study) for _ in range(args.repeats)]
        rows.append(
            {"study": name} | {key: float(median(trial[key] for trial in trials)) for key in trials[0]}
        )
    return publish("sweeps", rows, args.out)


if __name__ == "__main__":
    main()
