"""Expand a grid into runs. An axis multiplies only the runs that it applies to."""

import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from kcover.algorithms.registry import ALGORITHMS, BOUNDS, check_combination
from kcover.errors import InputError, unknown
from kcover.oracles.registry import AXES, PROBLEMS
from kcover.study.define.own_code import OwnCode, declare
from kcover.study.define.runs import (
    KEYWORDS,
    QUOTAS,
    SIDE_CONDITIONS,
    SIZES,
    Case,
    Condition,
    MappingOption,
    Options,
    RunSpec,
    as_list,
    variant,
)

MOST_RUNS = 1_000_000  # in a study; a grid's are counted before its `exclude`
WEIGHT_MODELS = ("wc", "trivalency", "file")  # any other text under `weights` names a column
FILES = ("arcs", "hyperedges", "costs", "node_weights")  # placeholders
_PLACEHOLDERS = (*FILES, *SIDE_CONDITIONS, *AXES, *SIZES, "problem", "epsilon", "delta", "seed")
_RESERVED = {"problem", "k", "seed", "budget", "costs"}  # no option of a user's solver may have these names
_RUN_AXES = (*SIZES, "cheapest", *QUOTAS, "epsilon", "ratio", "every_k", "delta", "bound", "seed")
_DEFAULTS = {"epsilon": 0.1, "seed": 0}
_WHOLE = {"k", "seed", *QUOTAS, *(axis for axis, (_, each) in AXES.items() if each.kind is int)}
_KEPT_BY_PREFIXES = {"candidates", "excluded", "groups", "at_most"}  # so these allow a nested entrant
# These are in a run's id even at their defaults, as stored records and references have them.
_ALWAYS_IN_RUN_ID = ("model", "hops", "endpoints")

Axes = dict[str, list[Any]]


class Entry(NamedTuple):
    """One entry of a study's list of problems or of algorithms."""

    name: str
    options: Axes  # the values to try
    own: OwnCode | None
    label: str
    nested: bool | None  # None: as the registry says


class GraphEntry(NamedTuple):
    name: str
    conditions: list[Condition]  # those that list its nodes
    nodes: int | None  # None until it has been read


def read_entry(axis: str, given: dict[str, Any], folder: Path, outputs: tuple[str, ...]) -> Entry:
    """`outputs` are the folders that the study writes. The entry's code is not hashed yet."""
    given = dict(given)  # the keys that are left in it are options
    name, own = given.pop("name"), None
    label, nested = (given.pop("label", ""), given.pop("nested", None)) if axis == "algorithm" else ("", None)
    if "python" in given and "command" in given:
        raise InputError("give `python` or `command`, not both")
    if code := given.pop("python", None) or given.pop("command", None):
        depends = as_list(given.pop("depends", []))
        own = declare(code, depends, folder, outputs)
        if axis == "algorithm":
            if train := given.pop("train", None):
                own = own._replace(train=declare(train, depends, folder, outputs))
            _check_options(own, set(given))
        elif name in PROBLEMS:
            raise InputError(f"that is a built-in problem: give yours another `name`, such as my-{name}")
    elif axis == "algorithm" and name not in ALGORITHMS:
        raise InputError(f"{unknown(axis, name, ALGORITHMS)} (one of your own needs `python` or `command`)")
    return Entry(name, {key: _values(given[key]) for key in sorted(given)}, own, str(label), nested)


def _values(option: Any) -> list[Any]:
    """Those to try. A mapping is one value, and its keys are text."""
    values = json.loads(json.dumps(as_list(option), default=str))
    if not values or any(isinstance(value, list) for value in values):
        raise InputError(f"an option takes a value, a mapping, or a list of those to try, not {option!r}")
    return [MappingOption(value) if isinstance(value, dict) else value for value in values]


def _check_options(own: OwnCode, options: set[str]) -> None:
    """Refuse an option that has a reserved name or that no command uses, and an unknown placeholder."""
    trained = {"trained"} if own.train else set()
    if taken := options & (_RESERVED | trained):
        raise InputError(f"{min(taken)!r} comes from the study, and cannot be an option")
    unused = set(options)
    for code, given in ((own, _PLACEHOLDERS), (own.train, ("seed",))):
        if code:
            known = sorted({*given, "threads", "scratch", *trained, *options})
            if wrong := code.placeholders().difference(known):
                raise InputError(f"{unknown('placeholder', min(wrong), known)} (double braces keep it text)")
            unused -= code.placeholders() if code.is_program else options
    if unused:
        raise InputError(f"the command does not use the option {min(unused)!r}: put {{{min(unused)}}} in it")


