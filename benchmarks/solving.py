"""kcover alone, each run in a fresh process with its kernels already compiled.

epsilon   dta, dta-paper and bca on four problems, at epsilon 0.1
ratio     the same problems at --ratio 0.95
startup   `kcover --help`, and `kcover solve` on a small synthetic edge list
stream    synthetic hyperedges on standard input, against storing them
"""

from argparse import Namespace
from pathlib import Path
from statistics import median

import numpy as np

from benchmarks import measuring
from benchmarks.measuring import KCOVER, Row, measure, solve, timings
from kcover.data.generators import write_synthetic
from kcover.runtime import atomic

PROBLEMS = {
    "influence, wc": "--problem influence --weights wc",
    "influence, trivalency": "--problem influence --weights trivalency",
    "dominating": "--problem dominating",
    "landmarks": "--problem landmarks",
}
STREAM_NODES, STREAM_WIDTH = 10_000, 10
TIMEOUT = 1800


def _small_graph(work: Path) -> Path:
    path = work / "synthetic-small.txt.gz"
    write_synthetic(path, nodes=2000, edges=8000, directed=False, seed=1)
    return path


def _grid(arguments: Namespace, methods: dict[str, str]) -> list[Row]:
    graph = measuring.given(arguments, "graph")
    store, small = measuring.stored(graph, arguments.work), _small_graph(arguments.work)
    rows = []
    for problem, setting in PROBLEMS.items():
        for method, choice in methods.items():
            solve(small, f"{setting} {choice} -k 2", TIMEOUT)  # compiles
            flags = f"{setting} {choice} -k {arguments.k} --time-limit {arguments.time_limit}"
            trials = [solve(store, f"{flags} --seed {seed}", TIMEOUT) for seed in range(arguments.seeds)]
            results = [trial.values for trial in trials]
            rows.append(
                {"graph": measuring.name_of(graph), "problem": problem, "k": arguments.k, "algorithm": method}
                | timings(trials)
                | {
                    "draws": round(median(result["samples"] for result in results)),
                    "sketch entries": round(median(result["sketch_entries"] for result in results)),
                    "least ratio": min(result["ratio"] or 0.0 for result in results),
                    "certified": all(result["certified"] for result in results),
                }
            )
    return rows


def epsilon(arguments: Namespace) -> list[Row]:
    return _grid(
        arguments, {name: f"--algorithm {name} --epsilon 0.1" for name in ("dta", "dta-paper", "bca")}
    )


def ratio(arguments: Namespace) -> list[Row]:
    return _grid(arguments, {"dual, ratio 0.95": "--ratio 0.95"})


def startup(arguments: Namespace) -> list[Row]:
    small = _small_graph(arguments.work)
    commands: dict[str, list[object]] = {"kcover --help": ["--help"]}
    for problem in ("influence", "dominating", "landmarks"):
        flags = f"--problem {problem} -k 10"
        commands[f"kcover solve {small.name} {flags}"] = ["solve", small, *flags.split()]
    rows = []
    for name, words in commands.items():
        _, *trials = (measure([KCOVER, *words], TIMEOUT) for _ in range(1 + arguments.seeds))
        seconds = [trial.process_seconds for trial in trials]
        peak = round(median(trial.peak_bytes for trial in trials) / 1e6)
        times = {"process s": median(seconds), "least s": min(seconds), "most s": max(seconds)}
        rows.append({"command": name, "runs": len(trials), **times, "peak MB": peak})
    return rows


def _stream_file(work: Path, count: int) -> Path:
    """Each line is 10 independent picks of 10,000 nodes; a node's chance falls as 1 / sqrt(rank)."""
    path = work / f"synthetic-stream-{count}.txt"
    if not path.exists():
        words = np.array([f"{STREAM_NODES + node} " for node in range(STREAM_NODES)], "S6")
        rng = np.random.default_rng(0)
        with atomic.atomic_path(path) as scratch, scratch.open("wb") as file:
            for start in range(0, count, 100_000):
                picks = rng.random((min(100_000, count - start), STREAM_WIDTH)) ** 2 * STREAM_NODES
                lines = words[picks.astype(np.int64)].view(np.uint8)
                lines[:, -1] = ord("\n")
                file.write(lines.tobytes())
    return path


def stream(arguments: Namespace) -> list[Row]:
    """The short stream shows what the process takes with next to no data."""
    flags, rows = f"--problem cover -k {arguments.k}", []
    short, long = (_stream_file(arguments.work, count) for count in (10_000, arguments.hyperedges))
    streamed, whole = f"{flags} --stream --epsilon 0.001", f"{flags} --epsilon 0.1"
    for how in (streamed, whole):
        solve(short, how, TIMEOUT)  # compiles
    for path, how in (short, streamed), (long, streamed), (long, whole):
        with path.open("rb") as file:
            trial = solve("-", how, TIMEOUT, file)
        size = trial.values.get("input", {})
        count = size.get("hyperedges", trial.values["samples"])
        row = {
            "input": path.name,
            "flags": how,
            "hyperedges read": count,
            "process s": trial.process_seconds,
            "peak MB": round(trial.peak_bytes / 1e6),
            "input as arrays MB": round((4 * size["entries"] + 8 * count) / 1e6) if size else None,
            "sketch entries": trial.values["sketch_entries"],
            "ratio": trial.values["ratio"],
        }
        rows.append(row)
    return rows


if __name__ == "__main__":
    options = measuring.parser(__doc__, seeds=3)
    options.add_argument("--graph", type=Path, help="for epsilon and ratio: com-DBLP")
    options.add_argument("-k", type=int, default=100)
    options.add_argument("--time-limit", type=float, default=120, help="seconds of solving (%(default)s)")
    options.add_argument("--hyperedges", type=int, default=10_000_000, help="in the stream (%(default)s)")
    sections = {"epsilon": epsilon, "ratio": ratio, "startup": startup, "stream": stream}
    measuring.run_sections("solving", sections, options.parse_args())
