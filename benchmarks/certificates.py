"""How far and how fast kcover certifies, on two threads, with delta = 1/n. k = 100 unless a row has its own.

high      0.99 on --graph and --directed-graphs, for four problems, in 60 s
before    0.95 on the same at k = 10, 100 and 1,000, in turns with the checkout --before
limits    how long runs on --graph go on past a time limit
evaluate  `evaluate` on --graph, in turns with the checkout --before
reach     the fewest seeds that reach a tenth of --graph, under wc
rivals    the time to match the coverage of those given of --pacim, --centra and --subsim, on --graph
scale     0.95 in 10 minutes on the stores --directed-store (influence) and --undirected-store

Each run but those of `rivals` has a process of its own. Its seconds leave out loading; its peak does not.
"""

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import kcover
from benchmarks import matching, measuring, rivals
from benchmarks.cases import HERE, THREADS, Case
from benchmarks.contenders import Subsim
from benchmarks.measuring import Row, Trial, Unfinished, given
from kcover.data.generators import synthetic
from kcover.errors import InputError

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


def _cases(arguments: Namespace) -> Iterator[Case]:
    directed = [stored(path, arguments.work, directed=True) for path in arguments.directed_graphs]
    return (Case(store, name) for store in [_main_store(arguments), *directed] for name in arguments.problems)


def _before(arguments: Namespace) -> Path:
    if arguments.before is None or not (arguments.before / "kcover" / "__init__.py").is_file():
        raise InputError("this section needs --before, a checkout of an earlier release")
    return arguments.before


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


def _aimed(case: Case, seconds: float, memory: float, **keywords: Any) -> Row:
    try:
        trial = case.solve(seconds, **keywords)
    except Unfinished as error:
        return _shown(case.row | {"aim met": False, "reason": str(error)})
    met = trial.values["certified"] and trial.values["seconds"] <= seconds and trial.peak_bytes <= memory
    return _shown(case.row | {"aim met": met} | _outcome(trial))


def high(arguments: Namespace) -> list[Row]:
    return [_aimed(case, 60, 2e9, k=arguments.k, ratio=0.99) for case in _cases(arguments)]


def scale(arguments: Namespace) -> list[Row]:
    rows, wanted = [], [name for name in FOUR[1:] if name in arguments.problems]
    for name in wanted:
        directed = name == "trivalency"
        case = Case(given(arguments, "directed_store" if directed else "undirected_store"), name)
        small = replace(case, store=arguments.work / "warm-up.kcover")
        kcover.convert(synthetic(nodes=20_000, edges=100_000, directed=directed, seed=1), small.store)
        small.solve(PATIENCE, k=10, ratio=0.95, warm=False)
        graph: Any = kcover.read(case.store)
        about = {"graph": STAND_IN, "nodes": graph.n, "arcs": graph.arcs, "directed": graph.directed}
        del graph
        rows.append(_aimed(case, 600, 16e9, k=arguments.k, ratio=0.95, warm=False) | about)
    return rows


def before(arguments: Namespace) -> list[Row]:
    """A case that seems over a tenth slower is run twice more, and its medians count."""
    rows, sides = [], (_before(arguments), HERE)
    for case in _cases(arguments):
        runs: dict[int, list[list[Trial]]] = {}
        for k in arguments.ks:
            pairs = runs[k] = []
            while len(pairs) < arguments.seeds or (len(pairs) < 3 and _time_share(pairs) > 1.1):
                pairs.append([case.solve(PATIENCE, side, k=k, ratio=0.95, seed=len(pairs)) for side in sides])
        sets = [trial.values["nodes"] for pairs in runs.values() for trial in pairs[0]]
        scores = iter(kcover.evaluate_many(case.open(), sets, delta=0.05, seed=-1))
        for k, pairs in runs.items():
            row = case.row | {"k": k, "runs": len(pairs), "share of the time": _time_share(pairs)}
            for side, trials in zip(("before", "now"), zip(*pairs, strict=True), strict=True):
                row[f"s {side}"] = median(trial.values["seconds"] for trial in trials)
                row[f"certified {side}"] = all(trial.values["certified"] for trial in trials)
                row[f"coverage {side}"] = next(scores).coverage
                row[f"peak MB {side}"] = round(max(trial.peak_bytes for trial in trials) / 1e6)
            rows.append(_shown(row))
    return rows


def _time_share(pairs: list[list[Trial]]) -> float:
    old, new = (median(trial.values["seconds"] for trial in side) for side in zip(*pairs, strict=True))
    return new / old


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


