"""How far and how fast kcover certifies, on two threads, with delta = 1/n. k = 100 unless a row has its own.

imm       the default beside IMM on the leaderboard's cases, on one thread; graphs come from --mirror
threads   the default on --graph, on one thread and on two
flat      --every-k on --road, the default on a synthetic grid, and k = 20,000 on a synthetic graph
high      0.99 in 60 s on --graph and --directed-graphs, for four problems
highest   0.999 in 2 minutes on the same
subsim    the default on --graph under wc, on one thread, beside the time that --subsim takes for 0.53
every-k   every k up to 200 at 0.95 on --graph under wc, beside single solves
rivals    the time to match the coverage of those given of --pacim, --centra and --hist, on --graph
scale     0.99 in 10 minutes, for influence on --directed-store, and the others on any --undirected-store
limits    how long runs on --graph go on past a time limit
reach     the fewest seeds that reach a tenth of --graph, under wc

--problems and --cases pick among the cases. With --before, `high` also prints another checkout's times.
Each run but those of `imm` and `rivals` has its own process. Its seconds leave out loading, unlike its peak.
"""

import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd

import kcover
from benchmarks import matching, measuring, rivals
from benchmarks.cases import THREADS, Case
from benchmarks.contenders import Subsim
from benchmarks.measuring import Row, Trial, Unfinished, given
from kcover.data.generators import synthetic
from kcover.errors import InputError, unknown
from kcover.locations import RESULTS

FOUR = ("wc", "trivalency", "dominating", "landmarks")
STAND_IN = "synthetic stand-in for Twitter"
PATIENCE = 240  # seconds, for a run that is expected to finish
OVERRUNS: list[tuple[str, dict[str, Any]]] = [
    *((problem, {"algorithm": "dual", "ratio": 0.9999}) for problem in FOUR),
    ("trivalency", {"algorithm": "dta", "epsilon": 0.001}),
    ("wc", {"algorithm": "bca", "bound": "df", "epsilon": 0.02}),
    ("dominating", {"algorithm": "dta", "bound": "lp", "epsilon": 0.2}),
    ("dominating", {"algorithm": "dta", "bound": "ilp", "epsilon": 0.3}),
    ("landmarks", {"algorithm": "dta", "bound": "lp", "epsilon": 0.05}),
    ("landmarks", {"algorithm": "dta", "bound": "ilp", "epsilon": 0.1}),
]

stored = cache(measuring.stored)


def _main_store(arguments: Namespace) -> Path:
    return stored(given(arguments, "graph"), arguments.work)


def _cases(arguments: Namespace) -> list[Case]:
    directed = [stored(path, arguments.work, directed=True) for path in arguments.directed_graphs]
    every = [
        Case(store, name) for store in [_main_store(arguments), *directed] for name in arguments.problems
    ]
    named = {"{graph}:{problem}".format(**case.row): case for case in every}
    for name in set(arguments.cases) - set(named):
        raise unknown("case", name, named)
    return [named[name] for name in arguments.cases or named]


def _shown(row: Row) -> Row:
    print(", ".join(f"{name}: {value}" for name, value in row.items()), file=sys.stderr, flush=True)
    return row


def _outcome(trial: Trial) -> Row:
    values = trial.values
    return {
        "certified": values["certified"],
        "ratio": values["ratio"] and f"{int(values['ratio'] * 1e4) / 1e4:.4f}",  # never rounded up
        "status": values["status"],
        "solving s": values["seconds"],
        "process s": trial.process_seconds,
        "peak MB": round(trial.peak_bytes / 1e6),
        "draws": values["samples"],
        "coverage at least": values["coverage_lower"],
        "reason": values["reason"],
    }


def _timed(case: Case, seconds: float, **keywords: Any) -> Row:
    try:
        return _shown(case.row | _outcome(case.solve(seconds, **keywords)))
    except Unfinished as error:
        return _shown(case.row | {"certified": False, "reason": str(error)})


def imm(arguments: Namespace) -> list[Row]:
    """--cases picks graphs here. IMM is left out where the leaderboard leaves it out."""
    rows, runs = [], pd.read_csv(RESULTS / "benchmark" / "runs.csv").query("algorithm == 'imm'")
    for name, cases in runs.groupby("graph", sort=False):
        if name in (arguments.cases or [name]):
            graph = kcover.dataset(str(name), mirror=arguments.mirror)
            for case in cases.itertuples():
                problem = kcover.Influence(graph, case.weights, case.model)
                row = {"graph": name, "model": case.model, "weights": case.weights, "k": case.k}
                rows.append(_shown(row | _beside_imm(problem, int(case.k))))
    table = pd.DataFrame(rows)
    ours, theirs = table["solving s"], table["IMM s"]
    print(
        f"{ours.sum() / theirs.sum():.3f} of IMM's total time, {ours.median() / theirs.median():.3f} of its "
        f"median, {table['spread over IMM'].mean():.4f} of its spread; "
        f"0.95 in {(table['ratio'] >= 0.95).sum()} of {len(table)}",
        file=sys.stderr,
    )
    return rows


