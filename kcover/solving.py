"""`solve` and `certify`: check the arguments, and run an algorithm to its end, a limit or Ctrl-C."""

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from kcover import arguments
from kcover.algorithms.registry import ALGORITHMS, check_combination, check_conditions
from kcover.algorithms.run import Answer, Run
from kcover.bounds.confidence import exact_lower, exact_upper
from kcover.constraints.base import Constraint
from kcover.constraints.build import make_constraint
from kcover.errors import InputError, LimitReached
from kcover.evaluation.answer_estimate import estimate_of
from kcover.interrupts import CtrlC
from kcover.oracles.base import Exhausted, Oracle
from kcover.oracles.stream import Stream
from kcover.parameters import CONDITIONS
from kcover.result import Result, result_of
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
    epsilon: float | None = None,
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

    By default they are the optimum where that is cheap to find, and otherwise aim at 0.95 of it under a cap
    on work. With probability 1 - `delta` they reach the result's `ratio` of the optimum. Give a `ratio` to
    insist on one, or an `epsilon` to settle for 1 - 1/e - `epsilon`. With `every_k`, each beginning of the
    list is certified. With `reach` in place of `k`, choose the fewest or the `cheapest` nodes that cover
    that fraction. The answer depends on `seed`, never on `threads` or `batch`.
    After Ctrl-C, the KeyboardInterrupt has the best answer so far as its `result`. See docs/reference.md.
    """
    keywords = dict(locals())
    problem, options = arguments.oracle(problem), options or {}
    if ratio is not None or reach is not None or every_k:
        name = "dual" if algorithm in (None, "auto") else algorithm
    else:
        wants_dta = epsilon is not None or bound is not None or options or not problem.replayable
        name = algorithm or ("dta" if wants_dta else "auto")
    settings = {key: keywords[key] for key in ("bound", "ratio", "reach", "every_k", "budget")}
    check_combination(name, problem.name, **settings, options=options)
    reach = None if reach is None else arguments.fraction("reach", reach)
    if not problem.replayable and (name != "dta" or reach or bound not in (None, "requirement", "top-k")):
        raise InputError("a stream is read once, so it takes k and dta, with the requirement or top-k bound")
    conditions = {each.name: keywords[each.name] for each in CONDITIONS}
    constraint = make_constraint(problem, **conditions, reach=reach, cheapest=cheapest)
    check_conditions(name, constraint.conditions, every_k)

    run = _make_run(problem, constraint, keywords)
    run.bound, run.every_k = bound, bool(every_k)
    if epsilon is not None:
        most, shown = constraint.greedy_ratio, constraint.greedy_promise
        run.epsilon = arguments.between("epsilon", epsilon, most, shown, least=1e-6)
    if name == "auto":
        run.floor = run.target
    if name in ("auto", "dual") and ratio is None and reach is None:
        run.ratio = DEFAULT_RATIO
    if reach is not None:
        from kcover.algorithms.dual.reach import reach as fewest

        compute = partial(fewest, run, reach, **options)
    elif _leaves_no_choice(run, name):
        compute = partial(_only_answer, run)
    else:
        compute = partial(ALGORITHMS[name].load(), run, **options)
    shown = algorithm or ("dual" if name == "auto" else name)
    return execute(run, shown, compute, estimate=estimate, reach=reach)


def certify(
    problem: Oracle,
    nodes: Iterable[Any],
    *,
    k: int | None = None,
    ratio: float | None = None,
    delta: float | None = None,
    seed: int = 0,
    threads: int | None = None,
    time_limit: float | str | None = None,
    memory_limit: int | str | None = None,
    progress: Callable[[Run], None] | None = None,
    estimate: bool = True,
    **conditions: Any,
) -> Result:
    """Grade `nodes` against the best set of their size, or of `k`, under the `conditions` of `solve`."""
    from kcover.algorithms.dual.rounds import grade

    problem = arguments.replayable(problem, "certified")
    chosen = list(dict.fromkeys(problem.labels.find(nodes).tolist()))
    if not chosen:
        raise InputError("there are no nodes to certify")
    if k is None and conditions.get("budget") is None:
        k = len(chosen)
    constraint = make_constraint(problem, k=k, **conditions)
    constraint.check(np.array(chosen), problem.labels)
    run = _make_run(problem, constraint, locals())
    run.offer(Answer(chosen))
    return execute(run, "dual", partial(grade, run, chosen), estimate=estimate)


def _make_run(problem: Oracle, constraint: Constraint, keywords: Mapping[str, Any]) -> Run:
    """From the keywords that `solve` and `certify` share."""
    optional: dict[str, Callable[[Any], Any]] = {
        "ratio": partial(arguments.fraction, "the ratio"),
        "batch": partial(arguments.whole, "batch"),
        "time_limit": machine.parse_seconds,
        "memory_limit": machine.parse_bytes,
    }
    return Run(
        problem,
        constraint,
        delta=arguments.delta(keywords["delta"], problem),
        seed=arguments.whole("the seed", keywords["seed"], -math.inf),
        threads=arguments.threads(keywords["threads"]),
        progress=keywords["progress"],
        **{name: check(keywords[name]) for name, check in optional.items() if keywords.get(name) is not None},
    )


def _leaves_no_choice(run: Run, algorithm: str) -> bool:
    """Where all nodes fit, our solvers still order them for `every_k`, and drop needless ones."""
    constraint = run.constraint
    all_fit = run.oracle.replayable and constraint.k == constraint.open.sum()
    still_chooses = algorithm in ("auto", "dta", "dual") and (run.every_k or not constraint.fixed_size)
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
    return Answer(nodes, exact_lower(*sample), exact_upper(*sample), certified=True, paired=1.0)


def execute(
    run: Run, algorithm: str, compute: Callable[[], Answer], *, estimate: bool, reach: float | None = None
) -> Result:
    """After Ctrl-C, this raises a KeyboardInterrupt that has the result."""
    answer, status = run.best, "interrupted"
    with CtrlC(lambda: run.samples or len(run.best.nodes)) as solving:
        answer, status = _run_to_end(run, compute, solving)
    if run.floor is not None:  # the default aims high, and is certified at its floor
        run.ratio = run.floor
        if (answer.ratio or 0) >= run.floor:
            answer = run.judged(answer)
    if isinstance(run.oracle, Stream) and (answer.nodes or not solving.pressed):
        answer = _padded(answer, run.oracle, run.constraint, read_on=status == "ok")
    result = result_of(run, algorithm, answer, status, reach)
    with CtrlC() as estimating:
        if estimate:
            result = replace(result, **estimate_of(run, answer, interrupted=solving.pressed))
    if solving.pressed or estimating.pressed:
        interrupt: Any = KeyboardInterrupt()
        interrupt.result = result
        interrupt.add_note("Its `result` is the best answer so far. At a prompt: sys.last_value.result")
        raise interrupt
    return result


def _run_to_end(run: Run, compute: Callable[[], Answer], ctrl_c: CtrlC) -> tuple[Answer, str]:
    """The answer and its status. Ctrl-C ends a run as a limit does, so that the algorithm can clean up."""
    users_progress = run.progress

    def progress(run: Run) -> None:
        if ctrl_c.pressed:
            raise LimitReached
        if users_progress:
            users_progress(run)

    run.progress = progress
    run.restart()
    try:
        with run.sampler:
            return compute(), "ok"
    except LimitReached as limit:
        status, reason = "limit", str(limit)
    except KeyboardInterrupt:
        ctrl_c.pressed = True
    except Exhausted:
        if not run.samples and not ctrl_c.pressed:
            raise InputError("the stream ended with no hyperedges") from None
        run.details["stream_ended"] = True
        status, reason = "ok", f"the stream ended after {run.samples:,} hyperedges"
    if ctrl_c.pressed:
        status = reason = "interrupted"
    best = run.best
    return replace(best, reason=None if best.certified and not best.reason else reason), status


def _padded(answer: Answer, stream: Stream, constraint: Constraint, read_on: bool) -> Answer:
    """Make up k nodes with the first that the stream named. More nodes cannot break a lower bound."""
    k, named = constraint.k + len(constraint.include), len(constraint.open)  # the user named the first few
    if read_on:
        stream.read_until(named + constraint.k)
    nodes = list(dict.fromkeys([*answer.nodes, *range(named, min(stream.n, named + k))]))[:k]
    if read_on and len(nodes) < k:
        raise InputError(f"the stream has shown only {len(nodes)} nodes that may be chosen, fewer than k")
    return replace(answer, nodes=nodes)
