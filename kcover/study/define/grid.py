"""Expand a study's axes into runs whose parameters are in one normal form."""

import ast
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

from kcover.algorithms.registry import ALGORITHMS, BOUNDS, PROBLEMS, check_combination
from kcover.errors import InputError, unknown
from kcover.runtime import fingerprints
from kcover.study.own.declaration import KEYS, Options, Own

MOST_RUNS = 1_000_000  # in a study, counted before `exclude`
DEFAULTS: dict[str, Any] = {
    "graph": None,
    "problem": None,
    "model": "ic",
    "weights": None,  # the file's probabilities if it has any, else wc
    "hops": 2,
    "endpoints": True,
    "algorithm": "dta",
    "k": None,
    "budget": None,
    "epsilon": 0.1,
    "ratio": None,
    "delta": None,
    "bound": None,
    "seed": 0,
}
SETTINGS = {"model": "influence", "weights": "influence", "hops": "dominating", "endpoints": "landmarks"}

Declared = Mapping[tuple[str, str], Own]  # a user's code, by its axis and its name


@dataclass(frozen=True)
class Case:
    """A problem on a graph. Settings that belong to other problems are None."""

    graph: str
    problem: str
    model: str | None
    weights: str | float | None
    hops: int | None
    endpoints: bool | None
    oracle: Own | None = None  # a user's, whose `options` also show in `problem`
    options: Options = ()


@dataclass(frozen=True)
class Parameters:
    """One run. Every way to write the same run gives equal parameters."""

    case: Case
    algorithm: str
    options: Options  # those that differ from the algorithm's defaults
    k: int | None
    budget: float | None
    epsilon: float | None  # None for `dual`
    ratio: float | None
    delta: float | None
    bound: str | None
    seed: int
    solver: Own | None = None  # a user's

    def arguments(self) -> dict[str, Any]:
        """The keywords of `kcover.solve`."""
        given = vars(self) | {"options": dict(self.options)}
        del given["case"], given["solver"]
        return {name: value for name, value in given.items() if value is not None}

    def columns(self) -> dict[str, Any]:
        """The parameter columns of runs.csv."""
        columns = vars(self.case) | vars(self)
        del columns["case"], columns["oracle"], columns["solver"]
        columns["target_ratio"] = columns.pop("ratio")
        columns["variant"] = _variant(columns.pop("options"))
        columns["entrant"] = self.solver.kind if self.solver else ""
        return columns


def _variant(options: Options) -> str:
    return ",".join(f"{name}={v if isinstance(v, str) else json.dumps(v)}" for name, v in options)


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def entries(grid: Mapping[str, Any], axis: str) -> list[dict[str, Any]]:
    """The grid's problems or algorithms, each as its `name` and its other keys."""
    default = "dual" if axis == "algorithm" and "ratio" in grid else DEFAULTS[axis]
    return [each if isinstance(each, dict) else {"name": each} for each in listed(grid.get(axis, default))]