def expand(
    grid: dict[str, Any], graphs: list[GraphEntry], problems: list[Entry], algorithms: list[Entry], room: int
) -> Iterator[tuple[RunSpec, str]]:
    """Each combination that no exclusion matches, with its label. There may be at most `room` of them."""
    axes = {axis: as_list(grid.get(axis, _DEFAULTS.get(axis))) for axis in _RUN_AXES}
    axes["k"] = _expanded(axes["k"])
    _check_axes(grid, axes, graphs)
    with_dual = any(entry.name == "dual" for entry in algorithms)
    cases = [(entry, _problem_axes(entry, grid)) for entry in problems]
    solvers = [(entry, _algorithm_axes(entry, axes, with_dual)) for entry in algorithms]
    if (size := len(graphs) * _count(cases) * _count(solvers)) > room:
        raise InputError(
            f"it makes {size:,} runs, before any `exclude`, and a study takes at most {MOST_RUNS:,}: "
            "shorten its axes, or split it into studies, which share their work"
        )
    rules = [
        {axis: _expanded(as_list(given)) if axis == "k" else as_list(given) for axis, given in rule.items()}
        for rule in grid.get("exclude", []) + grid.get("inherited_exclude", [])
    ]
    points = list(_points(solvers))
    for graph, (problem, tuning, settings) in product(graphs, _points(cases)):
        name = f"{problem.name}({variant(tuning)})" if tuning else problem.name
        named = tuple(item for item in settings.items() if _is_in_run_id(*item))
        case = Case(graph.name, name, named, problem.own, tuning)
        runs = []
        for entry, options, values in points:
            names = {"graph": graph.name, "problem": problem.name, "algorithm": entry.name}
            point = dict(tuning + options) | names | settings | values
            if not any(all(point.get(axis) in rule[axis] for axis in rule) for rule in rules):
                runs.append((_run(graph, case, entry, options, values), entry.label))
        largest = _largest_k([run for run, _ in runs if run.nested], graph.nodes)
        for run, label in runs:
            yield replace(run, nested_k=largest[run.group_key()] or None) if run.nested else run, label


def _problem_axes(entry: Entry, grid: dict[str, Any]) -> Axes:
    declared = () if entry.own else PROBLEMS[entry.name].parameters
    return {each.name: as_list(grid.get(each.name, each.default)) for each in declared if each.name in AXES}


def _algorithm_axes(entry: Entry, axes: Axes, with_dual: bool) -> Axes:
    unused = set()
    if entry.own or not ALGORITHMS[entry.name].guaranteed:
        named = entry.own.placeholders() - entry.options.keys() if entry.own else set()
        unused = {"epsilon", "ratio", "every_k", "delta", "bound"} - named
    elif with_dual:  # `dual` takes the ratio, and the others take epsilon
        unused = {"epsilon"} if entry.name == "dual" else {"ratio", "every_k"}
    return {axis: values for axis, values in axes.items() if axis not in unused}


def _count(entries: list[tuple[Entry, Axes]]) -> int:
    return sum(math.prod(map(len, [*entry.options.values(), *axes.values()])) for entry, axes in entries)


def _points(entries: list[tuple[Entry, Axes]]) -> Iterator[tuple[Entry, Options, dict[str, Any]]]:
    """Each entry with each choice of its options and its axes. Numbers get one form, and None is left out."""
    for entry, axes in entries:
        for chosen, values in product(product(*entry.options.values()), product(*axes.values())):
            point = {axis: value for axis, value in zip(axes, values, strict=True) if value is not None}
            for axis, value in point.items():
                if type(value) in (int, float):
                    point[axis] = int(value) if axis in _WHOLE else float(value)
            yield entry, tuple(zip(entry.options, chosen, strict=True)), point


def _expanded(written: list[Any]) -> list[Any]:
    """The values of k, with each range written out."""
    found: list[Any] = []
    for k in written:
        values: Sequence[Any] = [k]
        if isinstance(k, dict):
            values = range(int(k.get("from", 1)), int(k["to"]) + 1, int(k.get("step", 1)))
            if not 0 < len(values) <= MOST_RUNS:
                raise InputError(f"k from {values.start:,} to {values.stop - 1:,} has {len(values):,} values")
        found += values
    return found


def _is_in_run_id(parameter: str, value: Any) -> bool:
    """A parameter at its default is left out, so that a new one renames no finished run."""
    return parameter in _ALWAYS_IN_RUN_ID or value != AXES[parameter][1].default


