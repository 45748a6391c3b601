"""What `solve` returns."""

from dataclasses import dataclass, field, fields
from typing import Any

from kcover.errors import InputError
from kcover.gains import Gain, marginal_gains
from kcover.oracles.base import Oracle


@dataclass(frozen=True, repr=False)
class Result:
    """The chosen nodes and their certificate. Coverages are fractions of `total`."""

    nodes: list[Any]  # in the order chosen, in the input's own labels
    coverage_lower: float | None  # these nodes cover at least this much,
    optimum_upper: float | None  # and no allowed set covers more than this,
    ratio: float | None  # so they reach this share of the optimum, with probability 1 - delta
    certified: bool  # `target` holds with probability 1 - delta
    status: str  # "ok", or "limit" if the run was stopped
    reason: str | None  # why it is not certified
    samples: int
    sketch_entries: int  # the most (node, hyperedge) entries held at once
    seconds: float  # without loading and compiling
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

    def to_dict(self) -> dict[str, Any]:
        """The object that `kcover solve --json` prints."""
        return {f.name: getattr(self, f.name) for f in fields(self) if not f.name.startswith("_")}

    def gains(self, error: float = 0.01, threads: int | None = None) -> list[Gain]:
        """What each node adds to those before it, measured afresh. `pandas.DataFrame` takes the rows."""
        if self._oracle is None:
            raise InputError("a copied result has no problem to measure: call gains() on the original")
        return marginal_gains(self._oracle, self.nodes, error=error, seed=self.seed, threads=threads)

    def __getstate__(self) -> dict[str, Any]:
        """A copy, such as one sent between processes, leaves the graph behind."""
        return self.to_dict()

    def __repr__(self) -> str:
        shown = ", ".join(map(str, self.nodes[:20])) + (", ..." if len(self.nodes) > 20 else "")
        cost = "" if self.cost is None else f", costing {self.cost:g}"
        lines = [f"{'Nodes':<12}{shown or 'none'} ({len(self.nodes)} in all{cost})"]
        if self.coverage_lower is not None:
            lines.append(f"{'Coverage':<12}at least {self._amount(self.coverage_lower)}")
        if self.optimum_upper is not None:
            lines.append(f"{'Optimum':<12}at most {self._amount(self.optimum_upper)}")
        if self.ratio is not None:
            lines.append(f"{'Ratio':<12}{int(self.ratio * 1000 + 1e-9) / 1000:.3f} of the optimum or better")
        verdict = f"yes: {self.target:.3f} with probability 1 - {self.delta:.2g}"
        lines.append(f"{'Certified':<12}{verdict if self.certified else f'no: {self.reason}'}")
        lines.append(
            f"{'Work':<12}{self.algorithm}, {self.samples:,} draws, {self.sketch_entries:,} sketch entries, "
            f"{self.seconds:.2f} s, {self.peak_memory_bytes / 1e6:,.0f} MB"
        )
        return "\n".join(lines)

    def _amount(self, fraction: float) -> str:
        if self.total is None:
            return f"{100 * fraction:.4g}% of {self.unit}"
        count = fraction * self.total
        return f"{100 * fraction:.4g}% ({count:,.{0 if count >= 1000 else 2}f} {self.unit})"
