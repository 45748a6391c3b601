"""Proved optima and cheapest covers, on one thread.

optima   `ratio=1` beside HiGHS alone, on the public instances in --data, each with --seconds
pace     `ratio=1` beside CP-SAT alone, on 20 exact instances of PACE 2025, each with --seconds
hard     the value and bound of `ratio=1` in half of --seconds, against the best known value
covers   the cheapest full covers beside pycft, a heuristic
growth   the time for ten times the nodes and k, on a path (synthetic)

The first three count and limit CPU seconds, the solvers' processes included. Times leave out reading,
compiling and imports. A peer's time also leaves out listing the hyperedges, and kcover's does not.
"""

import json
import math
import os
import time
import warnings
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np
import psutil
from scipy import sparse

import kcover
from benchmarks import measuring
from benchmarks.measuring import Row
from kcover.algorithms.exact import worker
from kcover.algorithms.run import LimitReached
from kcover.errors import InputError, InputWarning
from kcover.runtime.jit import compile_seconds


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


# Every tenth public instance of PACE 2025's two exact tracks. The rule was fixed before any of them was run.
# Our copy lacks exact_075.gr, so the next one stands in for it.
PACE = [
    Case(f"exact_{number:03}.{ending}".replace("075.gr", "076.gr"), hops)
    for ending, hops in (("gr", 1), ("hgr", None))
    for number in range(5, 100, 10)
]


# With the best values that PACE 2025's entrants and other published solvers have reached.
HARD = [
    (Case("ds_exact_020.gr", 1), 1274),
    (Case("hs_exact_010.hgr"), 1646),
    (Case("ds_heuristic_022.gr.tar.xz", 1), 81_848),
    (Case("scpcyc10.txt"), 1797),
    (Case("mclp_NewYork_r400.hgr.gz", rule={"k": 50}), 1_153_640),
    (Case("mclp_Bronx_r600.hgr.gz", rule={"k": 50}), 1_205_051),
]


class CpuLimit:
    """The CPU seconds of this process and its children, from now."""

    def __init__(self, limit: float) -> None:
        self.limit, self.start = limit, 0.0
        self.start = self.seconds

    @property
    def seconds(self) -> float:
        living = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
        return time.process_time() + sum(os.times()[2:4]) + living - self.start

    def watch(self, _: Any) -> None:
        if self.seconds > self.limit:
            raise LimitReached(f"reached {self.limit:g} CPU seconds")


def _chosen(arguments: Namespace, cases: list[Case]) -> Iterator[tuple[Case, Any]]:
    if arguments.data is None:
        raise InputError("this section needs --data")
    warnings.simplefilter("ignore", InputWarning)  # that k leaves the input's costs unused
    rng = np.random.default_rng(0)
    small = kcover.Cover([rng.choice(100, 3, replace=False).tolist() for _ in range(150)] * 2)
    for case in cases:
        if any(word in str(case) for word in arguments.only):
            for rule in ({"reach": 1}, {"reach": 0.9}, {"k": 20}):  # loads the kernels, off the clock
                kcover.solve(small, ratio=1, **rule)
            imports = "import pysat.examples.rc2, ortools.sat.python.cp_model_helper"
            worker.call(CpuLimit(math.inf).watch, exec, imports)
            yield case, case.problem(arguments.data)


def _listed(case: Case, problem: Any) -> tuple[Any, np.ndarray]:
    """The incidence matrix, and the costs. No case that a peer solves has weights."""
    rows, priced = problem.explicit(2**40)[0], "budget" in case.rule or "cheapest" in case.rule
    holds = sparse.csr_array((np.ones(len(rows.nodes)), rows.nodes, rows.offsets), (len(rows), problem.n))
    return holds, problem.costs if priced else np.ones(problem.n)


def ours(case: Case, problem: Any, seconds: float, ratio: float | None = 1) -> Row:
    limit, loading = CpuLimit(seconds), compile_seconds()
    result = kcover.solve(problem, ratio=ratio, threads=1, progress=limit.watch, estimate=False, **case.rule)
    took = limit.seconds
    if compile_seconds() > loading and took < seconds / 4:  # a kernel had not been loaded yet
        return ours(case, problem, seconds, ratio)
    value: Any
    if "reach" not in case.rule:
        value, bound = (
            round((share or 0) * problem.total) for share in (result.coverage_lower, result.optimum_upper)
        )
    elif "cheapest" in case.rule:
        value, bound = round(result.cost or 0), round(result.cheapest_possible or 0)
    else:
        value, bound = len(result.nodes), result.fewest_possible or 0
    return {"value": value, "bound": bound, "proved": value == bound, "s": took}


def _run_highs(model: tuple[Any, ...], progress: Callable[[Any, float], None]) -> bool:
    import highspy

    highs, reported = highspy.Highs(), -math.inf

    def report_bound(event: Any) -> None:
        nonlocal reported
        if event.data_out.mip_dual_bound > reported:
            progress(None, reported := event.data_out.mip_dual_bound)

    for name, value in {"output_flag": False, "mip_rel_gap": 0.0, "threads": 1}.items():
        highs.setOptionValue(name, value)
    highs.passModel(*model)
    highs.cbMipImprovingSolution.subscribe(
        lambda event: progress(event.data_out.mip_solution.copy(), reported)
    )
    highs.cbMipInterrupt.subscribe(report_bound)
    highs.run()
    progress(highs.getSolution().col_value, highs.getInfo().mip_dual_bound)
    return bool(highs.getModelStatus() == highspy.HighsModelStatus.kOptimal)