def _run(graph: GraphEntry, case: Case, entry: Entry, options: Options, values: dict[str, Any]) -> RunSpec:
    given = {axis: value for axis, value in values.items() if axis in KEYWORDS and value is not False}
    quotas = [Condition.of_value(key, values[key]) for key in QUOTAS if key in values]
    conditions = (*(each for each in graph.conditions if quotas or each.key != "groups"), *quotas)
    if isinstance(values.get("k"), str):
        given["percent"] = percent = float(values["k"].removesuffix("%"))
        given["k"] = max(1, round(percent * graph.nodes / 100)) if graph.nodes else None
    nested = entry.nested
    if entry.own is None:
        declared = ALGORITHMS[entry.name]
        options = tuple(item for item in options if item not in declared.defaults.items())
        if nested is None:
            nested = declared.nested and declared.nested_by_default
    # Nest only if every prefix meets the side conditions. Without `every_k`, a built-in is never nested under
    # one: if it allows just k nodes, `solve` returns them unranked.
    allowed = _KEPT_BY_PREFIXES if entry.own or "every_k" in given else set()
    if "k" in given and (nested or "every_k" in given):
        given["nested"] = all(each.key in allowed for each in conditions)
    run = RunSpec(case, entry.name, options, **given, conditions=conditions, solver=entry.own)
    if entry.own is None:
        _check_combination(run)
    return run


def _largest_k(nested: list[RunSpec], nodes: int | None) -> dict[RunSpec, int]:
    """The k that is executed, by `group_key`."""
    largest: dict[RunSpec, int] = {}
    for run in nested:
        k = run.k or 0
        if nodes:  # a built-in stops one short, as `solve` returns all the nodes in no order
            k = min(k, nodes if run.solver or run.every_k else nodes - 1)
        largest[run.group_key()] = max(k, largest.get(run.group_key(), 0))
    return largest


def _check_axes(grid: dict[str, Any], axes: Axes, graphs: list[GraphEntry]) -> None:
    if sum(size in grid for size in SIZES) != 1:
        raise InputError("give either `k` or `budget`, or a fraction to `reach`")
    for axis, size in (("cheapest", "reach"), ("every_k", "k")):
        if any(axes[axis]) and size not in grid:
            raise InputError(f"`{axis}` needs `{size}`")
    quotas = [key for key in QUOTAS if any(value is not None for value in axes[key])]
    for graph in graphs:
        has_groups = any(each.key == "groups" for each in graph.conditions)
        if quotas and not has_groups:
            raise InputError(f"`{quotas[0]}` needs `groups`, and {graph.name} has none")
        if has_groups and "groups" in grid and grid.keys().isdisjoint(QUOTAS):
            raise InputError(f"`groups` needs `{'` or `'.join(QUOTAS)}`")


def check_exclusions(rules: list[dict[str, Any]], graphs: list[str], entries: list[Entry]) -> None:
    """A mistyped name would match nothing, in silence."""
    own = [entry.name for entry in entries]
    names = {"graph": graphs, "problem": [*PROBLEMS, *own], "algorithm": [*ALGORITHMS, *own]}
    names |= {"bound": [*BOUNDS], "weights": [*WEIGHT_MODELS]}
    names |= {axis: [*each.choices] for axis, (_, each) in AXES.items() if each.choices}
    for key, values in (option for entry in entries for option in entry.options.items()):
        if key in names:  # a user's option has an axis's name
            names[key] = [*names[key], *map(str, values)]
    keys = [*names, *AXES, *_RUN_AXES, *(key for entry in entries for key in entry.options)]
    for axis, values in (item for rule in rules for item in rule.items()):
        if axis not in keys:
            raise unknown("key in `exclude`", axis, keys)
        for value in as_list(values):
            is_probability = axis == "weights" and not isinstance(value, str)
            if axis in names and value is not None and not is_probability and str(value) not in names[axis]:
                raise unknown(f"{axis} in `exclude`", value, names[axis])


def _check_combination(run: RunSpec) -> None:
    """Refuse now what `solve` would. What a user's problem supports is known only when it runs."""
    name, problem = run.algorithm, run.case.problem.partition("(")[0]  # without its options
    given = {key: getattr(run, key) for key in ("bound", "ratio", "reach", "every_k", "budget")}
    given |= {"conditions": [each.keyword for each in run.conditions], "options": dict(run.options)}
    try:
        check_combination(name, None if run.case.oracle else problem, **given)
    except InputError as error:
        rule = f"algorithm: {name}, " + (f"bound: {run.bound}" if run.bound else f"problem: {problem}")
        raise InputError(f"{error}; to skip such runs, add `exclude: [{{{rule}}}]`") from None
