"""The algorithms by name, and all that the command, a study and its reports know of them.

It imports nothing heavy until one is loaded.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from numbers import Real
from pkgutil import resolve_name
from typing import Any, NamedTuple

from kcover.errors import InputError, unknown

BOUNDS = ("requirement", "top-k", "df-2d", "df", "lp", "ilp")

# What `Constraint.conditions` can name, and how an algorithm that cannot take one says so.
_REFUSALS = {
    "budget": "takes no budget",
    "groups": "takes no quotas by group",
    "exclude": "cannot include or exclude nodes, or take candidates",
}
_ANY, _NO_GROUPS = frozenset(_REFUSALS), frozenset({"budget", "exclude"})


class Option(NamedTuple):
    """One of an algorithm's own settings. docs/algorithms.md and docs/baselines.md say what each means."""

    default: Any
    expected: str  # for the error
    accepts: Callable[[Any], bool]


def _flag(default: bool) -> Option:
    return Option(default, "true or false", lambda value: isinstance(value, bool))


def _choice(*names: str) -> Option:
    return Option(names[0], " or ".join(names), lambda value: value in names)


def _count(default: Any, *names: str) -> Option:
    expected = " or ".join([*names, "a whole number from 1"])
    return Option(default, expected, lambda value: value >= 1 if type(value) is int else value in names)


def _real(default: float | None, expected: str, accepts: Callable[[Any], bool]) -> Option:
    return Option(default, expected, lambda x: isinstance(x, Real) and type(x) is not bool and accepts(x))


@dataclass(frozen=True)
class Algorithm:
    place: str  # "module:function", below kcover.algorithms; it is given a `Run` and every option
    label: str = ""  # as papers write it
    options: Mapping[str, Option] = field(default_factory=dict)
    conditions: frozenset[str] = frozenset()  # those that it can take
    problems: tuple[str, ...] | None = None  # the only ones that it applies to,
    needs: str = ""  # and why
    takes_bound: bool = False
    guaranteed: bool = True  # else epsilon and delta mean nothing to it
    nested: bool = False  # its answer for k is the beginning of that for a larger k, given no other condition
    nested_by_default: bool = True  # else a study calls it for each k, unless its entry says `nested`
    revision: int = 1  # raise it when a seed's answer changes: studies then make its runs again

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: option.default for name, option in self.options.items()}

    def load(self) -> Callable[..., Any]:
        return partial(resolve_name(f"kcover.algorithms.{self.place}"), **self.defaults)


_DIRECT, _PROJECT = {"direct": _flag(True)}, {"project": _flag(False)}
_SETUP = {"setup": _choice("paper", "code")}
_ON_GRAPHS = ("influence", "dominating", "landmarks", "custom")
_NESTED: dict[str, Any] = {"guaranteed": False, "nested": True}
_DUAL_REVISION = 7  # auto runs dual, and so moves with it

