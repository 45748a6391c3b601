"""`solve` and `certify`: check the arguments, and choose the algorithm."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kcover import arguments, rounding
from kcover.algorithms.registry import ALGORITHMS, check_combination
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.errors import InputError
from kcover.finishing import report
from kcover.oracles.base import Oracle
from kcover.result import Result
from kcover.runtime import machine
from kcover.sketch.constraint import Constraint

DEFAULT_RATIO = 0.95
FORCED_DRAWS = 1 << 14


def solve(
    problem: Oracle,
    k: int | None = None,
    *,
    reach: float | None = None,
    algorithm: str | None = None,
    epsilon: float = 0.1,
    delta: float | None = None,
    ratio: float | None = None,
    bound: str | None = None,
    budget: float | None = None,
    costs: Any = None,
    include: Iterable[Any] = (),
    exclude: Iterable[Any] = (),
    seed: int = 0,
    threads: int | None = None,
    batch: int | None = None,
    time_limit: float | str | None = None,
    memory_limit: int | str | None = None,
    options: Mapping[str, Any] | None = None,
    progress: Callable[[Run], None] | None = None,
    estimate: bool = True,
) -> Result:
    """Choose `k` nodes, or nodes whose `costs` fit `budget`, that meet the most hyperedges of `problem`.

    With probability 1 - `delta` they reach 1 - 1/e - `epsilon` of the optimum, or `ratio` of it if that is
    given. With `reach` in place of `k`, choose as few as can be found that cover that fraction. The answer
    depends on `seed`, never on `threads` or `batch`. After Ctrl-C, the KeyboardInterrupt has the best answer
    so far as its `result`. docs/reference.md has the rest.
    """
    problem = arguments.oracle(problem)
    name = algorithm or ("dta" if ratio is None and reach is None else "dual")
    check_combination(name, problem.name, bound=bound, ratio=ratio, budget=budget, options=options)
    if reach is not None:
        reach = arguments.fraction("reach", reach)
        if not problem.replayable:
            raise InputError("a stream is read once, so it takes k, not a fraction to reach")
        if name != "dual":
            raise InputError(f"{name} takes k, not a fraction to reach: only dual does that")
    if not problem.replayable and (name != "dta" or bound not in (None, "requirement", "top-k")):
        raise InputError("a stream is read once, so it takes only dta, with the requirement or top-k bound")
    constraint = arguments.constraint(problem, k, budget, costs, include, exclude, reach)
    if not constraint.plain and not ALGORITHMS[name].takes_constraints:
        raise InputError(f"{name} cannot include or exclude nodes: use dta, dta-paper, bca or dual")
    ceiling = "1 - 1/e = 0.632" if budget is None else "1 - 1/sqrt(e) = 0.393 under a budget"
    epsilon = arguments.between("epsilon", epsilon, constraint.greedy_ratio, ceiling, least=1e-6)
    if name == "dual" and ratio is None and reach is None:
        ratio = DEFAULT_RATIO
    run = _run(problem, constraint, ratio, delta, seed, threads, time_limit, memory_limit, progress, batch)
    run.epsilon, run.bound = epsilon, bound
    if reach is not None:
        return report(run, name, lambda: _fewest_nodes(run, reach, options or {}), estimate, reach=reach)
    function = ALGORITHMS[name].load()
    if constraint.k == 0 or (problem.replayable and constraint.k == constraint.open.sum()):
        result = report(run, name, lambda: _only_answer(run), estimate)
        return replace(result, ratio=1.0) if result.certified else result
    return report(run, name, lambda: function(run, **(options or {})), estimate)


def certify(
    problem: Oracle,
    nodes: Iterable[Any],
    *,
    k: int | None = None,
    budget: float | None = None,
    costs: Any = None,
    ratio: float | None = None,
    delta: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | str | None = None,
    memory_limit: int | str | None = None,
    progress: Callable[[Run], None] | None = None,
    estimate: bool = True,
) -> Result:
    """Grade `nodes`, wherever they came from, against the best set of their size (or `k`, or `budget`)."""
    from kcover.algorithms.dual.rounds import grade

    problem = arguments.replayable(problem, "certified")
    chosen = list(dict.fromkeys(problem.labels.find(nodes).tolist()))
    if not chosen:
        raise InputError("there are no nodes to certify")
    constraint = arguments.constraint(problem, len(chosen) if k is budget is None else k, budget, costs)
    if constraint.costs is None and len(chosen) > constraint.k:
        raise InputError(f"there are {len(chosen)} nodes, but k is {k}")
    if constraint.costs is not None and (cost := constraint.costs[chosen].sum()) > constraint.budget:
        raise InputError(f"the nodes cost {cost:g}, over the budget of {budget:g}")
    run = _run(problem, constraint, ratio, delta, seed, threads, time_limit, memory_limit, progress)
    run.offer(Answer(chosen))
    return report(run, "dual", lambda: grade(run, chosen), estimate)


def _run(
    problem: Oracle,
    constraint: Constraint,
    ratio: float | None,
    delta: float | None,
    seed: int,
    threads: int | None,
    time_limit: float | str | None,
    memory_limit: int | str | None,
    progress: Callable[[Run], None] | None,
    batch: int | None = None,
) -> Run:
    return Run(
        problem,
        constraint,
        delta=arguments.delta(delta, problem),
        ratio=None if ratio is None else arguments.fraction("the ratio", ratio),
        seed=arguments.whole("the seed", seed, -math.inf),
        threads=arguments.threads(threads),
        batch=None if batch is None else arguments.whole("batch", batch),
        time_limit=None if time_limit is None else machine.parse_seconds(time_limit),
        memory_limit=None if memory_limit is None else machine.parse_bytes(memory_limit),
        progress=progress,
    )


def _only_answer(run: Run) -> Answer:
    """The constraint leaves no choice, so the answer is the optimum, and only its coverage is in doubt."""
    constraint, problem = run.constraint, run.oracle
    nodes = constraint.include.tolist() + np.flatnonzero(constraint.open)[: constraint.k].tolist()
    run.offer(Answer(nodes))
    count = problem.exact(np.array(nodes, np.int32))
    if count is None and problem.rooted and len(nodes) == problem.n:
        count = problem.total
    if count is not None and problem.total:
        return Answer(nodes, count / problem.total, count / problem.total, certified=True)
    limit = run.hit_counter("only answer", nodes)(FORCED_DRAWS), FORCED_DRAWS, run.delta / 2
    return Answer(nodes, exact_lower(*limit), exact_upper(*limit), certified=True)


def _fewest_nodes(run: Run, fraction: float, options: Mapping[str, Any]) -> Answer:
    from kcover.algorithms.dual.reach import reach

    run.details["fewest_possible"] = max(1, len(run.constraint.include))
    if run.constraint.k:
        return reach(run, fraction, **options)
    only = _only_answer(run)
    if (only.lower or 0.0) >= fraction:
        return Answer(only.nodes, only.lower, certified=True)
    if only.upper is not None and only.upper < fraction:
        run.details["fewest_possible"] = None
    shown = rounding.percent_down(only.lower or 0.0)
    return Answer(only.nodes, only.lower, reason=f"no node is left to choose, and only {shown} is certain")