def _beside_imm(problem: Any, k: int) -> Row:
    ours, theirs = (
        kcover.solve(problem, k, algorithm=name, threads=1, estimate=False) for name in (None, "imm")
    )
    scores = kcover.evaluate_many(problem, [ours.nodes, theirs.nodes], seed=-1)
    spread = scores[0].coverage / scores[1].coverage
    return {
        "ratio": ours.ratio,
        "solving s": ours.seconds,
        "IMM s": theirs.seconds,
        "spread over IMM": spread,
    }


def threads(arguments: Namespace) -> list[Row]:
    def ours(case: Case, count: int, seed: int) -> Trial:
        return case.solve(PATIENCE, k=arguments.k, threads=count, seed=seed)

    sides = {"two threads": 2, "one thread": 1}
    return [
        row
        for case in _cases(arguments)
        for row in _in_turns(arguments, case, {name: partial(ours, case, n) for name, n in sides.items()})
    ]


def flat(arguments: Namespace) -> list[Row]:
    """Where many nodes are about as good as each other, pools must be large."""
    grid, large = (arguments.work / f"synthetic-{name}.kcover" for name in ("grid", "power-law"))
    kcover.convert(nx.convert_node_labels_to_integers(nx.grid_2d_graph(100, 100)), grid)
    kcover.convert(synthetic(nodes=200_000, edges=1_000_000, directed=False, seed=1), large)
    road = stored(given(arguments, "road"), arguments.work)
    runs = [(road, {"k": 20, "every_k": True}), (grid, {"k": 50}), (large, {"k": 20_000})]
    return [_timed(Case(store, "wc"), PATIENCE, threads=1, **how) | how for store, how in runs]


def high(arguments: Namespace) -> list[Row]:
    rows, seconds = [], []
    for case in _cases(arguments):
        rows.append(_timed(case, 60, k=arguments.k, ratio=0.99))
        if arguments.before:
            other = _timed(case, 60, checkout=arguments.before, k=arguments.k, ratio=0.99)
            seconds += [(rows[-1].get("solving s", 60), other["solving s"])] if other["certified"] else []
    if seconds:
        ours, theirs = np.sum(seconds, axis=0)
        print(f"{ours:.1f} s against {theirs:.1f} s, where {arguments.before} certified", file=sys.stderr)
    return rows


def highest(arguments: Namespace) -> list[Row]:
    return [_timed(case, 120, k=arguments.k, ratio=0.999) for case in _cases(arguments)]


def _in_turns(arguments: Namespace, case: Case, sides: dict[str, Callable[[int], Trial]]) -> list[Row]:
    """Medians over the seeds. The first side is the yardstick."""
    turns = [[side(seed) for side in sides.values()] for seed in range(arguments.seeds)]
    rows: list[Row] = []
    for name, trials in zip(sides, zip(*turns, strict=True), strict=True):
        scores = kcover.evaluate_many(case.open(), [trial.values["nodes"] for trial in trials], seed=-1)
        row = case.row | {"run": name} | measuring.timings(trials)
        row["coverage"] = median(score.coverage for score in scores)
        if "certified" in trials[0].values:
            row["certified"] = all(trial.values["certified"] for trial in trials)
            row["draws"] = median(trial.values["samples"] for trial in trials)
        rows.append(row)
    return [_shown(row | {"times as long": row["solving s"] / rows[0]["solving s"]}) for row in rows]


def subsim(arguments: Namespace) -> list[Row]:
    case, k = Case(_main_store(arguments), "wc"), arguments.k
    peer = Subsim(given(arguments, "subsim"), case.open(), arguments.work).contender(False, k, 0.1, PATIENCE)

    def ours(seed: int) -> Trial:
        return case.solve(PATIENCE, k=k, threads=1, seed=seed)

    return _in_turns(arguments, case, {"SUBSIM, 0.53": peer, "the default, one thread": ours})


def every_k(arguments: Namespace) -> list[Row]:
    case, k = Case(_main_store(arguments), "wc"), 2 * arguments.k

    def ours(size: int, every: bool, seed: int) -> Trial:
        return case.solve(PATIENCE, k=size, ratio=0.95, every_k=every, seed=seed)

    sides = {f"k = {k}": (k, False), f"every k to {k}": (k, True), "k = 1": (1, False), "k = 5": (5, False)}
    return _in_turns(arguments, case, {name: partial(ours, *how) for name, how in sides.items()})


def scale(arguments: Namespace) -> list[Row]:
    cases = [Case(given(arguments, "directed_store"), "trivalency")]
    if arguments.undirected_store:
        cases += [Case(given(arguments, "undirected_store"), name) for name in ("dominating", "landmarks")]
    return [_at_scale(case, arguments) for case in cases if case.problem in arguments.problems]


