"""What is tried: which algorithm, or which bound alone, on which instance."""

from dataclasses import dataclass, field
from typing import Any

from kcover.verification import bounds, evaluations
from kcover.verification.instances import instances

DELTA = 0.2
EPSILON = 0.3
RATIO = 0.7
SABOTAGE_SEEDS = 250  # enough to tell a rate of one half from delta
BOUND_SEEDS = 600  # enough to tell a bound of half the width
PROOF_SEEDS = 200  # a proof may never fail, so these would show a fault


@dataclass(frozen=True)
class Case:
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


def cases() -> list[Case]:
    return [*_ours(), *_baselines(), *_measurements(), *_sabotaged()]


def _ours() -> list[Case]:
    every = [
        Case(name, *each)
        for name in instances()
        for each in OURS
        if each[0] in ("dta", "dual") or not name.startswith(("candidates", "quota", "deadline", "people"))
    ]
    every += [Case(name, "dta", "stream") for name in ("greedy-worst-case", "near-ties", "dominant-node")]
    every += [Case("near-ties", "dta", "bound=df-2d", SAMPLING | {"bound": "df-2d"})]
    graded = ("near-ties", "dominant-node", "budget", "candidates", "quotas")
    every += [Case(name, "dual", "certify") for name in graded]
    plain = ("near-ties", "greedy-worst-case", "weights", "influence-ic", "dominating", "landmarks")
    every += [
        Case(name, "dual", "every k", SAMPLING | {"ratio": 0.8, "every_k": True}) for name in plain[::2]
    ]
    every += [Case(name, "dual", "paired bet", SAMPLING | {"ratio": 0.97}) for name in plain[::3]]
    every += [Case(name, "dual", aim, SAMPLING) for aim in ("reach", "reach, just") for name in plain]
    every += [Case("budget", "dual", aim, SAMPLING) for aim in ("cheapest", "cheapest, just")]
    every += [Case("random", "dual", "proof", {"ratio": 1})]
    every += [Case("weights", "dual", "thinned", SAMPLING | {"ratio": 0.97})]
    every += [Case("giant", "dual", "hubs", SAMPLING | {"ratio": 0.6})]
    every += [
        Case(name, "dual", "parts", SAMPLING | {"ratio": 0.9}) for name in ("greedy-worst-case", "people-ic")
    ]
    every += [Case("weights", "dual", "thinned", SAMPLING | {"ratio": 0.97, "every_k": True})]
    every += [Case("giant", "dual", "overflowing", SAMPLING | {"ratio": 0.95})]
    for name in SPLIT:
        every += [
            Case(name, "dual", variant, {"ratio": 0.97})
            for variant in ("single nodes counted", "small pools")
        ]
        every += [Case(name, "dual", "certify")]
    ill = ("dominant-node", "budget", "quotas")
    return every + [Case(name, "dual", "ill thinned", SAMPLING | {"ratio": 0.97}) for name in ill]


def _baselines() -> list[Case]:
    """Those for influence assume that each hyperedge holds a uniform node."""
    theory = {"options": {"count": "theory"}}
    return [
        *(Case(name, "opim-c") for name in ("influence-ic", "influence-lt")),
        Case("influence-ic", "dssa"),
        Case("influence-ic", "imm", "repair", {"options": {"repair": True}}),
        *(Case("landmarks", name, "theory", theory) for name in ("hedge", "y-alg")),
    ]


def _measurements() -> list[Case]:
    return [
        *(Case(name, "evaluate", method, must_fail=events) for name, method, events in evaluations.CASES),
        *(Case(name, "study", "shares") for name in ("near-ties", "influence-ic")),
        *(Case("coins", "bound", name) for name in bounds.BOUNDS),
    ]


def _sabotaged() -> list[Case]:
    both = ("lower", "upper", "any", "stopped")
    return [
        *(Case("dominant-node", name, kind, how | {"epsilon": 0.1}, both) for name, kind, how in OURS[:-1]),
        Case("dominant-node", "dual", "", SAMPLING | {"ratio": 0.98}, both),
        Case("near-ties", "dual", "reach", SAMPLING, ("lower",)),
        Case("dominant-node", "dual", "reach, just", SAMPLING, ("upper",)),
        Case("dominant-node", "dual", "certify", must_fail=("lower", "ratio", "any", "stopped")),
        Case("near-ties", "dual", "every k", SAMPLING | {"ratio": 0.8, "every_k": True}, ("any",)),
        Case("people-ic", "dual", "certify", must_fail=("ratio",)),
        Case("influence-lt", "dual", "certify", must_fail=("lower",)),
        Case("deadline-ic", "dual", "small pools", {"ratio": 0.97}, ("lower", "upper")),
        Case("people-lt", "dual", "miscounted", {"ratio": 0.97}, ("any",)),
        Case("near-ties", "study", "shares", must_fail=("any",)),
        *(Case("coins", "bound", name, must_fail=("stopped",)) for name in bounds.BOUNDS),
    ]
