"""A run's parameters, in one normal form: every way to write the same run gives equal ones."""

import json
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from kcover.algorithms.registry import ALGORITHMS
from kcover.oracles.registry import AXES
from kcover.parameters import CONDITIONS
from kcover.runtime import machine
from kcover.runtime.records import digest
from kcover.study.define.own_code import OwnCode

SIZES = ("k", "budget", "reach")  # a run has just one
KEYWORDS = (*SIZES, "cheapest", "epsilon", "ratio", "every_k", "delta", "bound", "seed")  # of `solve`
# By their keys in a study. Its `exclude` drops runs, so the nodes to leave out go under `excluded`.
SIDE_CONDITIONS = {
    "excluded" if each.name == "exclude" else each.name: each
    for each in CONDITIONS
    if each.name not in (*SIZES, "costs")
}
OF_NODES = [key for key, each in SIDE_CONDITIONS.items() if each.metavar in ("NODES", "FILE")]
QUOTAS = [key for key in SIDE_CONDITIONS if key not in OF_NODES]  # axes, which count the nodes of `groups`
_LONGEST_TEXT = 40  # of a condition, in a table

Options = tuple[tuple[str, Any], ...]


class Limits(NamedTuple):
    seconds: float
    memory: int

    @staticmethod
    def widest(several: Collection["Limits"]) -> "Limits":
        return Limits(max(each.seconds for each in several), max(each.memory for each in several))

    def on_this_machine(self) -> "Limits":
        """Lowered to what this machine has."""
        return Limits(self.seconds, min(self.memory, int(0.85 * machine.total_memory())))


class MappingOption(dict[str, Any]):
    """An option's value that is a mapping. It can be hashed, as a run must be."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(json.dumps(self, sort_keys=True))


class Condition(NamedTuple):
    """A side condition: a file, a list of nodes, groups, or a quota."""

    key: str
    text: str  # for the tables
    content: str  # the value as JSON, or the SHA-256 of its file
    path: str | None = None

    @property
    def keyword(self) -> str:
        return SIDE_CONDITIONS[self.key].name

    @classmethod
    def of_value(cls, key: str, value: Any) -> "Condition":
        if isinstance(value, dict):
            value = {str(name): each for name, each in value.items()}
            text = ",".join(f"{name}:{each}" for name, each in value.items())
        else:
            text = ",".join(map(str, as_list(value)))
        if len(text) > _LONGEST_TEXT:
            text = f"{text[: _LONGEST_TEXT // 2]}...{digest(value)[:8]}"
        return cls(key, text, json.dumps(value, sort_keys=True))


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
    percent: float | None = None  # k as a share of the nodes; k itself is None until the graph has been read
    nested: bool = False  # whether its answer is a prefix of one that several runs share
    nested_k: int | None = None  # the k of that answer

    def group_key(self) -> "RunSpec":
        """Equal for the runs that one call of an algorithm answers, before and after the graph is read."""
        if self.nested:
            return replace(self, k=None, percent=None, nested_k=None)
        return replace(self, k=None) if self.percent else self

    def executed(self) -> "RunSpec":
        """The run that is executed to answer this one: itself or, if it is nested, that of the largest k."""
        return replace(self, k=max(self.k, self.nested_k or 0), percent=None) if self.k else self

    @property
    def has_stable_prefixes(self) -> bool:
        """Whether its first k nodes are known to be the same for every `nested_k`."""
        return not self.solver and ALGORITHMS[self.algorithm].nested

    def own_code(self) -> dict[str, OwnCode]:
        """The user's code in this run, by its key in a record's `inputs`."""
        parts = {"algorithm": self.solver, "problem": self.case.oracle}
        return {part: code for part, code in parts.items() if code}

    def arguments(self) -> dict[str, Any]:
        """The keywords of `kcover.solve`, but for the side conditions and the costs."""
        given = {name: value for name in KEYWORDS if (value := getattr(self, name)) is not None}
        return given | {"algorithm": self.algorithm, "options": dict(self.options)}

    def columns(self) -> dict[str, Any]:
        """The parameter columns of runs.csv."""
        columns: dict[str, Any] = {"graph": self.case.graph, "problem": self.case.problem}
        columns |= dict.fromkeys([*AXES, *SIDE_CONDITIONS]) | dict(self.case.settings)
        columns |= {name: getattr(self, name) for name in ("algorithm", *KEYWORDS, "nested_k")}
        columns |= {condition.key: condition.text for condition in self.conditions}
        columns["target_ratio"] = columns.pop("ratio")
        return columns | {
            "variant": variant(self.options),
            "entrant": self.solver.kind if self.solver else "",  # "python" or "command" for a user's solver
            "k_share": f"{self.percent:g}%" if self.percent else None,
        }


def variant(options: Options) -> str:
    texts = {name: v if isinstance(v, str) else json.dumps(v, sort_keys=True) for name, v in options}
    return ",".join(f"{name}={text}" for name, text in texts.items())


def as_list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]
