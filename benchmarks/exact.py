"""Proved optima and cheapest covers, on one thread. Times leave out reading and compiling.

optima   `ratio=1` beside HiGHS alone, on the public instances in --data, each with --seconds
covers   the cheapest full covers beside pycft, a heuristic
growth   the time for ten times the nodes and k, on a path (synthetic)

HiGHS alone gets the textbook program, with its default options but for a gap of 0 and one thread. It is the
same build that kcover calls. Its time leaves out listing the hyperedges, and kcover's does not.
"""

import math
import multiprocessing
import threading
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
from scipy import sparse

import kcover
from benchmarks import measuring
from benchmarks.measuring import Row
from kcover.algorithms.exact import highs_worker
from kcover.algorithms.exact.instance import matrix
from kcover.algorithms.exact.program import MINIMISE, ROW_WISE
from kcover.errors import InputError, InputWarning

GRACE = 1.0  # seconds past its limit, after which HiGHS's process is ended


@dataclass(frozen=True)
class Case:
    file: str
    hops: int | None = None  # a dominating set, or else the file is a hypergraph
    rule: dict[str, Any] = field(default_factory=lambda: {"reach": 1})

    def __str__(self) -> str:
        hops = "" if self.hops is None else f", {self.hops} hop{'s' * (self.hops > 1)}"
        rule = ", ".join(f"{name} {value}" for name, value in self.rule.items() if name != "cheapest")
        return f"{self.file.removesuffix('.gz').removesuffix('.txt')}{hops}, {rule}"

    def problem(self, folder: Path) -> Any:
        path = next(folder.rglob(self.file), None)
        if path is None:
            raise InputError(f"--data: there is no {self.file} in {folder}")
        return kcover.Cover(path) if self.hops is None else kcover.Dominating(path, self.hops)


CHEAPEST = {"reach": 1, "cheapest": True}
# The first instance of each of OR-Library's sets 4 to C, its smallest railway, and two sparse graphs.
COVERS = [
    *(Case(f"scp{name}1.txt", rule=CHEAPEST) for name in "456abc"),
    Case("rail516", rule=CHEAPEST),
    Case("road-minnesota.txt.gz", 1),
    Case("out.opsahl-powergrid", 1),
]
# Maximum coverage in six fields. Then one that is hard for its size, and one for the gap of its LP.
CASES = [
    *COVERS,
    Case("scp41.txt", rule={"k": 10}),
    Case("scp41.txt", rule={"budget": 100}),
    Case("ca-GrQc.txt", 2, {"k": 10}),
    Case("road-minnesota.txt.gz", 2, {"k": 50}),
    Case("wiki-Vote.txt", 1, {"k": 10}),
    Case("ISPD98_ibm01.hgr", rule={"k": 50}),
    Case("email-Eu-unique-hyperedges.txt", rule={"k": 10}),
    Case("com-dblp.ungraph.txt.gz", 1, {"k": 1000}),
    Case("scpb1.txt", rule={"k": 20}),
]


def _chosen(arguments: Namespace, cases: list[Case]) -> Iterator[tuple[Case, Any]]:
    if arguments.data is None:
        raise InputError("this section needs --data")
    warnings.simplefilter("ignore", InputWarning)  # that k leaves the input's costs unused
    kcover.solve(kcover.Cover([{v, (v + 1) % 5} for v in range(5)]), reach=1)  # imports, off the clock
    import_module("highspy")
    import_module("kcover.algorithms.exact.optimum")
    for case in cases:
        if any(word in str(case) for word in arguments.only):
            yield case, case.problem(arguments.data)


def _listed(case: Case, problem: Any) -> tuple[Any, np.ndarray]:
    """The incidence matrix, and the costs. No case has weights."""
    priced = "budget" in case.rule or "cheapest" in case.rule
    return matrix(problem.explicit(2**40)[0], problem.n), problem.costs if priced else np.ones(problem.n)


def ours(case: Case, problem: Any, seconds: float, ratio: float | None = 1) -> Row:
    result = kcover.solve(problem, ratio=ratio, threads=1, time_limit=seconds, estimate=False, **case.rule)
    value: Any
    if "reach" not in case.rule:
        value, bound = (
            round((share or 0) * problem.total) for share in (result.coverage_lower, result.optimum_upper)
        )
    elif "cheapest" in case.rule:
        value, bound = round(result.cost or 0), round(result.cheapest_possible or 0)
    else:
        value, bound = len(result.nodes), result.fewest_possible or 0
    return {"value": value, "bound": bound, "proved": value == bound, "s": result.seconds}


