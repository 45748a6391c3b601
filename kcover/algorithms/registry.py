"""The algorithms by name, and all that the command, a study and its reports know of them.

It imports nothing heavy until one is loaded.
"""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import partial
from importlib import import_module
from typing import Any

from kcover.errors import InputError, unknown

BOUNDS = ("requirement", "top-k", "df-2d", "df", "lp", "ilp")

# What `Constraint.conditions` can name, and how an algorithm that cannot take one says so.
_REFUSALS = {
    "budget": "takes no budget",
    "groups": "takes no quotas by group",
    "exclude": "cannot include or exclude nodes, or take candidates",
}
_ANY, _NO_GROUPS = frozenset(_REFUSALS), frozenset({"budget", "exclude"})


@dataclass(frozen=True)
class Option:
    default: Any
    kinds: type | tuple[type, ...]
    help: str


@dataclass(frozen=True)
class Algorithm:
    place: str  # "module:function", below kcover.algorithms; it is given a `Run` and every option
    label: str = ""  # as papers write it
    summary: str = ""
    options: Mapping[str, Option] = field(default_factory=dict)
    conditions: frozenset[str] = frozenset()  # those that it can take
    problems: tuple[str, ...] | None = None  # the only ones that it applies to,
    needs: str = ""  # and why
    takes_bound: bool = False
    guaranteed: bool = True  # else epsilon and delta mean nothing to it
    nested: bool = False  # its answer for k is the beginning of that for a larger k, given no other condition
    reserved: bool = True  # else a study's own entrant may have this name, and wins
    revision: int = 1  # raise it when a seed's answer changes: studies then make its runs again

    @property
    def module(self) -> str:
        return f"kcover.algorithms.{self.place.partition(':')[0]}"

    @property
    def defaults(self) -> dict[str, Any]:
        return {name: option.default for name, option in self.options.items()}

    def load(self) -> Callable[..., Any]:
        return partial(getattr(import_module(self.module), self.place.partition(":")[2]), **self.defaults)


_ON_GRAPHS = ("influence", "dominating", "landmarks")
_DIRECT = {"direct": Option(True, bool, "solve a small listed input whole, without draws")}
_PROJECT = {"project": Option(False, bool, "project the sketch's size where it would not fit")}
_SETUP = {"setup": Option("paper", str, "the first threshold of the paper, or of its authors' code")}
_COUNT = {"count": Option("practical", (str, int), "how many draws: by a named formula, or a number")}

