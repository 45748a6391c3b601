"""Our baselines against PyNetIM's: spreads under IC, simulated forwards by CyNetDiff.

PyNetIM's OPIM-C has a stopping rule of its own, so a control runs our pools and greedy under that rule.
"""

import math
from argparse import Namespace
from array import array
from collections.abc import Callable
from pathlib import Path
from statistics import fmean, stdev
from typing import Any

import numpy as np

import kcover
from benchmarks import measuring
from benchmarks.contenders import arrays_of
from benchmarks.libraries import EPSILON, LIBRARIES
from benchmarks.measuring import Row
from kcover.algorithms.baselines import opim_c
from kcover.algorithms.baselines.held_draws import HeldDraws
from kcover.algorithms.run import Run
from kcover.constraints.base import Constraint

HEURISTICS_P, SIMULATIONS = 0.02, 1000  # PyNetIM's CELF is slow with more of either


def simulator(arrays: dict[str, Any], cascades: int) -> Callable[[list[int]], float]:
    from cynetdiff.models import IndependentCascadeModel

    order = np.argsort(arrays["entries"], kind="stable")
    starts = np.searchsorted(arrays["entries"][order], np.arange(arrays["n"]))
    model = IndependentCascadeModel(
        array("I", starts.tolist()),
        array("I", arrays["rows"][order].tolist()),
        activation_probs=array("f", arrays["probabilities"][order].tolist()),
        rng=0,
    )
    return lambda nodes: model.compute_marginal_gains(nodes, [], cascades)[0]


def _control(problem: kcover.Influence, k: int, seed: int) -> list[int]:
    """PyNetIM 0.5.5 takes greedy's own coverage for the optimum, and an additive error for a relative one."""
    n = problem.n
    run = Run(problem, Constraint.of_size(n, k), EPSILON, 1 / n, seed=seed)
    first, _, rounds = opim_c.constants(n, k, run.constraint.log_answers(), EPSILON, run.delta)
    choosing, checking = HeldDraws(run, "choosing"), HeldDraws(run, "checking")
    for size in (int(first) << i for i in range(rounds)):
        choosing.grow(size)
        checking.grow(size)
        found, error = choosing.greedy(), math.sqrt(math.log(6 * rounds / run.delta) / (2 * size))
        if checking.coverage(found.nodes) * (1 - error) >= run.target * found.covered * (1 + error):
            break
    return found.nodes.tolist()


def _compare(name: str, graph: Any, k: int, seeds: int, cascades: int) -> list[Row]:
    problem = kcover.Influence(graph, "wc")
    n, arrays = problem.n, arrays_of(problem)
    simulate = simulator(arrays, cascades)

    def ours(algorithm: str) -> list[list[int]]:
        how: dict = {"algorithm": algorithm, "epsilon": EPSILON, "delta": 1 / n}
        results = (kcover.solve(problem, k, seed=seed, **how) for seed in range(seeds))
        return [problem.labels.find(result.nodes).tolist() for result in results]

    def theirs(library: str) -> list[list[int]]:
        return [list(LIBRARIES[library](arrays, k, seed)[0]) for seed in range(seeds)]

    answers = {
        "imm": ours("imm"),
        "PyNetIM IMM": theirs("PyNetIM IMM"),
        "opim-c": ours("opim-c"),
        "PyNetIM OPIM-C": theirs("PyNetIM OPIM-C"),
        "opim-c, stopped by PyNetIM's rule": [_control(problem, k, seed) for seed in range(seeds)],
    }
    rows = []
    for solver, sets in answers.items():
        spreads = [simulate(nodes) for nodes in sets]
        scores = kcover.evaluate_many(problem, map(problem.labels.of, sets))
        rows.append(
            {"graph": name, "k": k, "solver": solver, "runs": seeds, "spread": fmean(spreads)}
            | {"standard error": stdev(spreads) / seeds**0.5 if seeds > 1 else None}
            | {"by our evaluator": fmean(score.count or 0.0 for score in scores)}
        )
    return rows


def spreads(arguments: Namespace) -> list[Row]:
    rows = []
    for option, directed in ("graph", False), ("directed_graph", True):
        path = measuring.given(arguments, option)
        graph = kcover.read(path, directed=directed)
        rows += _compare(measuring.name_of(path), graph, arguments.k, arguments.seeds, arguments.cascades)
    return rows


def heuristics(arguments: Namespace) -> list[Row]:
    """One probability on an undirected graph: PyNetIM's PageRank and discount differ by design on others."""
    from pynetim import IMGraph, algorithms

    path, k = measuring.given(arguments, "graph"), arguments.k
    problem = kcover.Influence(kcover.read(path, directed=False), HEURISTICS_P)
    arrays = arrays_of(problem)
    arcs = list(zip(arrays["entries"].tolist(), arrays["rows"].tolist(), strict=True))
    graph = IMGraph(arcs, arrays["probabilities"].tolist(), directed=True, renumber=False)
    theirs = {
        "pagerank": algorithms.PageRankAlgorithm(graph, tol=1e-10, max_iter=1000).run(k),
        "degree-discount": algorithms.DegreeDiscountAlgorithm(graph).run(k),
        "celf": algorithms.CELFAlgorithm(graph, "IC").run(k, SIMULATIONS, show_progress=False, random_seed=0),
    }
    simulate, rows = simulator(arrays, arguments.cascades), []
    for name, other in theirs.items():
        options = {"simulations": SIMULATIONS} if name == "celf" else None
        nodes = problem.labels.find(kcover.solve(problem, k, algorithm=name, options=options).nodes).tolist()
        rows.append(
            {"graph": measuring.name_of(path), "p": HEURISTICS_P, "k": k, "algorithm": name}
            | {"spread": simulate(nodes), "PyNetIM's": simulate(list(other))}
            | {"nodes in common": len(other.intersection(nodes))}
        )
    return rows


if __name__ == "__main__":
    options = measuring.parser(__doc__, seeds=5)
    options.add_argument("--graph", type=Path, help="ca-GrQc")
    options.add_argument("--directed-graph", type=Path, help="wiki-Vote")
    options.add_argument("-k", type=int, default=50)
    options.add_argument("--cascades", type=int, default=2000, help="simulated for an answer (%(default)s)")
    measuring.run_sections("agreement", {"spreads": spreads, "heuristics": heuristics}, options.parse_args())