def highs_alone(case: Case, problem: Any, seconds: float) -> Row:
    """Its solution is counted afresh. It runs in a fork, as it may pass its time limit by far."""
    holds, costs = _listed(case, problem)
    (m, n), covering = holds.shape, "reach" in case.rule
    if covering:
        objective, rows, lower, upper = costs, holds, np.ones(m), np.full(m, np.inf)
    else:  # y <= the sum of x over a hyperedge, and the most y
        rows = sparse.block_array([[holds, -sparse.eye_array(m)], [sparse.csr_array(-costs[None]), None]])
        objective, upper = np.append(np.zeros(n), -np.ones(m)), np.full(m + 1, np.inf)
        lower = np.append(np.zeros(m), -(case.rule.get("k") or case.rule["budget"]))
    rows, width = sparse.csr_array(rows, dtype=np.float64), len(objective)
    model = (width, len(lower), rows.nnz, ROW_WISE, MINIMISE, 0.0, objective, np.zeros(width), np.ones(width))
    entries = rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data
    whole = (np.arange(width) < n).astype(np.int32)
    options = {"mip_rel_gap": 0.0, "threads": 1, "time_limit": seconds, "output_flag": False}

    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    arguments = (*model, lower, upper, *entries, whole), options, sender.send, threading.Event()
    process = context.Process(target=highs_worker.solve, args=arguments)
    process.start()
    start, chosen, least, status = time.perf_counter(), None, -math.inf, None
    while status is None and receiver.poll(max(0.0, start + seconds + GRACE - time.perf_counter())):
        variables, bound, status = receiver.recv()
        chosen, least = chosen if variables is None else np.rint(variables[:n]), max(least, bound)
    took = time.perf_counter() - start
    process.kill()
    process.join()
    value = (
        None if chosen is None else round(costs @ chosen if covering else np.count_nonzero(holds @ chosen))
    )
    proved = None if least == -math.inf else abs(math.ceil(least - 1e-6))
    return {"value": value, "bound": proved, "proved": status == "Optimal", "s": took}


def _named(solver: str, row: Row) -> Row:
    return {f"{solver} {name}": value for name, value in row.items()}


def optima(arguments: Namespace) -> list[Row]:
    rows = []
    for case, problem in _chosen(arguments, CASES):
        us, them = ours(case, problem, arguments.seconds), highs_alone(case, problem, arguments.seconds)
        if us["proved"] and them["proved"] and us["value"] != them["value"]:
            raise InputError(f"{case}: the two optima differ: {us['value']} and {them['value']}")
        rows.append({"case": str(case), **_named("kcover", us), **_named("HiGHS", them)})
        print(rows[-1], flush=True)
    if proved := [row for row in rows if row["HiGHS proved"]]:
        sums = {
            name: sum(row[name] for row in proved)
            for name in ("kcover proved", "kcover s", "HiGHS proved", "HiGHS s")
        }
        rows.append({"case": "all that HiGHS alone proves", **sums})
    return [
        row | {"times as fast": row["HiGHS s"] / row["kcover s"] if row["HiGHS proved"] else None}
        for row in rows
    ]


def pycft_cover(case: Case, problem: Any, seconds: float, seed: int) -> Row:
    from pycft import SetCoverSolver

    holds, costs = _listed(case, problem)
    solver, columns = SetCoverSolver(), holds.tocsc()
    for node, cost in enumerate(costs.tolist()):
        solver.add_set(columns.indices[columns.indptr[node] : columns.indptr[node + 1]].tolist(), cost)
    start = time.perf_counter()
    solver.solve(seed=seed, time_limit=seconds, verbose=0)
    took, chosen = time.perf_counter() - start, np.bincount(solver.get_solution(), minlength=problem.n)
    if not (holds @ chosen).all():
        raise InputError(f"{case}: pycft's answer is no cover")
    return {"value": round(costs @ chosen), "bound": math.ceil(solver.get_lower_bound() - 1e-3), "s": took}


def covers(arguments: Namespace) -> list[Row]:
    """kcover with no ratio, which is its quick search. pycft gets a sixth of --seconds; medians of seeds."""
    rows = []
    for case, problem in _chosen(arguments, COVERS):
        us = ours(case, problem, arguments.seconds, ratio=None)
        runs = [pycft_cover(case, problem, arguments.seconds / 6, seed) for seed in range(arguments.seeds)]
        them = {name: median(run[name] for run in runs) for name in runs[0]}
        rows.append({"case": str(case), **_named("kcover", us), **_named("pycft", them)})
        rows[-1]["times as fast"] = them["s"] / us["s"]
    return rows


def growth(arguments: Namespace) -> list[Row]:
    """Dominating set, 1 hop, with k a quarter of the nodes. Medians of three runs."""
    sizes, rows = (arguments.path, 10 * arguments.path), []
    paths = [
        kcover.Dominating(sparse.diags_array([1.0, 1.0], offsets=[-1, 1], shape=(n, n)), 1) for n in sizes
    ]
    asked: list[dict[str, Any]] = [{}, {"ratio": 0.95}, {"ratio": 1}, {"reach": 0.9}, {"reach": 1}]
    for settings in asked:
        small, large = (
            median(
                kcover.solve(
                    path, None if "reach" in settings else path.n // 4, threads=1, estimate=False, **settings
                ).seconds
                for _ in range(3)
            )
            for path in paths
        )
        name = ", ".join(f"{name} {value}" for name, value in settings.items()) or "dta"
        rows.append(
            {"asked": name, "nodes": sizes[0], "s": small, "s at ten times": large, "growth": large / small}
        )
    return rows


if __name__ == "__main__":
    options = measuring.parser(__doc__, seeds=1)
    options.add_argument("--data", type=Path, help="a folder that holds the instances, at any depth")
    options.add_argument("--seconds", type=float, default=60, help="for each solver and case (%(default)s)")
    options.add_argument("--only", nargs="+", default=[""], help="the cases whose names hold one of these")
    options.add_argument("--path", type=int, default=10_000, help="nodes of the shorter path (%(default)s)")
    measuring.run_sections(
        "exact", {"optima": optima, "covers": covers, "growth": growth}, options.parse_args()
    )