class Grid:
    """The combinations of some axes. An axis multiplies only the runs that it applies to."""

    def __init__(self, grid: Mapping[str, Any], declared: Declared) -> None:
        for axis in ("problem", "graph"):
            if axis not in grid:
                raise InputError(f"`{axis}` is missing")
        if ("k" in grid) == ("budget" in grid):
            raise InputError("give either `k` or `budget`")
        self.declared = declared
        self.axes = {axis: listed(grid.get(axis, default)) for axis, default in DEFAULTS.items()}
        self.problems, self.algorithms = entries(grid, "problem"), entries(grid, "algorithm")
        self.with_dual = any(entry["name"] == "dual" for entry in self.algorithms)
        for axis, built_in in (("problem", PROBLEMS), ("algorithm", ALGORITHMS)):
            for entry in entries(grid, axis):
                _check_entry(axis, entry, [*built_in], declared, "k" if "budget" in grid else "budget")
        self.exclusions = [self._exclusion(rule) for rule in grid.get("exclude", [])]

    def size(self) -> int:
        """How many combinations there are, found without making them."""

        def count(entry: dict[str, Any], axes: dict[str, list[Any]]) -> int:
            return math.prod(map(len, [*_options(entry).values(), *axes.values()]))

        cases = sum(count(entry, self._problem_axes(entry)) for entry in self.problems)
        each = sum(count(entry, self._algorithm_axes(entry)) for entry in self.algorithms)
        return len(self.axes["graph"]) * cases * each

    def runs(self) -> Iterator[Parameters]:
        """Every combination that no exclusion matches. A run may come more than once."""
        problems = [point for entry in self.problems for point in _points(entry, self._problem_axes(entry))]
        solvers = [
            point for entry in self.algorithms for point in _points(entry, self._algorithm_axes(entry))
        ]
        for graph, (problem, tuning, settings) in product(self.axes["graph"], problems):
            label = f"{problem}({_variant(tuning)})" if tuning else problem
            oracle = self.declared.get(("problem", problem))
            case = Case(graph, label, **settings, oracle=oracle, options=tuning)
            for algorithm, options, values in solvers:
                names = {"graph": graph, "problem": problem, "algorithm": algorithm}
                point = dict(tuning + options) | names | settings | values
                if not any(_matches(rule, point) for rule in self.exclusions):
                    yield self._run(case, algorithm, options, values)

    def _problem_axes(self, entry: dict[str, Any]) -> dict[str, list[Any]]:
        return {
            axis: self.axes[axis] if entry["name"] == owner else [None] for axis, owner in SETTINGS.items()
        }

    def _algorithm_axes(self, entry: dict[str, Any]) -> dict[str, list[Any]]:
        name = entry["name"]
        solver = self.declared.get(("algorithm", name))
        if solver or not ALGORITHMS[name].guaranteed:
            used = [
                axis for axis in ("epsilon", "delta") if solver and solver.uses(axis) and axis not in entry
            ]
            idle = {"epsilon", "ratio", "delta", "bound"} - set(used)
        else:  # dual goes by the ratio, and the others by epsilon
            idle = {"epsilon" if name == "dual" else "ratio"} if self.with_dual else set()
        axes = ("k", "budget", "epsilon", "ratio", "delta", "bound", "seed")
        return {axis: [None] if axis in idle else self.axes[axis] for axis in axes}

    def _run(self, case: Case, algorithm: str, options: Options, values: dict[str, Any]) -> Parameters:
        solver = self.declared.get(("algorithm", algorithm))
        if solver is None:
            options = tuple(item for item in options if item not in _default_options(algorithm))
            problem = case.problem.partition("(")[0] if case.options else case.problem
            _check(algorithm, problem, values["bound"], values["ratio"], values["budget"], options)
        return Parameters(case, algorithm, options, **values, solver=solver)

    def _exclusion(self, rule: dict[str, Any]) -> dict[str, list[Any]]:
        """The values that the rule matches on each axis. A mistyped name would match nothing, in silence."""
        names = {
            "graph": self.axes["graph"],
            "problem": [*PROBLEMS],
            "algorithm": [*ALGORITHMS],
            "bound": [*BOUNDS],
        }
        for axis, name in self.declared:
            names[axis].append(name)
        keys = [
            *DEFAULTS,
            *(option for entry in self.problems + self.algorithms for option in _options(entry)),
        ]
        for axis, values in rule.items():
            if axis not in keys:
                raise unknown("key in `exclude`", axis, keys)
            for value in listed(values):
                if axis in names and value is not None and str(value) not in names[axis]:
                    raise unknown(f"{axis} in `exclude`", value, names[axis])
        return {axis: listed(values) for axis, values in rule.items()}


def _check_entry(
    axis: str, entry: dict[str, Any], built_in: list[str], declared: Declared, absent: str
) -> None:
    name = entry["name"]
    if "python" not in entry and "command" not in entry:
        if name not in built_in:
            hint = " (one of your own needs `python` or `command`)" * (
                len(entry) > 1 or (axis, name) in declared
            )
            raise InputError(f"{unknown(axis, name, built_in)}{hint}")
        if "depends" in entry:
            raise InputError(f"{name} is built in, and `depends` is for `python` or `command`")
    elif name in built_in:
        raise InputError(f"{name!r} is a built-in {axis}: give yours another `name`, such as my-{name}")
    elif declared[axis, name].uses(absent):
        raise InputError(f"the command of {name!r} uses {{{absent}}}, but these runs have no {absent}")


def _options(entry: dict[str, Any]) -> dict[str, list[Any]]:
    return {name: listed(entry[name]) for name in sorted(entry) if name not in KEYS}


def _points(
    entry: dict[str, Any], axes: dict[str, list[Any]]
) -> Iterator[tuple[str, Options, dict[str, Any]]]:
    """The entry's name with each choice of its options and of these axes, whose numbers get one form."""
    options = _options(entry)
    for chosen, values in product(product(*options.values()), product(*axes.values())):
        point = dict(zip(axes, values, strict=True))
        for axis, kind in (("k", int), ("hops", int), ("seed", int), ("budget", float), ("weights", float)):
            if isinstance(point.get(axis), int | float):
                point[axis] = kind(point[axis])
        yield entry["name"], tuple(zip(options, chosen, strict=True)), point


def _matches(rule: dict[str, list[Any]], point: dict[str, Any]) -> bool:
    return all(point.get(axis) in values for axis, values in rule.items())


@cache
def _default_options(algorithm: str) -> list[tuple[str, Any]]:
    """Read from the source of the algorithm's function, as importing it would load the compiler."""
    entry = ALGORITHMS[algorithm]
    source = fingerprints.source_path(entry.module).read_bytes()
    return [
        (argument.arg, default.value)
        for node in ast.parse(source).body
        if isinstance(node, ast.FunctionDef) and node.name == entry.function
        for argument, default in zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
        if isinstance(default, ast.Constant)
    ]


@cache
def _check(algorithm: str, problem: str, bound: Any, ratio: Any, budget: Any, options: tuple) -> None:
    try:
        check_combination(algorithm, problem, bound=bound, ratio=ratio, budget=budget, options=dict(options))
    except InputError as error:
        culprit = f"bound: {bound}" if bound else f"problem: {problem}"
        raise InputError(
            f"{error}; to skip such runs, add `exclude: [{{algorithm: {algorithm}, {culprit}}}]`"
        ) from None
