"""Expand a study's axes into runs."""

import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any, NamedTuple

from kcover.algorithms.registry import ALGORITHMS, BOUNDS, check_combination
from kcover.errors import InputError, unknown
from kcover.oracles.registry import AXES, PROBLEMS
from kcover.study.define.conditions import KEPT_BY_PREFIXES, QUOTAS, Condition, of_value
from kcover.study.define.entries import AxisEntry
from kcover.study.define.own_code import Options
from kcover.study.define.runs import ALWAYS_NAMED, SIZES, Case, Largest, RunSpec, variant
from kcover.study.define.study_file import listed

MOST_RUNS = 1_000_000  # in a study, counted before `exclude`
_AXES = (*SIZES, "cheapest", *QUOTAS, "epsilon", "ratio", "every_k", "delta", "bound", "seed")
RUN_AXES: dict[str, Any] = dict.fromkeys(_AXES) | {"epsilon": 0.1, "seed": 0}  # with their defaults
_WHOLE = {"k", "seed", *QUOTAS, *(axis for axis, (_, each) in AXES.items() if each.kind is int)}

Point = tuple[AxisEntry, Options, dict[str, Any]]  # an entry, with a value for each of its options and axes


class GraphEntry(NamedTuple):
    name: str
    conditions: tuple[Condition, ...]  # those that list its nodes


class Grid:
    """The combinations of some axes. An axis multiplies only the runs that it applies to."""

    def __init__(
        self,
        grid: Mapping[str, Any],
        graphs: list[GraphEntry],
        problems: list[AxisEntry],
        algorithms: list[AxisEntry],
        inherited_exclusions: list[dict[str, Any]],
    ) -> None:
        if sum(size in grid for size in SIZES) != 1:
            raise InputError("give either `k` or `budget`, or a fraction to `reach`")
        self.graphs, self.problems, self.algorithms = graphs, problems, algorithms
        self.axes = {axis: listed(grid.get(axis, default)) for axis, default in RUN_AXES.items()}
        self.axes |= {axis: listed(grid[axis]) for axis in AXES if axis in grid}
        self.axes["k"] = [k for each in self.axes["k"] for k in _expanded(each)]
        self.with_dual = any(entry.name == "dual" for entry in algorithms)
        self.labels: dict[tuple[str, Options], str] = {}  # by algorithm and options; `runs` fills it
        self._check_axes(grid)
        self.own_exclusions = grid.get("exclude", [])
        self.exclusions = [_as_lists(rule) for rule in (*self.own_exclusions, *inherited_exclusions)]

    def size(self) -> int:
        """How many combinations there are, found without making them."""

        def count(entry: AxisEntry, axes: dict[str, list[Any]]) -> int:
            return math.prod(map(len, [*entry.options.values(), *axes.values()]))

        cases = sum(count(entry, self._problem_axes(entry)) for entry in self.problems)
        each = sum(count(entry, self._algorithm_axes(entry)) for entry in self.algorithms)
        return len(self.graphs) * cases * each

    def runs(self) -> list[RunSpec]:
        """Every combination that no exclusion matches. A run may come more than once."""
        problems = [point for entry in self.problems for point in _points(entry, self._problem_axes(entry))]
        solvers = [each for entry in self.algorithms for each in _points(entry, self._algorithm_axes(entry))]
        runs = []
        for graph, (problem, tuning, settings) in product(self.graphs, problems):
            name = f"{problem.name}({variant(tuning)})" if tuning else problem.name
            case = Case(graph.name, name, _without_defaults(problem.name, settings), problem.own, tuning)
            for algorithm, options, values in solvers:
                names = {"graph": graph.name, "problem": problem.name, "algorithm": algorithm.name}
                point = dict(tuning + options) | names | _given(settings | values)
                if not any(_matches(rule, point) for rule in self.exclusions):
                    runs.append(self._run(graph, case, problem.name, (algorithm, options, values)))
        return _nested(runs)

    def _problem_axes(self, entry: AxisEntry) -> dict[str, list[Any]]:
        declared = () if entry.own else PROBLEMS[entry.name].parameters
        return {each.name: self.axes.get(each.name, [each.default]) for each in declared if each.schema}

    def _algorithm_axes(self, entry: AxisEntry) -> dict[str, list[Any]]:
        if entry.own or not ALGORITHMS[entry.name].guaranteed:
            used = {axis for axis in ("epsilon", "delta") if entry.own and entry.own.uses(axis)}
            unused = {"epsilon", "ratio", "every_k", "delta", "bound"} - (used - entry.options.keys())
        elif self.with_dual:  # `dual` takes the ratio, and the others take epsilon
            unused = {"epsilon"} if entry.name == "dual" else {"ratio", "every_k"}
        else:
            unused = set()
        return {axis: [None] if axis in unused else self.axes[axis] for axis in RUN_AXES}

    def _run(self, graph: GraphEntry, case: Case, problem: str, point: Point) -> RunSpec:
        entry, options, values = point
        values = {axis: None if value is False else value for axis, value in values.items()}
        quotas = [of_value(key, value) for key in QUOTAS if (value := values.pop(key)) is not None]
        conditions = (*(each for each in graph.conditions if quotas or each.key != "groups"), *quotas)
        if isinstance(values["k"], str):
            values |= {"k": None, "percent": float(values["k"].removesuffix("%"))}
        nested = entry.nested
        if entry.own is None:
            declared = ALGORITHMS[entry.name]
            options = tuple(item for item in options if item not in declared.defaults.items())
            nested = declared.nested and declared.nested_by_default if nested is None else nested
        run = RunSpec(case, entry.name, options, **values, conditions=conditions, solver=entry.own)
        if entry.own is None:
            asked = [size for size in ("budget", "reach", "every_k") if values[size]]
            asked += [each.keyword for each in conditions]
            _check_combination(entry.name, problem, run.bound, run.ratio, options, tuple(asked))
        if entry.label:
            self.labels[entry.name, options] = entry.label
        # The conditions may leave a built-in just k nodes, which `solve` would give in no order.
        allowed = KEPT_BY_PREFIXES if entry.own or run.every_k else set()
        can_nest = (run.k or run.percent) and all(each.key in allowed for each in conditions)
        # `_nested` fills in `largest`, once all the runs are known.
        return replace(run, largest=Largest(0, 0)) if can_nest and (nested or run.every_k) else run

    def _check_axes(self, grid: Mapping[str, Any]) -> None:
        given = {axis for axis, values in self.axes.items() if any(each is not None for each in values)}
        for axis, size in (("cheapest", "reach"), ("every_k", "k")):
            if any(self.axes[axis]) and size not in grid:
                raise InputError(f"`{axis}` needs `{size}`")
        for graph in self.graphs:
            keys = {each.key for each in graph.conditions}
            if "groups" not in keys and (quotas := [key for key in QUOTAS if key in given]):
                raise InputError(f"`{quotas[0]}` needs `groups`, and {graph.name} has none")
            if "groups" in keys and not any(key in grid for key in QUOTAS) and "groups" in grid:
                raise InputError(f"`groups` needs `{'` or `'.join(QUOTAS)}`")
            for entry in self.algorithms:
                entry.check_conditions(absent=set(SIZES) - given, present=keys | given & {"reach", *QUOTAS})

    def check_exclusions(self, entry_names: Collection[str]) -> None:
        """A mistyped name would match nothing, in silence. Inherited rules may name what was replaced."""
        names = {
            "graph": [graph.name for graph in self.graphs],
            "problem": [*PROBLEMS, *entry_names],
            "algorithm": [*ALGORITHMS, *entry_names],
            "bound": [*BOUNDS],
        }
        options = [key for entry in self.problems + self.algorithms for key in entry.options]
        keys = [*names, *AXES, *RUN_AXES, *options]
        for axis, values in (item for rule in self.own_exclusions for item in rule.items()):
            if axis not in keys:
                raise unknown("key in `exclude`", axis, keys)
            for value in listed(values):
                if axis in names and value is not None and str(value) not in names[axis]:
                    raise unknown(f"{axis} in `exclude`", value, names[axis])