def evaluate(arguments: Namespace) -> list[Row]:
    """To 1%. Our time includes the copying of the arcs that cascades need."""
    rows, sides = [], (_before(arguments), HERE)
    for name in ("wc", "p = 0.02", "trivalency"):
        case = Case(_main_store(arguments), name)
        for kind, sets in _sets(case.open(), arguments.k).items():
            old, new = (case.call("evaluate_many", PATIENCE, side, sets=sets).values for side in sides)
            row = case.row | {"nodes": kind, "times as fast": old["call_seconds"] / new["call_seconds"]}
            for side, values in (("before", old), ("now", new)):
                first = values["scores"][0]
                row |= {f"s {side}": values["call_seconds"], f"coverage {side}": first["coverage"]}
                row[f"capped {side}"] = first["capped"]
            rows.append(_shown(row))
    return rows


def _sets(problem: Any, k: int) -> dict[str, list[list[Any]]]:
    """A poor set has middling degrees: its nodes come just after the highest twentieth."""
    good, few = kcover.solve(problem, k, estimate=False).nodes, max(1, k // 10)
    poor = np.argsort(-problem.graph.outgoing.sizes(), kind="stable")[problem.n // 20 :][:k]
    random = np.random.default_rng(0).choice(problem.n, k, replace=False)
    return {
        f"{k} good": [good],
        f"{few} good": [good[:few]],
        f"{k} poor": [problem.labels.of(poor)],
        f"{k} random": [problem.labels.of(random)],
        f"the first {few}, {2 * few}, ... of the good, at once": [good[:j] for j in range(few, k + 1, few)],
    }


def reach(arguments: Namespace) -> list[Row]:
    case = Case(_main_store(arguments), "wc")
    trial = case.solve(PATIENCE, reach=0.1)
    nodes, fewest = trial.values["nodes"], trial.values["fewest_possible"]
    row = case.row | {"reach": 0.1, "nodes": len(nodes), "fewest possible": fewest}
    return [row | {"coverage": kcover.evaluate(case.open(), nodes, seed=-1).coverage} | _outcome(trial)]


def against_rivals(arguments: Namespace) -> list[Row]:
    """PaC-IM and CentRA get two threads, like us; HIST has one. Our times are medians of three seeds."""
    rows, k, timeout = [], arguments.k, arguments.timeout

    def hist(epsilon: float, binary: Path, problem: Any) -> Trial:
        return Subsim(binary, problem, arguments.work).contender(True, k, epsilon, min(timeout, 60))(0)

    on_threads: dict[str, Any] = {"k": k, "threads": THREADS, "timeout": timeout}
    peers: list[tuple[str, str, str, Callable[..., Trial]]] = [
        ("PaC-IM", "pacim", "p = 0.02", partial(rivals.pacim, **on_threads)),
        ("CentRA", "centra", "landmarks, no end points", partial(rivals.centra, **on_threads)),
        ("HIST, epsilon 0.1", "subsim", "trivalency", partial(hist, 0.1)),
        ("HIST, epsilon 0.02", "subsim", "trivalency", partial(hist, 0.02)),
    ]
    if not (present := [peer for peer in peers if getattr(arguments, peer[1])]):
        raise InputError("this section needs --pacim, --centra or --subsim")
    for name, option, problem_name, run in present:
        case = Case(_main_store(arguments), problem_name)
        problem = case.open()
        peer = partial(run, given(arguments, option), problem)
        found = matching.match(problem, k, name, peer, max(3, arguments.seeds), most=10)
        rows += [_shown(case.row | {"against": name} | row) for row in found]
    return rows


if __name__ == "__main__":
    options = measuring.parser(__doc__, seeds=1)
    options.add_argument("--graph", type=Path, help="com-DBLP")
    options.add_argument(
        "--directed-graphs", type=Path, nargs="+", default=[], help="soc-Epinions1 and ego-Twitter"
    )
    options.add_argument("--before", type=Path, help="a checkout of an earlier release")
    options.add_argument("--directed-store", type=Path, help=f"the {STAND_IN}")
    options.add_argument("--undirected-store", type=Path, help="the same, undirected")
    options.add_argument("--pacim", type=Path, help="IM, of github.com/ucrparlay/Influence-Maximization")
    options.add_argument("--centra", type=Path, help="the binary of github.com/leonardopellegrina/CentRA")
    options.add_argument("--subsim", type=Path, help="the binary of github.com/qtguo/subsim")
    options.add_argument("--problems", nargs="+", choices=FOUR, default=FOUR)
    options.add_argument("-k", type=int, default=100)
    options.add_argument("--ks", type=int, nargs="+", default=[10, 100, 1000], help="for `before`")
    options.add_argument("--time-limit", type=float, default=3, help="for `limits` (%(default)s s)")
    options.add_argument("--timeout", type=float, default=300, help="for a peer's process (%(default)s s)")
    sections = {"high": high, "before": before, "limits": limits, "evaluate": evaluate, "reach": reach}
    sections |= {"rivals": against_rivals, "scale": scale}
    measuring.run_sections("certificates", sections, options.parse_args())
