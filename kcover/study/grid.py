"""Expand a study's axes into runs whose parameters are in one normal form."""

import ast
import json
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from itertools import product
from typing import Any

from kcover.algorithms.registry import ALGORITHMS, BOUNDS, PROBLEMS, check_combination
from kcover.errors import InputError, unknown
from kcover.runtime import fingerprints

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
_SETTINGS = {"model": "influence", "weights": "influence", "hops": "dominating", "endpoints": "landmarks"}


@dataclass(frozen=True)
class Case:
    """A problem on a graph. Settings that belong to other problems are None."""

    graph: str
    problem: str
    model: str | None
    weights: str | float | None
    hops: int | None
    endpoints: bool | None


@dataclass(frozen=True)
class Parameters:
    """One run. Every way to write the same run gives equal parameters."""

    case: Case
    algorithm: str
    options: tuple[tuple[str, Any], ...]  # those that differ from the algorithm's defaults
    k: int | None
    budget: float | None
    epsilon: float | None  # None for `dual`
    ratio: float | None
    delta: float | None
    bound: str | None
    seed: int

    def arguments(self) -> dict[str, Any]:
        """The keywords of `kcover.solve`."""
        given = vars(self) | {"options": dict(self.options)}
        return {name: value for name, value in given.items() if name != "case" and value is not None}

    def columns(self) -> dict[str, Any]:
        """The parameter columns of runs.csv."""
        columns = vars(self.case) | vars(self)
        del columns["case"]
        columns["target_ratio"] = columns.pop("ratio")
        columns["variant"] = ",".join(
            f"{name}={value if isinstance(value, str) else json.dumps(value)}"
            for name, value in columns.pop("options")
        )
        return columns


def listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def expand(grid: dict[str, Any]) -> Iterator[Parameters]:
    """Every combination of the axes that no exclusion matches. A run may come more than once."""
    for axis in ("graph", "problem"):
        if axis not in grid:
            raise InputError(f"`{axis}` is missing")
    if ("k" in grid) == ("budget" in grid):
        raise InputError("give either `k` or `budget`")
    defaults = DEFAULTS | ({"algorithm": "dual"} if "ratio" in grid else {})
    axes = {axis: listed(grid.get(axis, default)) for axis, default in defaults.items()}
    axes["algorithm"] = [_with_options(algorithm) for algorithm in axes["algorithm"]]
    with_dual = any(name == "dual" for name, _ in axes["algorithm"])
    exclusions = [_exclusion(rule, axes["graph"]) for rule in grid.get("exclude", [])]
    for values in product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        point["algorithm"], options = point["algorithm"]
        point |= {setting: None for setting, owner in _SETTINGS.items() if point["problem"] != owner}
        if with_dual:  # which goes by the ratio, and the others by epsilon
            point["epsilon" if point["algorithm"] == "dual" else "ratio"] = None
        if not any(all(point[axis] in values for axis, values in rule.items()) for rule in exclusions):
            yield _normalise(point, options)


def _with_options(algorithm: str | dict[str, Any]) -> tuple[str, tuple[tuple[str, Any], ...]]:
    options = {"name": algorithm} if isinstance(algorithm, str) else dict(algorithm)
    name = options.pop("name")
    if name not in ALGORITHMS:
        raise unknown("algorithm", name, ALGORITHMS)
    return name, tuple(sorted(item for item in options.items() if item not in _default_options(name)))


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


def _exclusion(rule: dict[str, Any], graphs: list[str]) -> dict[str, list[Any]]:
    """The values that the rule matches on each axis. A mistyped name would match nothing, in silence."""
    names: dict[str, Any] = {"graph": graphs, "problem": PROBLEMS, "algorithm": ALGORITHMS, "bound": BOUNDS}
    for axis, values in rule.items():
        if axis not in DEFAULTS:
            raise unknown("key in `exclude`", axis, DEFAULTS)
        for value in listed(values):
            if axis in names and value is not None and str(value) not in names[axis]:
                raise unknown(f"{axis} in `exclude`", value, names[axis])
    return {axis: listed(values) for axis, values in rule.items()}


def _normalise(point: dict[str, Any], options: tuple[tuple[str, Any], ...]) -> Parameters:
    for axis, kind in (("k", int), ("hops", int), ("seed", int), ("budget", float), ("weights", float)):
        if isinstance(point[axis], int | float):
            point[axis] = kind(point[axis])
    _check(*(point[axis] for axis in ("algorithm", "problem", "bound", "ratio", "budget")), options)
    case = Case(**{field: point.pop(field) for field in ("graph", "problem", *_SETTINGS)})
    return Parameters(case=case, options=options, **point)


@cache
def _check(algorithm: str, problem: str, bound: Any, ratio: Any, budget: Any, options: tuple) -> None:
    try:
        check_combination(algorithm, problem, bound=bound, ratio=ratio, budget=budget, options=dict(options))
    except InputError as error:
        culprit = f"bound: {bound}" if bound else f"problem: {problem}"
        raise InputError(
            f"{error}; to skip such runs, add `exclude: [{{algorithm: {algorithm}, {culprit}}}]`"
        ) from None