def _at_scale(case: Case, arguments: Namespace) -> Row:
    graph: Any = kcover.read(case.store)
    about, directed = {"graph": STAND_IN, "nodes": graph.n, "arcs": graph.arcs}, graph.directed
    del graph
    small = replace(case, store=arguments.work / "warm-up.kcover")
    kcover.convert(synthetic(nodes=20_000, edges=400_000, directed=directed, seed=1), small.store)
    small.solve(PATIENCE, k=10, ratio=0.95, warm=False)
    return _timed(case, 600, k=arguments.k, ratio=0.99, warm=False) | about


def limits(arguments: Namespace) -> list[Row]:
    """The time is that of the whole call, with the estimate that follows a run."""
    rows, limit = [], arguments.time_limit
    for name, how in OVERRUNS:
        case = Case(_main_store(arguments), name)
        values = case.solve(limit, k=arguments.k, estimate=True, **how).values
        row = case.row | {"run": ", ".join(f"{key} {value}" for key, value in how.items()), "limit s": limit}
        past = values["call_seconds"] - limit if values["status"] == "limit" else None
        row |= {"status": values["status"], "call s": values["call_seconds"], "s past the limit": past}
        rows.append(_shown(row | {"nodes": len(values["nodes"]), "reason": values["reason"]}))
    return rows


def reach(arguments: Namespace) -> list[Row]:
    case = Case(_main_store(arguments), "wc")
    trial = case.solve(PATIENCE, reach=0.1)
    nodes, fewest = trial.values["nodes"], trial.values["fewest_possible"]
    row = case.row | {"reach": 0.1, "nodes": len(nodes), "fewest possible": fewest}
    return [row | {"coverage": kcover.evaluate(case.open(), nodes, seed=-1).coverage} | _outcome(trial)]


def against_rivals(arguments: Namespace) -> list[Row]:
    """PaC-IM and CentRA get two threads, like us; HIST has one. Our times are medians over the seeds."""
    rows, k, timeout = [], arguments.k, arguments.timeout

    def hist(epsilon: float, binary: Path, problem: Any) -> Trial:
        return Subsim(binary, problem, arguments.work).contender(True, k, epsilon, min(timeout, 60))(0)

    on_threads: dict[str, Any] = {"k": k, "threads": THREADS, "timeout": timeout}
    peers: list[tuple[str, str, str, Callable[..., Trial]]] = [
        ("PaC-IM", "pacim", "p = 0.02", partial(rivals.pacim, **on_threads)),
        ("CentRA", "centra", "landmarks, no end points", partial(rivals.centra, **on_threads)),
        ("HIST, epsilon 0.1", "hist", "trivalency", partial(hist, 0.1)),
        ("HIST, epsilon 0.02", "hist", "trivalency", partial(hist, 0.02)),
    ]
    if not (present := [peer for peer in peers if getattr(arguments, peer[1])]):
        raise InputError("this section needs --pacim, --centra or --hist")
    for name, option, problem_name, run in present:
        case = Case(_main_store(arguments), problem_name)
        problem = case.open()
        peer = partial(run, given(arguments, option), problem)
        found = matching.match(problem, k, name, peer, arguments.seeds, most=10)
        rows += [_shown(case.row | {"against": name} | row) for row in found]
    return rows


if __name__ == "__main__":
    options = measuring.parser(__doc__, seeds=3)
    options.add_argument("--graph", type=Path, help="com-DBLP")
    options.add_argument(
        "--directed-graphs", type=Path, nargs="+", default=[], help="soc-Epinions1 and ego-Twitter"
    )
    options.add_argument("--problems", nargs="+", choices=FOUR, default=FOUR)
    options.add_argument("--cases", nargs="+", default=[], help="such as soc-Epinions1:wc (all)")
    options.add_argument("--road", type=Path, help="road-minnesota")
    options.add_argument("--mirror", help="a folder that holds the leaderboard's graphs")
    options.add_argument("--before", type=Path, help="another checkout of kcover")
    options.add_argument("--directed-store", type=Path, help=f"the {STAND_IN}")
    options.add_argument("--undirected-store", type=Path, help="the same, undirected")
    options.add_argument("--pacim", type=Path, help="IM, of github.com/ucrparlay/Influence-Maximization")
    options.add_argument("--centra", type=Path, help="the binary of github.com/leonardopellegrina/CentRA")
    options.add_argument("--subsim", type=Path, help="the binary of github.com/qtguo/subsim")
    options.add_argument("--hist", type=Path, help="the same binary, for `rivals`")
    options.add_argument("-k", type=int, default=100)
    options.add_argument("--time-limit", type=float, default=3, help="for `limits` (%(default)s s)")
    options.add_argument("--timeout", type=float, default=300, help="for a peer's process (%(default)s s)")
    sections = {"imm": imm, "threads": threads, "flat": flat}
    sections |= {"high": high, "highest": highest, "subsim": subsim, "every-k": every_k}
    sections |= {"rivals": against_rivals, "scale": scale, "limits": limits, "reach": reach}
    measuring.run_sections("certificates", sections, options.parse_args())