def _expanded(k: Any) -> Sequence[Any]:
    if not isinstance(k, dict):
        return [k]
    values = range(int(k.get("from", 1)), int(k["to"]) + 1, int(k.get("step", 1)))
    if not 0 < len(values) <= MOST_RUNS:
        raise InputError(f"k from {values.start:,} to {values.stop - 1:,} has {len(values):,} values")
    return values


def _points(entry: AxisEntry, axes: dict[str, list[Any]]) -> Iterator[Point]:
    """The entry with each choice of its options and of these axes, whose numbers get one form."""
    for chosen, values in product(product(*entry.options.values()), product(*axes.values())):
        point = {
            axis: (int if axis in _WHOLE else float)(value) if type(value) in (int, float) else value
            for axis, value in zip(axes, values, strict=True)
        }
        yield entry, tuple(zip(entry.options, chosen, strict=True)), point


def _without_defaults(problem: str, settings: dict[str, Any]) -> Options:
    """A parameter at its default is left out, so that a new one renames no finished run."""
    if not settings:
        return ()
    defaults = {each.name: each.default for each in PROBLEMS[problem].parameters}
    given = _given(settings).items()
    return tuple((name, value) for name, value in given if name in ALWAYS_NAMED or value != defaults[name])


def _nested(runs: list[RunSpec]) -> list[RunSpec]:
    """Tell each run of a nested entrant the largest k among those that differ from it in k alone."""
    families = [run.largest and replace(run, k=None, percent=None) for run in runs]
    largest: dict[RunSpec, Largest] = {}
    for run, family in zip(runs, families, strict=True):
        if family:
            k, percent = largest.get(family, (0, 0.0))
            largest[family] = Largest(max(k, run.k or 0), max(percent, run.percent or 0.0))
    return [replace(run, largest=largest[f]) if f else run for run, f in zip(runs, families, strict=True)]


def _given(values: dict[str, Any]) -> dict[str, Any]:
    return {axis: value for axis, value in values.items() if value is not None}


def _as_lists(rule: dict[str, Any]) -> dict[str, list[Any]]:
    lists = {axis: listed(values) for axis, values in rule.items()}
    return lists | ({"k": [k for each in lists["k"] for k in _expanded(each)]} if "k" in rule else {})


def _matches(rule: dict[str, list[Any]], point: dict[str, Any]) -> bool:
    return all(point.get(axis) in values for axis, values in rule.items())


@cache
def _check_combination(
    algorithm: str, problem: str, bound: Any, ratio: Any, options: Options, asked: tuple
) -> None:
    try:
        for name in asked:
            if name in ("reach", "every_k") and algorithm != "dual":
                raise InputError(f"{algorithm} takes no `{name}`: only dual does")
        if {"every_k", "groups"} <= {*asked}:
            raise InputError("`every_k` takes no quotas by group")
        # A user's problem may carry a graph or simulate cascades. If it does not, its run says so.
        built_in = problem if problem in PROBLEMS else "influence"
        check_combination(
            algorithm, built_in, bound=bound, ratio=ratio, options=dict(options), conditions=asked
        )
    except InputError as error:
        culprit = f"bound: {bound}" if bound else f"problem: {problem}"
        raise InputError(
            f"{error}; to skip such runs, add `exclude: [{{algorithm: {algorithm}, {culprit}}}]`"
        ) from None
