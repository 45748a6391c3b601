"""What `solve` returns."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from kcover import arguments, plotting, summary
from kcover.errors import InputError
from kcover.evaluation.answer_estimate import relative_gains
from kcover.evaluation.covered import covered_table
from kcover.evaluation.gains import Gain, as_rows, marginal_gains
from kcover.oracles.base import Oracle
from kcover.outcome import Bounds, Outcome


@dataclass(frozen=True, repr=False)
class Result(Outcome):
    """An `Outcome` that keeps its problem, and so can measure more about its nodes."""

    _oracle: Oracle | None = field(default=None, compare=False)
    _estimate_draws: int = field(default=0, compare=False)
    _threads: int | None = field(default=None, compare=False)
    _node_columns: dict[str, list[Any]] | None = field(default=None, compare=False)  # cost and group

    def gains(self, error: float = 0.01, threads: int | None = None) -> list[Gain]:
        """What each node adds to those before it, measured afresh. `pandas.DataFrame` takes the rows."""
        return marginal_gains(self._problem(), self.nodes, error=error, seed=self.seed, threads=threads)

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

        columns = covered_columns(self, cascades=cascades)
        if "covered_by" in columns:  # or a None would turn whole numbers into floats
            columns["covered_by"] = pd.Series(columns["covered_by"], dtype=object)
        return pd.DataFrame(columns)

    def plot(self, path: str | os.PathLike[str] | None = None, *, ax: Any = None) -> Any:
        """Draw coverage against the nodes' number or cost, save it to any `path`, and return the axes."""
        plotting.check(path)
        return plotting.plot(self, gain_columns(self, self._curve), path, ax)

    @cached_property
    def _curve(self) -> list[Gain]:
        problem = arguments.replayable(self._problem(), "evaluated")
        if self.coverage is None or self.coverage_error is None:
            return self.gains(error=0.03, threads=self._threads)
        ids, threads = problem.labels.find(self.nodes), arguments.threads(self._threads)
        gains = relative_gains(problem, ids, self._estimate_draws, self.seed, threads)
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
        return "\n".join(summary.field(*line) for line in summary.result_fields(self).items())


def gain_columns(result: Result, rows: list[Gain] | None = None) -> dict[str, list[Any]]:
    """The columns of `to_frame` and of a CSV file. Those of a stream are empty, but for the nodes."""
    if rows is None and not result._problem().replayable:
        blank = [None] * len(result.nodes)
        return {"node": result.nodes, "gain": blank, "cumulative": blank, "coverage": blank}
    rows = result.curve() if rows is None else rows
    every_k: list[Any] = result.every_k or []
    return {
        "node": result.nodes,
        "gain": [row.gain for row in rows],
        "cumulative": [row.cumulative for row in rows],
        "coverage": [min(1.0, row.cumulative / (result.total or 1)) for row in rows],
        **{name: [bounds[name] for bounds in every_k] for name in Bounds.__annotations__ if every_k},
        **(result._node_columns or {}),
    }


def covered_columns(result: Result, **keywords: Any) -> dict[str, Any]:
    return covered_table(result._problem(), result.nodes, result.seed, result._threads, **keywords)
