"""What is tried: which algorithm, or which bound alone, on which instance."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kcover.algorithms.dual.settings import Settings
from kcover.verification import bounds, evaluations
from kcover.verification.instances import instances

DELTA = 0.2
EPSILON = 0.3
RATIO = 0.7
SABOTAGE_SEEDS = 250  # enough to tell a rate of one half from delta
BOUND_SEEDS = 600  # enough to tell a bound of half the width
PROOF_SEEDS = 200  # a proof may never fail, so these would show a fault


class CodePath(NamedTuple):
    """Settings that send `dual` down a path that only large inputs take, and how to see that it went."""

    settings: Settings
    taken: Callable[[dict[str, Any]], bool] = lambda _round: True  # given the details of one round


_SMALL = Settings(first_work=256, cutting_work=0, hub_size=1 << 30)
_THINNED = CodePath(_SMALL, lambda round: round["dropped"] > 0)
_REACH = CodePath(replace(_SMALL, reach_precision=0.1))  # only to keep it short

PATHS = {
    "thinned": _THINNED,
    "ill thinned": _THINNED._replace(settings=replace(_SMALL, kept_load=50.0, max_rounds=6)),
    "hubs": CodePath(replace(_SMALL, hub_size=16, hub_cost=1.0), lambda round: round["cut"] > 0),
    "parts": CodePath(_SMALL, lambda round: round["parts"] > 0),
    "overflowing": CodePath(
        replace(_SMALL, space=64, filled=1e6, max_rounds=5, max_draws=1 << 13),
        lambda round: round["overflowed"],
    ),
    "single nodes counted": CodePath(replace(_SMALL, pair_arcs=0)),
    "small pools": CodePath(replace(_SMALL, choosing_work=512, sweep_work=128)),
    **dict.fromkeys(("reach", "reach, just", "cheapest", "cheapest, just"), _REACH),
}


@dataclass(frozen=True)
class TrialCase:
    instance: str
    algorithm: str
    variant: str = ""
    settings: dict[str, Any] = field(default_factory=dict)
    must_fail: tuple[str, ...] = ()  # if any, the bounds are sabotaged, and these events have to show it

    @property
    def delta(self) -> float:
        """How often it may fail."""
        return 0.0 if self.variant == "proof" else DELTA

    def seeds(self, asked: int) -> int:
        if self.algorithm == "bound":
            return max(asked, BOUND_SEEDS)
        if self.variant == "proof":
            return min(asked, PROOF_SEEDS)
        return max(asked, SABOTAGE_SEEDS) if self.must_fail else asked


SAMPLING: dict[str, Any] = {"options": {"direct": False}}
CODE: dict[str, Any] = {"options": {"setup": "code"}}
OURS = [
    ("bca", "", {}),
    ("dta-paper", "", {}),
    ("dta-paper", "setup=code", CODE),
    ("dta", "", SAMPLING),
    ("dual", "", SAMPLING | {"ratio": RATIO}),
]


SPLIT = ("influence-ic", "influence-lt", "deadline-ic", "deadline-lt", "people-ic", "people-lt")


def cases() -> list[TrialCase]:
    return [*_ours(), *_baselines(), *_measurements(), *_sabotaged()]


def _ours() -> list[TrialCase]:
    every = [
        TrialCase(name, *each)
        for name in instances()
        for each in OURS
        if each[0] in ("dta", "dual") or not name.startswith(("candidates", "quota", "deadline", "people"))
    ]
    every += [
        TrialCase(name, "dta", "stream") for name in ("greedy-worst-case", "near-ties", "dominant-node")
    ]
    every += [TrialCase("near-ties", "dta", "bound=df-2d", SAMPLING | {"bound": "df-2d"})]
    graded = ("near-ties", "dominant-node", "budget", "candidates", "quotas")
    every += [TrialCase(name, "dual", "certify") for name in graded]
    plain = ("near-ties", "greedy-worst-case", "weights", "influence-ic", "dominating", "landmarks")
    every += [
        TrialCase(name, "dual", "every k", SAMPLING | {"ratio": 0.8, "every_k": True}) for name in plain[::2]
    ]
    every += [TrialCase(name, "dual", "paired bet", SAMPLING | {"ratio": 0.97}) for name in plain[::3]]
    every += [TrialCase(name, "dual", aim, SAMPLING) for aim in ("reach", "reach, just") for name in plain]
    every += [TrialCase("budget", "dual", aim, SAMPLING) for aim in ("cheapest", "cheapest, just")]
    every += [TrialCase("random", "dual", "proof", {"ratio": 1})]
    every += [TrialCase("weights", "dual", "thinned", SAMPLING | {"ratio": 0.97})]
    every += [TrialCase("giant", "dual", "hubs", SAMPLING | {"ratio": 0.6})]
    every += [
        TrialCase(name, "dual", "parts", SAMPLING | {"ratio": 0.9})
        for name in ("greedy-worst-case", "people-ic")
    ]
    every += [TrialCase("weights", "dual", "thinned", SAMPLING | {"ratio": 0.97, "every_k": True})]
    every += [TrialCase("giant", "dual", "overflowing", SAMPLING | {"ratio": 0.95})]
    for name in SPLIT:
        every += [
            TrialCase(name, "dual", variant, {"ratio": 0.97})
            for variant in ("single nodes counted", "small pools")
        ]
        every += [TrialCase(name, "dual", "certify")]
    ill = ("dominant-node", "budget", "quotas")
    return every + [TrialCase(name, "dual", "ill thinned", SAMPLING | {"ratio": 0.97}) for name in ill]


def _baselines() -> list[TrialCase]:
    """Those for influence assume that each hyperedge holds a uniform node."""
    theory = {"options": {"count": "theory"}}
    return [
        *(TrialCase(name, "opim-c") for name in ("influence-ic", "influence-lt")),
        TrialCase("influence-ic", "dssa"),
        TrialCase("influence-ic", "imm", "repair", {"options": {"repair": True}}),
        *(TrialCase("landmarks", name, "theory", theory) for name in ("hedge", "y-alg")),
    ]


def _measurements() -> list[TrialCase]:
    return [
        *(
            TrialCase(name, "evaluate", method, must_fail=events)
            for name, method, events in evaluations.CASES
        ),
        *(TrialCase(name, "study", "shares") for name in ("near-ties", "influence-ic")),
        *(TrialCase("coins", "bound", name) for name in bounds.BOUNDS),
    ]


def _sabotaged() -> list[TrialCase]:
    both = ("lower", "upper", "any", "stopped")
    return [
        *(
            TrialCase("dominant-node", name, kind, how | {"epsilon": 0.1}, both)
            for name, kind, how in OURS[:-1]
        ),
        TrialCase("dominant-node", "dual", "", SAMPLING | {"ratio": 0.98}, both),
        TrialCase("near-ties", "dual", "reach", SAMPLING, ("lower",)),
        TrialCase("dominant-node", "dual", "reach, just", SAMPLING, ("upper",)),
        TrialCase("dominant-node", "dual", "certify", must_fail=("lower", "ratio", "any", "stopped")),
        TrialCase("near-ties", "dual", "every k", SAMPLING | {"ratio": 0.8, "every_k": True}, ("any",)),
        TrialCase("people-ic", "dual", "certify", must_fail=("ratio",)),
        TrialCase("influence-lt", "dual", "certify", must_fail=("lower",)),
        TrialCase("deadline-ic", "dual", "small pools", {"ratio": 0.97}, ("lower", "upper")),
        TrialCase("people-lt", "dual", "miscounted", {"ratio": 0.97}, ("any",)),
        TrialCase("near-ties", "study", "shares", must_fail=("any",)),
        *(TrialCase("coins", "bound", name, must_fail=("stopped",)) for name in bounds.BOUNDS),
    ]
