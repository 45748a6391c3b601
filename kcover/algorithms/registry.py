"""The algorithms by name, and what each accepts. Imports nothing heavy until one is loaded."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any

from kcover.errors import InputError, unknown

PROBLEMS = ("influence", "dominating", "landmarks", "cover")
BOUNDS = ("requirement", "top-k", "df-2d", "df", "lp", "ilp")


@dataclass(frozen=True)
class Algorithm:
    place: str  # "module:function", below kcover.algorithms
    options: Mapping[str, type | tuple[type, ...]] = field(default_factory=dict)
    takes_bound: bool = False
    takes_constraints: bool = False  # budgets, include and exclude
    guaranteed: bool = True  # else epsilon and delta mean nothing to it
    revision: int = 1  # raise it when a seed's answer changes: studies then make its runs again

    @property
    def module(self) -> str:
        return f"kcover.algorithms.{self.place.partition(':')[0]}"

    @property
    def function(self) -> str:
        return self.place.partition(":")[2]

    def load(self) -> Callable[..., Any]:
        return getattr(import_module(self.module), self.function)


ALGORITHMS = {
    "dta": Algorithm("dta:dta", {"direct": bool}, takes_bound=True, takes_constraints=True),
    "dta-paper": Algorithm(
        "published.dta_paper:dta_paper", {"setup": str}, takes_bound=True, takes_constraints=True
    ),
    "bca": Algorithm("bca:bca", takes_bound=True, takes_constraints=True),
    "dual": Algorithm("dual.rounds:dual", {"direct": bool}, takes_constraints=True, revision=2),
    "imm": Algorithm("baselines.imm:imm", {"repair": bool, "strict": bool, "project": bool}),
    "dssa": Algorithm("baselines.dssa:dssa", {"setup": str, "project": bool}),
    "opim-c": Algorithm("baselines.opim_c:opim_c"),
    "hedge": Algorithm("baselines.hedge:hedge", {"count": (str, int), "project": bool}),
    "y-alg": Algorithm("baselines.y_alg:y_alg", {"sampler": str, "count": (str, int), "project": bool}),
    "bateni": Algorithm("baselines.bateni:bateni", {"rho": (float, int), "sigma": int}),
    "fs": Algorithm("published.fs:fs", {"setup": str, "project": bool}, takes_bound=True),
    "degree": Algorithm("baselines.yardsticks:degree", takes_constraints=True, guaranteed=False),
    "random": Algorithm("baselines.yardsticks:random", takes_constraints=True, guaranteed=False),
}


def check_combination(
    algorithm: str,
    problem: str,
    *,
    bound: str | None = None,
    ratio: float | None = None,
    budget: float | None = None,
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
    if budget is not None and not entry.takes_constraints:
        raise InputError(f"{algorithm} takes no budget: use dta, dta-paper, bca or dual")
    for name, value in (options or {}).items():
        if name not in entry.options:
            raise unknown(f"option of {algorithm}", name, entry.options)
        if not isinstance(value, entry.options[name]):
            raise InputError(f"{value!r} is not a value for the option {name!r} of {algorithm}")
    if algorithm == "bateni" and problem not in ("dominating", "cover"):
        raise InputError(f"bateni needs hyperedges that can be listed, and {problem} has none")
    if (options or {}).get("sampler") == "full-bfs" and problem != "landmarks":
        raise InputError("the full-bfs sampler is for landmarks only")