ALGORITHMS = {
    "auto": Algorithm("auto:auto", "Auto", "the default: the optimum where it is cheap, else 0.95", {}, _ANY),
    "dta": Algorithm(
        "dta:dta", "DTA", "little memory and few draws", _DIRECT, _ANY, takes_bound=True, revision=2
    ),
    "dta-paper": Algorithm(
        "published.dta_paper:dta_paper",
        "DTA (paper)",
        "DTA as published",
        _SETUP,
        _NO_GROUPS,
        takes_bound=True,
    ),
    "bca": Algorithm(
        "bca:bca", "BCA", "one round of DTA, at its worst-case size", {}, _NO_GROUPS, takes_bound=True
    ),
    "dual": Algorithm(
        "dual.rounds:dual", "Dual", "any ratio, certified by the LP's dual", _DIRECT, _ANY, revision=5
    ),
    "imm": Algorithm(
        "baselines.imm:imm",
        "IMM",
        "Tang, Shi and Xiao, 2015",
        {
            "repair": Option(False, bool, "choose on fresh draws, as Chen's correction asks"),
            "strict": Option(True, bool, "keep the factor 1 + eps' in the first test, as published"),
            **_PROJECT,
        },
    ),
    "dssa": Algorithm(
        "baselines.dssa:dssa",
        "D-SSA",
        "Nguyen, Thai and Dinh, 2016",
        {"setup": Option("code", str, "the constants of its authors' code, or of its paper"), **_PROJECT},
    ),
    "opim-c": Algorithm("baselines.opim_c:opim_c", "OPIM-C", "Tang and others, 2018, with SUBSIM's sampler"),
    "hedge": Algorithm(
        "baselines.hedge:hedge", "Hedge", "Mahmoody, Tsourakakis and Upfal, 2016", _COUNT | _PROJECT
    ),
    "y-alg": Algorithm(
        "baselines.y_alg:y_alg",
        "Y-alg",
        "Yoshida, 2014",
        {
            "sampler": Option("bidirectional", str, "or full-bfs, the original program's slower search"),
            **_COUNT,
            **_PROJECT,
        },
    ),
    "bateni": Algorithm(
        "baselines.bateni:bateni",
        "Bateni",
        "the sketch of Bateni, Esfandiari and Mirrokni",
        {
            "rho": Option(None, (float, int), "the share of the hyperedges that is kept"),
            "sigma": Option(None, int, "the most nodes kept of each"),
        },
        problems=("dominating", "cover"),
        needs="hyperedges that can be listed",
    ),
    "fs": Algorithm(
        "published.fs:fs", "FS", "greedy on all the draws of dta-paper", _SETUP | _PROJECT, takes_bound=True
    ),
    "degree": Algorithm(
        "baselines.yardsticks:degree", "Degree", "highest degree", {}, _ANY, guaranteed=False, nested=True
    ),
    "degree-discount": Algorithm(
        "baselines.degree_discount:degree_discount",
        "DegreeDiscount",
        "Chen, Wang and Yang, 2009",
        {"p": Option(None, (float, int), "the arcs' probability: the problem's if it has one, else 0.01")},
        frozenset({"groups", "exclude"}),
        _ON_GRAPHS,
        "a graph",
        guaranteed=False,
        nested=True,
        reserved=False,
    ),
    "pagerank": Algorithm(
        "baselines.pagerank:pagerank",
        "PageRank",
        "highest PageRank, against the arcs",
        {"damping": Option(0.85, float, "the chance that the walk goes on")},
        _ANY,
        _ON_GRAPHS,
        "a graph",
        guaranteed=False,
        nested=True,
        reserved=False,
    ),
    "celf": Algorithm(
        "baselines.celf:celf",
        "CELF",
        "lazy greedy on simulated cascades: Leskovec and others, 2007",
        {"simulations": Option(10_000, int, "cascades for each estimate of a gain")},
        _ANY,
        ("influence",),
        "cascades",
        guaranteed=False,
        nested=True,
        reserved=False,
    ),
    "random": Algorithm(
        "baselines.yardsticks:random", "Random", "uniformly random", {}, _ANY, guaranteed=False, nested=True
    ),
}


def check_conditions(algorithm: str, conditions: Iterable[str]) -> None:
    """Refuse any that it cannot take. They are named as by `Constraint.conditions`, or as by a user."""
    alike = {"include": "exclude", "candidates": "exclude", "at_least": "groups", "at_most": "groups"}
    for condition in (alike.get(name, name) for name in conditions):
        if condition in _REFUSALS and condition not in ALGORITHMS[algorithm].conditions:
            *able, last = (n for n, a in ALGORITHMS.items() if condition in a.conditions and a.guaranteed)
            raise InputError(f"{algorithm} {_REFUSALS[condition]}: use {', '.join(able)} or {last}")


def check_combination(
    algorithm: str,
    problem: str,
    *,
    bound: str | None = None,
    ratio: float | None = None,
    budget: float | None = None,
    conditions: Iterable[str] = (),
    options: Mapping[str, Any] | None = None,
) -> None:
    """Refuse settings that cannot go together, before any data is read."""
    if algorithm not in ALGORITHMS:
        raise unknown("algorithm", algorithm, ALGORITHMS)
    entry = ALGORITHMS[algorithm]
    if bound is not None and bound not in BOUNDS:
        raise unknown("bound", bound, BOUNDS)
    if bound is not None and not entry.takes_bound:
        raise InputError(f"{algorithm} takes no bound: that is for dta, dta-paper and bca")
    if ratio is not None and algorithm != "dual":
        raise InputError(f"{algorithm} takes an epsilon, not a ratio: only dual certifies a ratio")
    check_conditions(algorithm, conditions if budget is None else ["budget", *conditions])
    for name, value in (options or {}).items():
        if name not in entry.options:
            raise unknown(f"option of {algorithm}", name, entry.options)
        if not isinstance(value, entry.options[name].kinds):
            raise InputError(f"{value!r} is not a value for the option {name!r} of {algorithm}")
    if entry.problems is not None and problem not in entry.problems:
        raise InputError(f"{algorithm} needs {entry.needs}, and {problem} has none")
    if (options or {}).get("sampler") == "full-bfs" and problem != "landmarks":
        raise InputError("the full-bfs sampler is for landmarks only")
