"""Run an algorithm to its end, to a limit or to Ctrl-C, and make a `Result` of what it has."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from kcover import summary
from kcover.algorithms.run import Answer, LimitReached, Run
from kcover.constraints.base import Constraint
from kcover.errors import InputError
from kcover.evaluation.estimate import estimate_of
from kcover.interrupts import CtrlC
from kcover.oracles.base import Exhausted
from kcover.oracles.cover import Cover
from kcover.oracles.on_graph import GraphOracle
from kcover.oracles.stream import Stream
from kcover.outcome import Bounds
from kcover.result import Result
from kcover.runtime import machine


def _padded(answer: Answer, stream: Stream, constraint: Constraint, read_on: bool) -> Answer:
    """Make up k nodes with the first that the stream named. More nodes cannot break a lower bound."""
    k, named = constraint.k + len(constraint.include), len(constraint.open)  # the user named the first few
    if read_on:
        stream.read_until(named + constraint.k)
    nodes = list(dict.fromkeys([*answer.nodes, *range(named, min(stream.n, named + k))]))[:k]
    if read_on and len(nodes) < k:
        raise InputError(f"the stream has shown only {len(nodes)} nodes that may be chosen, fewer than k")
    return replace(answer, nodes=nodes)


def _finish(run: Run, compute: Callable[[], Answer], ctrl_c: CtrlC) -> tuple[Answer, str]:
    """The answer and its status. Ctrl-C ends a run as a limit does, where the algorithm can tidy up."""
    progress = run.progress

    def look(run: Run) -> None:
        if ctrl_c.pressed:
            raise LimitReached
        if progress:
            progress(run)

    run.progress = look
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


def report(
    run: Run, algorithm: str, compute: Callable[[], Answer], estimate: bool, reach: float | None = None
) -> Result:
    with CtrlC() as ctrl_c:
        answer, status = _finish(run, compute, ctrl_c)
    if isinstance(run.oracle, Stream) and (answer.nodes or not ctrl_c.pressed):
        answer = _padded(answer, run.oracle, run.constraint, read_on=status == "ok")
    result, interrupted = _result(run, algorithm, answer, status, reach), ctrl_c.pressed
    try:
        with CtrlC() as ctrl_c:
            if estimate and (found := estimate_of(run, answer, interrupted=interrupted)):
                result = replace(
                    result,
                    coverage=found.coverage,
                    coverage_error=found.error,
                    idle_nodes=found.idle,
                    _estimate_draws=found.draws,
                )
    except KeyboardInterrupt:
        interrupted = True
    if interrupted or ctrl_c.pressed:
        interrupt: Any = KeyboardInterrupt()
        interrupt.result = result
        interrupt.add_note("Its `result` is the best answer so far. At a prompt: sys.last_value.result")
        raise interrupt
    return result


def _result(run: Run, algorithm: str, answer: Answer, status: str, reach: float | None) -> Result:
    problem, costs = run.oracle, run.constraint.costs
    data = (
        problem.graph
        if isinstance(problem, GraphOracle)
        else problem.hypergraph
        if isinstance(problem, Cover)
        else None
    )
    cost = None if costs is None else float(costs[list(answer.nodes)].sum())
    fewest, cheapest = run.details.get("fewest_possible"), run.details.get("cheapest_possible")
    ratio = answer.ratio
    if reach is not None:
        least, spent = (fewest, len(answer.nodes)) if cost is None else (cheapest, cost)
        ratio = min(1.0, least / spent) if answer.certified and least is not None and spent else None
    every_k = [Bounds(coverage_lower=p.lower, optimum_upper=p.upper, ratio=p.ratio) for p in answer.prefixes]
    return Result(
        nodes=problem.labels.of(answer.nodes),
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
        _oracle=problem,
        _threads=run.threads,
    )
