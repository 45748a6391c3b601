"""What the pipeline costs beside the work itself: python -m benchmarks.sweeps

Times `snakemake --dry-run` on a sweep of 5,000 runs, and a whole local sweep of 500 short runs against the
sum of their solving and evaluating times. Kernels are compiled first; the graph is synthetic.
"""

import argparse
import sys
import tempfile
from pathlib import Path

import yaml

from benchmarks.measuring import measure, publish
from kcover.study.table import read_runs
from kcover.study.work.records import read_record

GRID = {
    "graph": {"name": "synthetic", "nodes": 30_000, "edges": 100_000, "directed": False, "synthetic": {}},
    "problem": "influence",
    "algorithm": ["dta", "dta-paper"],
    "k": [5, 10, 20, 50, 100],
}
RUNS_PER_SEED = len(GRID["algorithm"]) * len(GRID["k"])


def call(folder: Path, runs: int, *options: str) -> float:
    """The wall time of one call that builds the runs.csv of a sweep in `folder`."""
    folder.mkdir(exist_ok=True)
    study = folder / "sweep.yaml"
    study.write_text(yaml.safe_dump(GRID | {"seed": list(range(runs // RUNS_PER_SEED))}))
    config = [f"study={study}", f"work={folder / 'work'}", f"out={folder}"]
    command = [sys.executable, "-m", "snakemake", "runs", "--cores", "all", *options, "--config", *config]
    return measure(command, timeout=3600).process_seconds


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planned", type=int, default=5000, help="runs in the sweep that is only planned")
    parser.add_argument("--runs", type=int, default=500, help="runs in the sweep that is run")
    parser.add_argument("--out", type=Path, default=Path("results/benchmarks"), help="folder of the table")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        call(Path(scratch, "warm-up"), RUNS_PER_SEED)
        folder = Path(scratch, "timed")
        wall = call(folder, args.runs)
        runs = read_runs(folder / "results" / "sweep" / "runs.csv")
        if (runs.status != "ok").any():
            sys.exit(f"some runs did not finish: {runs.reason.max()}")
        solving = runs.seconds.sum()
        scores = map(read_record, folder.glob("work/scores/*.json"))
        evaluating = sum(record["seconds"] for record in scores if record)
        again = call(folder, args.runs)
        planning = call(folder, args.planned, "--dry-run")
    row = {
        "runs planned": args.planned,
        "planning s": planning,
        "runs": len(runs),
        "median run s": float(runs.seconds.median()),
        "solving s": float(solving),
        "evaluating s": evaluating,
        "whole call s": wall,
        "call / work": float(wall / (solving + evaluating)),
        "second call s": again,
    }
    publish("sweeps", [row], args.out)


if __name__ == "__main__":
    main()