def highs_alone(case: Case, problem: Any, seconds: float) -> Row:
    """The textbook program, with default options but for a gap of 0. Its solution is counted afresh."""
    holds, costs = _listed(case, problem)
    (m, n), covering = holds.shape, "reach" in case.rule
    if covering:
        objective, rows, lower, upper = costs, holds, np.ones(m), np.full(m, np.inf)
    else:  # y <= the sum of x over a hyperedge, and the most y
        rows = sparse.block_array([[holds, -sparse.eye_array(m)], [sparse.csr_array(-costs[None]), None]])
        objective, upper = np.append(np.zeros(n), -np.ones(m)), np.full(m + 1, np.inf)
        lower = np.append(np.zeros(m), -(case.rule.get("k") or case.rule["budget"]))
    rows, width, row_wise, minimise = sparse.csr_array(rows, dtype=np.float64), len(objective), 2, 1
    model = (width, len(lower), rows.nnz, row_wise, minimise, 0.0, objective, np.zeros(width), np.ones(width))
    entries = rows.indptr.astype(np.int32), rows.indices.astype(np.int32), rows.data
    program = (*model, lower, upper, *entries, (np.arange(width) < n).astype(np.int32))
    row: Row = {"value": None, "bound": None, "proved": False}

    def progress(variables: Any, bound: float) -> None:
        if variables is not None:
            chosen = np.rint(variables[:n])
            row["value"] = round(costs @ chosen if covering else np.count_nonzero(holds @ chosen))
        if math.isfinite(bound):
            row["bound"] = abs(math.ceil(bound - 1e-6))

    task = import_module("benchmarks.exact")._run_highs  # the worker cannot import it from __main__
    worker.call(CpuLimit(math.inf).watch, exec, "import highspy, benchmarks.exact")
    limit = CpuLimit(seconds)
    with suppress(LimitReached):
        row["proved"] = worker.call(limit.watch, task, program, progress=progress)
    return row | {"s": limit.seconds}


def cp_sat_alone(case: Case, problem: Any, seconds: float) -> Row:
    """A clause for each hyperedge, and core-guided search with no LP: its best mode on these instances."""
    from ortools.sat.python import cp_model

    (holds, _), model, solver = _listed(case, problem), cp_model.CpModel(), cp_model.CpSolver()
    chosen = [model.new_bool_var("") for _ in range(problem.n)]
    for nodes in np.split(holds.indices, holds.indptr[1:-1]):
        model.add_bool_or([chosen[node] for node in nodes])
    model.minimize(sum(chosen))
    solver.parameters.num_workers, solver.parameters.linearization_level = 1, 0
    solver.parameters.optimize_with_core = True
    start = time.process_time()
    with ThreadPoolExecutor(1) as thread:
        solving = thread.submit(solver.solve, model)
        while not wait([solving], 0.05).done:
            if time.process_time() - start > seconds:
                solver.stop_search()
    took, status = time.process_time() - start, solving.result()
    value = round(solver.objective_value) if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None
    bound = round(solver.best_objective_bound)
    return {"value": value, "bound": bound, "proved": status == cp_model.OPTIMAL, "s": took}


def _kept(peer: Callable[[Case, Any, float], Row], case: Case, problem: Any, arguments: Namespace) -> Row:
    """A peer's run is kept in --work, as it is long and does not change with kcover."""
    path = arguments.work / f"{peer.__name__}, {case}, {arguments.seconds:g} s.json"
    if not path.exists():
        path.write_text(json.dumps(peer(case, problem, arguments.seconds)))
    return json.loads(path.read_text())


def _named(solver: str, row: Row) -> Row:
    return {f"{solver} {name}": value for name, value in row.items()}


def _beside(arguments: Namespace, cases: list[Case], name: str, peer: Callable[..., Row]) -> list[Row]:
    rows = []
    for case, problem in _chosen(arguments, cases):
        us, them = ours(case, problem, arguments.seconds), _kept(peer, case, problem, arguments)
        if us["proved"] and them["proved"] and us["value"] != them["value"]:
            raise InputError(f"{case}: the two optima differ: {us['value']} and {them['value']}")
        rows.append({"case": str(case), **_named("kcover", us), **_named(name, them)})
        print(rows[-1], flush=True)
    if proved := [row for row in rows if row[f"{name} proved"]]:
        columns = ("kcover proved", "kcover s", f"{name} proved", f"{name} s")
        sums = {column: sum(row[column] for row in proved) for column in columns}
        rows.append({"case": f"all that {name} alone proves", **sums})
    return [
        row | {"times as fast": row[f"{name} s"] / row["kcover s"] if row[f"{name} proved"] else None}
        for row in rows
    ]


def optima(arguments: Namespace) -> list[Row]:
    return _beside(arguments, CASES, "HiGHS", highs_alone)


def pace(arguments: Namespace) -> list[Row]:
    return _beside(arguments, PACE, "CP-SAT", cp_sat_alone)


def hard(arguments: Namespace) -> list[Row]:
    rows, known = [], {str(case): value for case, value in HARD}
    for case, problem in _chosen(arguments, [case for case, _ in HARD]):
        us, best = ours(case, problem, arguments.seconds / 2), known[str(case)]
        behind = (us["value"] - best) / best * (100 if "reach" in case.rule else -100) + 0.0
        rows.append({"case": str(case), **_named("kcover", us), "best known": best, "% behind": behind})
        print(rows[-1], flush=True)
    return rows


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
    asked: list[dict[str, Any]] = [
        {"algorithm": "dta"},
        {"ratio": 0.95},
        {"ratio": 1},
        {"reach": 0.9},
        {"reach": 1},
    ]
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
        name = ", ".join(f"{name} {value}" for name, value in settings.items())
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
    sections = {section.__name__: section for section in (optima, pace, hard, covers, growth)}
    measuring.run_sections("exact", sections, options.parse_args())
