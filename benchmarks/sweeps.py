"""What a sweep costs beside its work, in CPU seconds: python -m benchmarks.sweeps [--beside CHECKOUT]

The study has 96 runs on four small synthetic graphs, on one thread. Its work is the time of its runs and of
their scoring, and all other CPU time is overhead. Each call starts in an empty folder, with kernels compiled.
The work is timed by the clock, so the cores must be idle.
"""

import argparse
import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import yaml

from benchmarks.measuring import Row, publish
from kcover.study.table import read_runs

NODES = (1000, 2000, 4000, 8000)
EDGES_PER_NODE = 4
STUDY = {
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
HERE = Path(__file__).parents[1]


def sweep(checkout: Path, study: dict[str, Any]) -> Row:
    """One call of that checkout's `kcover sweep`."""
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for nodes in NODES:
            ends = nodes * np.random.default_rng(nodes).random((EDGES_PER_NODE * nodes, 2)) ** 3
            np.savetxt(folder / f"synthetic-{nodes}.txt", np.unique(np.sort(ends.astype(int)), axis=0), "%d")
        (folder / "sweep.yaml").write_text(yaml.safe_dump(study))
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--beside", type=Path, help="another checkout, whose figures are only printed")
    parser.add_argument("--repeats", type=int, default=1, help="calls a row, of which the median is given")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"), help="folder of the table")
    args = parser.parse_args()
    calls = {"all outputs": (HERE, STUDY), "one figure, one table": (HERE, STUDY | NAMED)}
    calls |= {"the other checkout": (args.beside, STUDY)} if args.beside else {}
    for checkout in dict.fromkeys(checkout for checkout, _ in calls.values()):
        sweep(checkout, STUDY | {"graph": f"synthetic-{NODES[-1]}.txt", "k": 10})  # compiles
    trials = [{name: sweep(*call) for name, call in calls.items()} for _ in range(args.repeats)]
    rows = {
        name: {column: float(median(trial[name][column] for trial in trials)) for column in trials[0][name]}
        for name in calls
    }
    other = rows.pop("the other checkout", None)
    publish("sweeps", [{"study": name} | row for name, row in rows.items()], args.out)
    if other:
        print(f"\n{args.beside}: " + ", ".join(f"{value:.3g} {column}" for column, value in other.items()))
        for name, row in rows.items():
            cpu, overhead = (row[column] / other[column] for column in ("CPU s", "overhead s"))
            print(f"{name}: {cpu:.2f} of its CPU time, and {overhead:.2f} of its overhead")


if __name__ == "__main__":
    main()
