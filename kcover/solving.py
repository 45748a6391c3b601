"""`solve` and `certify`: check the arguments, and choose the algorithm."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from kcover import arguments
from kcover.algorithms.registry import ALGORITHMS, check_combination, check_conditions
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.constraints.base import Constraint
from kcover.constraints.build import make_constraint
from kcover.constraints.registry import CONDITIONS
from kcover.errors import InputError, warn
from kcover.finishing import report
from kcover.oracles.base import Oracle
from kcover.result import Result
from kcover.runtime import machine

DEFAULT_RATIO = 0.95
FORCED_DRAWS = 1 << 14  # that measure an answer about which there was no choice


def solve(
    problem: Oracle,
    k: int | None = None,
    *,
    reach: float | None = None,
    cheapest: bool = False,
    every_k: bool = False,
    algorithm: str | None = None,
    epsilon: float = 0.1,
    delta: float | None = None,
    ratio: float | None = None,
    bound: str | None = None,
    budget: float | None = None,
    costs: Any = None,
    include: Iterable[Any] = (),
    exclude: Iterable[Any] = (),
    candidates: Iterable[Any] | None = None,
    groups: Any = None,
    at_least: int | Mapping[Any, int] | None = None,
    at_most: int | Mapping[Any, int] | None = None,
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

    With probability 1 - `delta` they reach `ratio` of the optimum or, without it, 1 - 1/e - `epsilon`; with
    `every_k`, so does each beginning of the list. With `reach` in place of `k`, choose the fewest or the
    `cheapest` nodes that cover that fraction. The answer depends on `seed`, never on `threads` or `batch`.
    After Ctrl-C, the KeyboardInterrupt has the best answer so far as its `result`. See docs/reference.md.
    """
    problem = arguments.oracle(problem)
    name = algorithm or ("dta" if ratio is None and reach is None and not every_k else "dual")
    check_combination(name, problem.name, bound=bound, ratio=ratio, budget=budget, options=options)
    if reach is not None:
        reach = arguments.fraction("reach", reach)
        if not problem.replayable:
            raise InputError("a stream is read once, so it takes k, not a fraction to reach")
        if name != "dual":
            raise InputError(f"{name} takes k, not a fraction to reach: only dual does that")
    if not problem.replayable and (name != "dta" or bound not in (None, "requirement", "top-k")):
        raise InputError("a stream is read once, so it takes only dta, with the requirement or top-k bound")
    constraint = _constraint(locals(), reach=reach, cheapest=cheapest)
    check_conditions(name, constraint.conditions)
    if every_k and name != "dual":
        raise InputError(f"{name} certifies only its whole answer: every k needs dual, and a ratio")
    if every_k and (k is None or "groups" in constraint.conditions):
        raise InputError("every k is certified up to a given k, and not under a budget, reach or quotas")
    epsilon = arguments.between("epsilon", epsilon, constraint.greedy_ratio, constraint.greedy_promise, 1e-6)
    if name == "dual" and ratio is None and reach is None:
        ratio = DEFAULT_RATIO
    run = _run(problem, constraint, ratio, delta, seed, threads, time_limit, memory_limit, progress, batch)
    run.epsilon, run.bound, run.every_k = epsilon, bound, bool(every_k)
    if name == "auto":
        run.floor, run.ratio = run.target, DEFAULT_RATIO
    if reach is not None:
        return report(run, name, lambda: _reach(run, reach, options or {}), estimate, reach=reach)
    if _leaves_no_choice(run, name):
        result = report(run, name, lambda: _only_answer(run), estimate)
        return replace(result, ratio=1.0) if result.certified else result
    function = ALGORITHMS[name].load()
    return report(run, name, lambda: function(run, **(options or {})), estimate)


def certify(
    problem: Oracle,
    nodes: Iterable[Any],
    *,
    k: int | None = None,
    budget: float | None = None,
    costs: Any = None,
    include: Iterable[Any] = (),
    exclude: Iterable[Any] = (),
    candidates: Iterable[Any] | None = None,
    groups: Any = None,
    at_least: int | Mapping[Any, int] | None = None,
    at_most: int | Mapping[Any, int] | None = None,
    ratio: float | None = None,
    delta: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | str | None = None,
    memory_limit: int | str | None = None,
    progress: Callable[[Run], None] | None = None,
    estimate: bool = True,
) -> Result:
    """Grade `nodes`, wherever they came from, against the best allowed set of their size, `k` or `budget`."""
    from kcover.algorithms.dual.rounds import grade

    problem = arguments.replayable(problem, "certified")
    chosen = list(dict.fromkeys(problem.labels.find(nodes).tolist()))
    if not chosen:
        raise InputError("there are no nodes to certify")
    k = len(chosen) if k is budget is None else k
    constraint = _constraint(locals())
    constraint.check(np.array(chosen), problem.labels)
    run = _run(problem, constraint, ratio, delta, seed, threads, time_limit, memory_limit, progress)
    run.offer(Answer(chosen))
    return report(run, "dual", lambda: grade(run, chosen), estimate)


def _constraint(given: Mapping[str, Any], **aim: Any) -> Constraint:
    """From a call's arguments, which have one for each declared condition."""
    problem, conditions = given["problem"], {each.name: given[each.name] for each in CONDITIONS}
    constraint = make_constraint(problem, **conditions, **aim)
    if problem.costs is not None and constraint.costs is None:
        warn("the input's costs are ignored: --budget uses them, and so does --reach with --cheapest")
    return constraint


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


def _leaves_no_choice(run: Run, algorithm: str) -> bool:
    """Where all nodes fit, `dual` still orders them for `every_k`, and drops needless ones under a budget."""
    constraint = run.constraint
    all_fit = run.oracle.replayable and constraint.k == constraint.open.sum()
    still_chooses = algorithm == "dual" and (run.every_k or not constraint.fixed_size)
    return constraint.k == 0 or (all_fit and not still_chooses)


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
    sample = run.hit_counter("only answer", nodes)(FORCED_DRAWS), FORCED_DRAWS, run.delta / 2
    return Answer(nodes, exact_lower(*sample), exact_upper(*sample), certified=True)


def _reach(run: Run, fraction: float, options: Mapping[str, Any]) -> Answer:
    from kcover.algorithms.dual.reach import reach

    return reach(run, fraction, **options)
