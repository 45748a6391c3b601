"""What `solve` and `certify` return: a run's answer as JSON keys, as tables, as a plot and in words."""

from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from kcover import arguments, console, plotting, rounding
from kcover.algorithms.run import Answer, Run
from kcover.constraints.quotas import Quotas
from kcover.errors import InputError
from kcover.evaluation.answer_estimate import estimated_gains, measured_gains
from kcover.evaluation.covered import covered_table
from kcover.oracles.base import graph_of
from kcover.oracles.cover import Cover
from kcover.runtime import machine

ADVISED_RATIO = 0.95
INDEPENDENCE = "the hyperedges are independent draws, so they are not sorted or grouped in any way"


class Gain(NamedTuple):
    node: Any
    gain: float  # what it adds to the nodes before it, in the problem's unit
    cumulative: float


@dataclass(frozen=True, repr=False)
class Result:
    """The chosen nodes, what they cover, and their certificate. Coverages are fractions of `total`."""

    nodes: list[Any]  # in the input's own labels
    coverage_lower: float | None  # these nodes cover at least this much,
    optimum_upper: float | None  # no allowed set covers more than this,
    ratio: float | None  # and they reach this share of the optimum, with probability 1 - delta
    certified: bool  # `target` holds with probability 1 - delta
    status: str  # "ok", or what stopped the run: "limit" or "interrupted"
    reason: str | None  # why it is not certified
    samples: int
    sketch_entries: int  # the most (node, hyperedge) entries held at once
    seconds: float  # without loading, compiling and the estimate
    peak_memory_bytes: int  # of the whole process
    problem: str
    algorithm: str
    target: float
    delta: float
    seed: int
    total: float | None
    unit: str
    cost: float | None  # of the nodes, where they have costs
    details: dict[str, Any]  # the algorithm's own figures
    coverage: float | None = None  # the estimate for these nodes,
    coverage_error: float | None = None  # and its relative error, with probability 1 - delta; 0 if counted
    idle_nodes: int | None = None  # how many of the last nodes add nothing to it
    reach: float | None = None  # the fraction to cover, if that was asked for in place of k
    fewest_possible: int | None = None  # no smaller set covers `reach`, with probability 1 - delta
    cheapest_possible: float | None = None  # nor does one that costs less
    every_k: list[dict[str, float | None]] | None = None  # the certificate for k = 1, 2, ..., if asked for
    description: str | None = None  # the problem and its settings
    input: dict[str, Any] | None = None  # what was read, and how
    assumes: str | None = None  # what the certificate takes for granted, and cannot check
    _run: Run | None = field(default=None, compare=False)  # to measure more about the nodes
    _estimate_draws: int = field(default=0, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `kcover solve --json` prints."""
        values = {each.name: getattr(self, each.name) for each in fields(self) if each.compare}
        return {name: value for name, value in values.items() if name != "input" or value is not None}

    def gains(self, error: float = 0.01, threads: int | None = None) -> list[Gain]:
        """What each node adds to those before it, measured afresh. `pandas.DataFrame` takes the rows."""
        problem = arguments.replayable(_run_of(self).oracle, "evaluated")
        error, ids = arguments.between("error", error, least=1e-6), problem.labels.find(self.nodes)
        if not len(ids):
            return []
        return self._rows(measured_gains(problem, ids, error, self.seed, arguments.threads(threads)))

    def curve(self) -> list[Gain]:
        """The same rows, for about the work of the estimate. They add up to `coverage`."""
        return self._curve.copy()

    def to_frame(self) -> Any:
        """A pandas DataFrame of the nodes in order, each with its gain and the running coverage."""
        import pandas as pd

        return pd.DataFrame(gain_columns(self), index=pd.RangeIndex(1, len(self.nodes) + 1, name="k"))

    def covered(self, cascades: int | None = None) -> Any:
        """A pandas DataFrame with a row for each hyperedge or node, and the first chosen node that covers it.

        For influence it has each node's chance of being reached, from `cascades` cascades: by default as
        many as bring every standard error down to 0.005.
        """
        import pandas as pd

        run, no_limit = _run_of(self), arguments.TimeLimit()
        columns = covered_table(run.oracle, self.nodes, run.seed, run.threads, no_limit, cascades)
        if "covered_by" in columns:  # or a None would turn whole numbers into floats
            columns["covered_by"] = pd.Series(columns["covered_by"], dtype=object)
        return pd.DataFrame(columns)

    def plot(self, path: plotting.PathName | None = None, *, ax: Any = None) -> Any:
        """Draw coverage against the nodes' number or cost, save it to any `path`, and return the axes."""
        plotting.check(path)
        return plotting.plot(self.to_dict(), gain_columns(self, self._curve), path, ax)

    @cached_property
    def _curve(self) -> list[Gain]:
        run = _run_of(self)
        if self.coverage is None or self.coverage_error is None:
            return self.gains(error=0.03, threads=run.threads)
        gains = estimated_gains(run, run.oracle.labels.find(self.nodes), self._estimate_draws)
        if self.coverage_error:
            gains = gains * (self.coverage * (self.total or 1) / (gains.sum() or 1))
        return self._rows(gains)

    def _rows(self, gains: np.ndarray) -> list[Gain]:
        return list(map(Gain, self.nodes, gains.tolist(), gains.cumsum().tolist()))

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as one sent between processes, leaves the graph behind."""
        return self.to_dict()

    def __repr__(self) -> str:
        return "\n".join(console.field(*line) for line in summary(self).items())


def result_of(run: Run, algorithm: str, answer: Answer, status: str, reach: float | None) -> Result:
    """Without the estimate."""
    problem, costs, nodes = run.oracle, run.constraint.costs, list(answer.nodes)
    data = problem.hypergraph if isinstance(problem, Cover) else graph_of(problem)
    cost = None if costs is None else float(costs[nodes].sum())
    fewest, cheapest = run.details.get("fewest_possible"), run.details.get("cheapest_possible")
    least, spent = (fewest, len(nodes)) if cost is None else (cheapest, cost)
    ratio = answer.ratio if reach is None else None
    if least is not None and reach is not None and answer.certified:
        ratio = least / spent if least < spent else 1.0
    every_k = [
        {"coverage_lower": p.lower, "optimum_upper": p.upper, "ratio": p.ratio} for p in answer.prefixes
    ]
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
        input=None if data is None else console.facts(data),
        assumes=INDEPENDENCE if getattr(problem, "assumes_independence", not problem.replayable) else None,
        _run=run,
    )


def _run_of(result: Result) -> Run:
    if result._run is None:
        raise InputError("a copied result has no problem to measure gains on: use the original")
    return result._run


def gain_columns(result: Result, rows: list[Gain] | None = None) -> dict[str, list[Any]]:
    """The columns of `to_frame` and of a CSV file. Those of a stream are empty, but for the nodes."""
    problem, constraint = _run_of(result).oracle, _run_of(result).constraint
    if not problem.replayable:
        return without_gains(result)
    rows, ids = rows or result.curve(), problem.labels.find(result.nodes)
    columns = {name: [getattr(row, name) for row in rows] for name in Gain._fields}
    columns["coverage"] = [min(1.0, row.cumulative / (result.total or 1)) for row in rows]
    for bounds in result.every_k or ():
        for name, value in bounds.items():
            columns.setdefault(name, []).append(value)
    if (costs := problem.costs if constraint.costs is None else constraint.costs) is not None:
        columns["cost"] = costs[ids].tolist()
    if isinstance(constraint, Quotas):
        columns["group"] = [constraint.names[group] for group in constraint.group[ids]]
    return columns


def without_gains(result: Result) -> dict[str, list[Any]]:
    blank = [None] * len(result.nodes)
    return {"node": result.nodes, "gain": blank, "cumulative": blank, "coverage": blank}


def summary(result: Result) -> dict[str, str]:
    """The result in words. The ratio that was earned comes first, and bounds are rounded outwards."""
    cost = "" if result.cost is None else f", costing {rounding.nearest(result.cost, 10)}"
    lower = None if result.coverage_error == 0 else result.coverage_lower
    upper = None if result.ratio == 1 else result.optimum_upper
    lines = {
        "Ratio": _ratio(result),
        "Certified": _verdict(result) if result.certified else f"no: {result.reason}",
        "Assuming": result.assumes,
        "Nodes": console.node_list(result.nodes, cost),
        "Coverage": _estimate(result),
        "Note": _idle(result),
        "Guarantee": None if lower is None else f"at least {_amount(result, lower, rounding.down)}",
        "Optimum": None if upper is None else f"at most {_amount(result, upper, rounding.up)}",
        "Fewest" if result.cost is None else "Cheapest": _least(result),
        "For more": _advice(result),
        "Input": result.input and console.input_text(result.input),
        "Problem": result.description,
        "Work": f"{result.algorithm}, {result.samples:,} draws, {result.sketch_entries:,} sketch entries, "
        f"{result.seconds:.2f} s, {result.peak_memory_bytes / 1e6:,.0f} MB",
    }
    return {name: str(text) for name, text in lines.items() if text}


def _amount(result: Result, fraction: float, way: rounding.Rounding, digits: int = 4, more: str = "") -> str:
    if result.total is None:
        return f"{rounding.percent(fraction, way)} of {result.unit}{more}"
    return f"{rounding.percent(fraction, way)} ({way(fraction * result.total, digits)} {result.unit}{more})"


def _ratio(result: Result) -> str | None:
    if result.ratio is None:
        return None
    shown, every_k = rounding.ratio(result.ratio), ", at every k" if result.every_k else ""
    if result.reach is not None:
        least = "fewest possible over the number" if result.cost is None else "least possible over the cost"
        return f"{shown}, the {least} of these nodes"
    if result.ratio == 1:
        return f"{shown}: no allowed set covers more{every_k}"
    return f"{shown} of the optimum or better{every_k}"


def _verdict(result: Result) -> str:
    """The target is named only where a theorem promises more than the bounds show."""
    claim = ""
    if result.reach is not None:
        claim = f": {rounding.percent(result.reach, rounding.down, 10)} is covered"
    elif (result.ratio or 0) < result.target:
        claim = f": {rounding.ratio(result.target)} of the optimum or better"
    sure = f"with probability {rounding.probability(result.delta)}" if result.samples else "with certainty"
    caveat = f"; but {result.reason}" if result.reason else ""
    return f"yes{claim}, {sure}{caveat}"


def _estimate(result: Result) -> str | None:
    coverage, error = result.coverage, result.coverage_error
    if coverage is None:
        return None
    if error is None:
        return "too small to estimate from the draws that were made"
    if error == 0:
        return f"exactly {_amount(result, coverage, rounding.nearest, 10)}"
    margin, total = coverage * error, result.total
    shown = rounding.percent(margin, rounding.up, 2) if total is None else rounding.up(margin * total, 2)
    return f"about {_amount(result, coverage, rounding.nearest, more=f', give or take {shown}')}"


def _idle(result: Result) -> str | None:
    if not (idle := result.idle_nodes):
        return None
    subject = "the last node adds" if idle == 1 else f"the last {idle:,} nodes add"
    return f"{subject} nothing{'' if result.coverage_error == 0 else ' that the estimate could measure'}"


def _least(result: Result) -> str | None:
    aim = f"covering {rounding.percent(result.target, rounding.up, 10)}"
    if (cost := result.cheapest_possible) is not None:
        return f"{aim} costs at least {rounding.down(cost, 10 if result.ratio == 1 else 4)}"
    if (fewest := result.fewest_possible) is not None:
        return f"{aim} takes at least {fewest:,} node{'' if fewest == 1 else 's'}"
    return None


def _advice(result: Result) -> str | None:
    """What `--ratio` would add to a lower target. A stream, which has no estimate, cannot take it."""
    if result.algorithm not in ("auto", "dta", "dual") or result.reach or not result.certified:
        return None
    if not result.coverage or not result.optimum_upper or not result.ratio:
        return None
    share = max(result.ratio, result.coverage / result.optimum_upper)
    if share >= ADVISED_RATIO:
        return None
    now, then = (rounding.percent(1 / each - 1, rounding.up, 2) for each in (share, ADVISED_RATIO))
    return f"other nodes may cover up to {now} more; --ratio {ADVISED_RATIO} leaves at most {then}"
