"""The plain facts of a finished run: what `--json` prints, and what the text and the plot are made from."""

from dataclasses import dataclass, fields
from typing import Any, TypedDict


class Bounds(TypedDict):
    """The certificate of the first k nodes, against the best k. An included node has none."""

    coverage_lower: float | None
    optimum_upper: float | None
    ratio: float | None


@dataclass(frozen=True, repr=False)
class Outcome:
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
    every_k: list[Bounds] | None = None  # for k = 1, 2, ..., if that was asked for
    description: str | None = None  # the problem and its settings
    input: dict[str, Any] | None = None  # what was read, and how
    assumes: str | None = None  # what the certificate takes for granted, and cannot check

    def to_dict(self) -> dict[str, Any]:
        """The object that `kcover solve --json` prints."""
        values = {field.name: getattr(self, field.name) for field in fields(Outcome)}
        return {name: value for name, value in values.items() if name != "input" or value is not None}
