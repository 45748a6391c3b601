"""What `solve` returns."""

import os
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any

from kcover import arguments, extras, plotting, summary
from kcover.errors import InputError
from kcover.evaluation.estimate import shares
from kcover.evaluation.gains import Gain, as_rows, marginal_gains
from kcover.oracles.base import Oracle


@dataclass(frozen=True, repr=False)
class Result:
    """The chosen nodes, what they cover, and their certificate. Coverages are fractions of `total`."""

    nodes: list[Any]  # in the order chosen, in the input's own labels
    coverage_lower: float | None  # these nodes cover at least this much,
    optimum_upper: float | None  # and no allowed set covers more than this,
    ratio: float | None  # so they reach this share of the optimum, with probability 1 - delta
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
    cost: float | None  # of the nodes, under a budget
    details: dict[str, Any]  # the algorithm's own figures
    _oracle: Oracle | None = field(default=None, compare=False)
    coverage: float | None = None  # the estimate for these nodes,
    coverage_error: float | None = None  # and its relative error, with probability 1 - delta; 0 if counted
    idle_nodes: int | None = None  # how many of the last nodes add nothing to it
    reach: float | None = None  # the fraction to cover, if that was asked for in place of k
    fewest_possible: int | None = None  # no smaller set covers `reach`, with probability 1 - delta
    description: str | None = None  # the problem and its settings
    input: dict[str, Any] | None = None  # what was read, and how
    _estimate_draws: int = field(default=0, compare=False)
    _threads: int | None = field(default=None, compare=False)

    def to_dict(self) -> dict[str, Any]:
        """The object that `kcover solve --json` prints."""
        values = {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}
        return {name: value for name, value in values.items() if name != "input" or value is not None}

    def gains(self, error: float = 0.01, threads: int | None = None) -> list[Gain]:
        """What each node adds to those before it, measured afresh. `pandas.DataFrame` takes the rows."""
        return marginal_gains(self._problem(), self.nodes, error=error, seed=self.seed, threads=threads)

    def curve(self) -> list[Gain]:
        """The same rows, for about the work of the estimate. They add up to `coverage`."""
        return list(self._curve)

    def to_frame(self) -> Any:
        """A pandas DataFrame of the nodes in order, each with its gain and the running coverage."""
        extras.require("pandas", "to_frame()")
        import pandas as pd

        return pd.DataFrame(table(self), index=pd.RangeIndex(1, len(self.nodes) + 1, name="k"))

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Any:
        """Draw coverage against the number of nodes, save it if there is a `path`, and return the axes."""
        plotting.check(path)
        return plotting.plot(self, self.curve(), path, ax)

    @cached_property
    def _curve(self) -> list[Gain]:
        problem = arguments.replayable(self._problem(), "evaluated")
        if self.coverage is None or self.coverage_error is None:
            return self.gains(error=0.03, threads=self._threads)
        ids, threads = problem.labels.find(self.nodes), arguments.threads(self._threads)
        gains = shares(problem, ids, self._estimate_draws, self.seed, threads)
        if self.coverage_error:
            gains = gains * (self.coverage * (self.total or 1) / (gains.sum() or 1))
        return as_rows(self.nodes, gains)

    def _problem(self) -> Oracle:
        if self._oracle is None:
            raise InputError("a copied result has no problem to measure gains on: use the original")
        return self._oracle

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as one sent between processes, leaves the graph behind."""
        return self.to_dict()

    def __repr__(self) -> str:
        return "\n".join(summary.result_lines(self))


def table(result: Result, rows: list[Gain] | None = None) -> dict[str, list[Any]]:
    """The columns of `to_frame` and of a CSV file. Those of a stream are empty, but for the nodes."""
    if rows is None and not result._problem().replayable:
        blank = [None] * len(result.nodes)
        return {"node": result.nodes, "gain": blank, "cumulative": blank, "coverage": blank}
    rows = result.curve() if rows is None else rows
    return {
        "node": result.nodes,
        "gain": [row.gain for row in rows],
        "cumulative": [row.cumulative for row in rows],
        "coverage": [min(1.0, row.cumulative / (result.total or 1)) for row in rows],
    }
