"""Run an algorithm until it ends, reaches a limit or is interrupted, and make a `Result` of its answer."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from kcover import summary
from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.constraints.base import Constraint
from kcover.constraints.quotas import Quotas
from kcover.errors import InputError
from kcover.evaluation.answer_estimate import estimate_of
from kcover.interrupts import CtrlC
from kcover.oracles.base import Exhausted, graph_of
from kcover.oracles.cover import Cover
from kcover.oracles.stream import Stream
from kcover.outcome import Bounds
from kcover.result import Result
from kcover.runtime import machine

INDEPENDENCE = "the hyperedges are independent draws, so they are not sorted or grouped in any way"


def execute(
    run: Run, algorithm: str, compute: Callable[[], Answer], *, estimate: bool, reach: float | None = None
) -> Result:
    """After Ctrl-C, this raises a KeyboardInterrupt that has the result."""
    answer, status = run.best, "interrupted"
    with CtrlC() as solving:
        answer, status = _run_to_end(run, compute, solving)
    if run.floor is not None:  # the default aims high, and is certified at its floor
        run.ratio = run.floor
        if (answer.ratio or 0) >= run.floor:
            answer = run.judged(answer)
    if isinstance(run.oracle, Stream) and (answer.nodes or not solving.pressed):
        answer = _padded(answer, run.oracle, run.constraint, read_on=status == "ok")
    result = _result(run, algorithm, answer, status, reach)
    with CtrlC() as estimating:
        if estimate and (found := estimate_of(run, answer, interrupted=solving.pressed)):
            result = replace(
                result,
                coverage=found.coverage,
                coverage_error=found.error,
                idle_nodes=found.idle,
                _estimate_draws=found.draws,
            )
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


def _result(run: Run, algorithm: str, answer: Answer, status: str, reach: float | None) -> Result:
    problem, costs, nodes = run.oracle, run.constraint.costs, list(answer.nodes)
    data = problem.hypergraph if isinstance(problem, Cover) else graph_of(problem)
    cost = None if costs is None else float(costs[nodes].sum())
    fewest, cheapest = run.details.get("fewest_possible"), run.details.get("cheapest_possible")
    ratio = answer.ratio
    if reach is not None:
        least, spent = (fewest, len(nodes)) if cost is None else (cheapest, cost)
        ratio = None if not answer.certified or least is None else least / spent if least < spent else 1.0
    every_k = [Bounds(coverage_lower=p.lower, optimum_upper=p.upper, ratio=p.ratio) for p in answer.prefixes]
    return Result(
        nodes=problem.labels.of(nodes),
        coverage_lower=answer.lower,
        optimum_upper=answer.upper,
        ratio=ratio,
        certified=bool(answer.certified),
        status=status,
        reason=answer.reason,
        samples=int(run.samples),
        sketch_entries=run.sketch_entries,
        seconds=run.seconds,
        peak_memory_bytes=machine.peak_memory(),
        problem=problem.name,
        algorithm=algorithm,
        target=run.target if reach is None else reach,
        delta=run.delta,
        seed=run.seed,
        total=problem.total,
        unit=problem.unit,
        cost=cost,
        details=run.details,
        reach=reach,
        fewest_possible=fewest,
        cheapest_possible=cheapest,
        every_k=every_k or None,
        description=problem.describe(),
        input=None if data is None else summary.facts(data),
        assumes=INDEPENDENCE if getattr(problem, "assumes_independence", not problem.replayable) else None,
        _oracle=problem,
        _threads=run.threads,
        _node_columns=_node_columns(run, nodes),
    )


def _node_columns(run: Run, nodes: list[int]) -> dict[str, list[Any]]:
    """Each node's cost and group, where it has them."""
    constraint = run.constraint
    costs = run.oracle.costs if constraint.costs is None else constraint.costs
    columns = {} if costs is None else {"cost": costs[nodes].tolist()}
    if isinstance(constraint, Quotas):
        columns["group"] = [constraint.names[group] for group in constraint.group[nodes]]
    return columns