ALGORITHMS = {
    "auto": Algorithm("auto:auto", "Auto", {}, _ANY, revision=_DUAL_REVISION),
    "dta": Algorithm("dta:dta", "DTA", _DIRECT, _ANY, takes_bound=True, revision=3),
    "dta-paper": Algorithm("dta_paper:dta_paper", "DTA (paper)", _SETUP, _NO_GROUPS, takes_bound=True),
    "bca": Algorithm("bca:bca", "BCA", {}, _NO_GROUPS, takes_bound=True),
    "dual": Algorithm("dual.rounds:dual", "Dual", _DIRECT, _ANY, revision=_DUAL_REVISION),
    "imm": Algorithm("baselines.imm:imm", "IMM", {"repair": _flag(False), "strict": _flag(True), **_PROJECT}),
    "dssa": Algorithm("baselines.dssa:dssa", "D-SSA", {"setup": _choice("code", "paper"), **_PROJECT}),
    "opim-c": Algorithm("baselines.opim_c:opim_c", "OPIM-C"),
    "hedge": Algorithm(
        "baselines.fixed_count:hedge",
        "Hedge",
        {"count": _count("practical", "practical", "theory"), **_PROJECT},
    ),
    "y-alg": Algorithm(
        "baselines.fixed_count:y_alg",
        "Y-alg",
        {
            "sampler": _choice("bidirectional", "full-bfs"),
            "count": _count("practical", "practical", "theory", "hedge"),
            **_PROJECT,
        },
    ),
    "bateni": Algorithm(
        "baselines.fixed_count:bateni",
        "Bateni",
        {"rho": _real(None, "above 0 and at most 1", lambda rho: 0 < rho <= 1), "sigma": _count(None)},
        problems=("dominating", "cover"),
        needs="hyperedges that can be listed",
    ),
    "fs": Algorithm("baselines.fs:fs", "FS", _SETUP | _PROJECT, takes_bound=True),
    "degree": Algorithm(
        "baselines.heuristics:degree", "Degree", {}, _ANY, **_NESTED, nested_by_default=False
    ),
    "degree-discount": Algorithm(
        "baselines.heuristics:degree_discount",
        "DegreeDiscount",
        {"p": _real(None, "a probability from 0 to 1", lambda p: 0 <= p <= 1)},
        frozenset({"groups", "exclude"}),
        _ON_GRAPHS,
        "a graph",
        **_NESTED,
    ),
    "pagerank": Algorithm(
        "baselines.heuristics:pagerank",
        "PageRank",
        {"damping": _real(0.85, "strictly between 0 and 1", lambda damping: 0 < damping < 1)},
        _ANY,
        _ON_GRAPHS,
        "a graph",
        **_NESTED,
    ),
    "celf": Algorithm(
        "baselines.celf:celf",
        "CELF",
        {"simulations": _count(10_000)},
        _ANY,
        ("influence",),
        "cascades",
        **_NESTED,
    ),
    "random": Algorithm(
        "baselines.heuristics:random", "Random", {}, _ANY, **_NESTED, nested_by_default=False
    ),
}


def check_conditions(algorithm: str, conditions: Iterable[str], every_k: bool | None) -> None:
    """Refuse any that it cannot take. They are named as by `Constraint.conditions`, or as by a user."""
    alike = {"include": "exclude", "candidates": "exclude", "at_least": "groups", "at_most": "groups"}
    for condition in (alike.get(name, name) for name in conditions):
        if every_k and condition in ("budget", "reach", "groups"):
            raise InputError("every k is certified up to a given k, and not under a budget, reach or quotas")
        if condition in _REFUSALS and condition not in ALGORITHMS[algorithm].conditions:
            *able, last = (n for n, a in ALGORITHMS.items() if condition in a.conditions and a.guaranteed)
            raise InputError(f"{algorithm} {_REFUSALS[condition]}: use {', '.join(able)} or {last}")


def check_combination(
    algorithm: str,
    problem: str | None,
    *,
    bound: str | None = None,
    ratio: float | None = None,
    reach: float | str | None = None,
    every_k: bool | None = None,
    budget: float | None = None,
    conditions: Iterable[str] = (),
    options: Mapping[str, Any] | None = None,
) -> None:
    """Refuse settings that cannot go together, before any data is read. The problem may be unknown."""
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm", algorithm, ALGORITHMS)
    entry = ALGORITHMS[algorithm]
    if bound is not None and bound not in BOUNDS:
        raise unknown("bound", bound, BOUNDS)
    if bound is not None and not entry.takes_bound:
        raise InputError(f"{algorithm} takes no bound: that is for dta, dta-paper and bca")
    if ratio is not None and algorithm not in ("auto", "dual"):
        raise InputError(f"{algorithm} takes an epsilon, not a ratio: only dual certifies a ratio")
    if (reach is not None or every_k) and algorithm not in ("auto", "dual"):
        raise InputError(f"{algorithm} can neither reach a fraction nor certify every k: only dual does that")
    sizes = [name for name, value in (("budget", budget), ("reach", reach)) if value is not None]
    check_conditions(algorithm, [*sizes, *conditions], every_k)
    for name, value in (options or {}).items():
        if name not in entry.options:
            raise unknown(f"option of {algorithm}", name, entry.options)
        option = entry.options[name]
        if not option.accepts(value):
            raise InputError(f"the option {name} of {algorithm} must be {option.expected}, not {value!r}")
    if problem and entry.problems is not None and problem not in entry.problems:
        raise InputError(f"{algorithm} needs {entry.needs}, and {problem} has none")
    if (options or {}).get("sampler") == "full-bfs" and problem not in (None, "landmarks"):
        raise InputError("the full-bfs sampler is for landmarks only")
