"""A run's parameters, in one normal form: every way to write the same run gives equal ones."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, NamedTuple

from kcover.algorithms.registry import ALGORITHMS
from kcover.oracles.registry import AXES
from kcover.runtime import machine
from kcover.study.define.conditions import SIDE_CONDITIONS, Condition
from kcover.study.define.own_code import Options, OwnCode

# Stored records and references spell these out even at their defaults. Any later parameter they leave out.
ALWAYS_NAMED = ("model", "hops", "endpoints")


class Limits(NamedTuple):
    seconds: float
    memory: int

    @staticmethod
    def widest(several: Collection["Limits"]) -> "Limits":
        return Limits(max(each.seconds for each in several), max(each.memory for each in several))

    def on_this_machine(self) -> "Limits":
        """Lowered to what this machine has."""
        return Limits(self.seconds, min(self.memory, _usable_memory()))


@cache
def _usable_memory() -> int:
    return int(0.85 * machine.total_memory())


class MappingOption(dict[str, Any]):
    """An option's value that is a mapping. It can be hashed, as a run must be, and its text is JSON."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(str(self))

    def __str__(self) -> str:
        return json.dumps(self, sort_keys=True)


@dataclass(frozen=True)
class Case:
    """A problem on a graph."""

    graph: str
    problem: str
    settings: Options = ()  # the problem's parameters, as they name its runs
    oracle: OwnCode | None = None  # a user's, whose `options` also show in `problem`
    options: Options = ()

    def __str__(self) -> str:
        return f"{self.problem} on {self.graph}"

    def possible_paths(self) -> list[str]:
        """The text that its oracle is given."""
        return _texts(self.options)


class Largest(NamedTuple):
    """The largest k that a study gives as a number, and the largest that it gives as a share."""

    k: int
    percent: float


@dataclass(frozen=True)
class RunSpec:
    """What one run is asked to do. Its record, in the work folder, says what it did."""

    case: Case
    algorithm: str
    options: Options  # those that differ from the algorithm's defaults
    k: int | None = None
    budget: float | None = None
    reach: float | None = None
    cheapest: bool | None = None
    epsilon: float | None = None  # None for `dual`
    ratio: float | None = None
    every_k: bool | None = None
    delta: float | None = None
    bound: str | None = None
    seed: int = 0
    conditions: tuple[Condition, ...] = ()
    solver: OwnCode | None = None  # a user's
    percent: float | None = None  # k as a share of the nodes; `sized` turns it into k
    largest: Largest | None = None  # for a nested entrant; `sized` turns it into nested_k
    nested_k: int | None = None  # the k of the one call whose answer has this run's as a prefix

    def sized(self, nodes: int | None) -> "RunSpec":
        """On a graph with so many nodes. Until that is known, a share gives no k."""

        def count(percent: float) -> int:
            return max(1, round(percent * nodes / 100)) if nodes and percent else 0

        largest = self.largest and max(self.largest.k, count(self.largest.percent))
        if largest and nodes:  # asked for every node, `solve` would give them in no order
            largest = min(largest, nodes if self.solver or self.every_k else nodes - 1)
        return replace(
            self, k=count(self.percent) or None if self.percent else self.k, nested_k=largest or None
        )

    def as_written(self) -> "RunSpec":
        """Without what `sized` adds, so that a job keeps its name once its graph has been read."""
        return replace(self, k=None if self.percent else self.k, nested_k=None)

    def call(self) -> "RunSpec":
        """The run whose call of the algorithm answers this one too."""
        is_prefix = self.k and self.nested_k and self.k <= self.nested_k
        return replace(self, k=self.nested_k if is_prefix else self.k, percent=None) if self.k else self

    @property
    def has_stable_prefixes(self) -> bool:
        """Whether its first k nodes are known to be the same for every `nested_k`."""
        return not self.solver and ALGORITHMS[self.algorithm].nested

    def own_code(self) -> dict[str, OwnCode]:
        """The user's code in this run, by its key in a record's `inputs`."""
        parts = {"algorithm": self.solver, "problem": self.case.oracle}
        return {part: code for part, code in parts.items() if code}

    def size(self) -> dict[str, Any]:
        return {name: value for name in (*SIZES, "cheapest") if (value := getattr(self, name))}

    def possible_paths(self, own: OwnCode) -> list[str]:
        """The text that its solver, or that solver's training, is given."""
        values = {name: str(value) for name, value in (self.columns() | dict(self.options)).items()}
        return [*_texts(self.options), *(own.arguments(values) if own.is_program else ())]

    def arguments(self) -> dict[str, Any]:
        """The keywords of `kcover.solve`, but for the side conditions and the costs."""
        given = {name: getattr(self, name) for name in _KEYWORDS} | {"options": dict(self.options)}
        return {name: value for name, value in given.items() if value is not None}

    def columns(self) -> dict[str, Any]:
        """The parameter columns of runs.csv."""
        columns: dict[str, Any] = {"graph": self.case.graph, "problem": self.case.problem}
        columns |= dict.fromkeys([*AXES, *SIDE_CONDITIONS]) | dict(self.case.settings)
        columns |= {name: getattr(self, name) for name in _KEYWORDS}
        columns |= {condition.key: condition.text for condition in self.conditions}
        columns["target_ratio"] = columns.pop("ratio")
        return columns | {
            "variant": variant(self.options),
            "entrant": self.solver.kind if self.solver else "",
            "k_share": f"{self.percent:g}%" if self.percent else None,
            "nested_k": self.nested_k,
        }


SIZES = ("k", "budget", "reach")  # a run has just one
_KEYWORDS = ("algorithm", *SIZES, "cheapest", "epsilon", "ratio", "every_k", "delta", "bound", "seed")


def _texts(options: Options) -> list[str]:
    return [value for _, value in options if isinstance(value, str)]


def variant(options: Options) -> str:
    return ",".join(
        f"{name}={v if isinstance(v, str | MappingOption) else json.dumps(v)}" for name, v in options
    )
