"""What is tried: which algorithm, or which bound alone, on which instance."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from kcover.algorithms.dual.settings import Settings
from kcover.verification.bounds import BOUNDS
from kcover.verification.instances import HUBS, ROUGH_ERROR, instances

DELTA = 0.2
EPSILON = 0.3
RATIO = 0.7
ERROR = 0.05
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
    keywords: dict[str, Any] = field(default_factory=dict)  # of the call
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


def _on(
    names: str, algorithm: str, variant: str = "", must_fail: str = "", **keywords: Any
) -> list[TrialCase]:
    """One case for each instance. Spaces separate the `names`, and the events."""
    return [TrialCase(name, algorithm, variant, keywords, tuple(must_fail.split())) for name in names.split()]


def cases() -> list[TrialCase]:
    every = " ".join(instances())
    ours_only = ("candidates", "quota", "deadline", "people")  # instances for dta and dual
    published = " ".join(name for name in instances() if not name.startswith(ours_only))
    plain = "near-ties greedy-worst-case weights influence-ic dominating landmarks"
    influence = "influence-ic influence-lt deadline-ic deadline-lt"
    split, all_events = f"{influence} people-ic people-lt", "lower upper any stopped"
    sampled, code, theory = {"direct": False}, {"setup": "code"}, {"count": "theory"}
    return [
        *_on(published, "bca"),
        *_on(published, "dta-paper"),
        *_on(published, "dta-paper", "setup=code", options=code),
        *_on(every, "dta", options=sampled),
        *_on("greedy-worst-case near-ties dominant-node", "dta", "stream"),
        *_on("near-ties", "dta", "bound=df-2d", options=sampled, bound="df-2d"),
        *_on(every, "dual", options=sampled, ratio=RATIO),
        *_on(split, "auto"),
        *_on(f"near-ties dominant-node budget candidates quotas {split}", "dual", "certify"),
        *_on("near-ties weights dominating", "dual", "every k", options=sampled, ratio=0.8, every_k=True),
        *_on("near-ties influence-ic", "dual", "paired bet", options=sampled, ratio=0.97),
        *_on("random", "dual", "proof", ratio=1),
        # The paths of dual.
        *_on(plain, "dual", "reach"),
        *_on(plain, "dual", "reach, just"),
        *_on("budget", "dual", "cheapest"),
        *_on("budget", "dual", "cheapest, just"),
        *_on("weights", "dual", "thinned", ratio=0.97),
        *_on("weights", "dual", "thinned", ratio=0.97, every_k=True),
        *_on("dominant-node budget quotas", "dual", "ill thinned", ratio=0.97),
        *_on("giant", "dual", "hubs", ratio=0.6),
        *_on("giant", "dual", "overflowing", ratio=0.95),
        *_on("greedy-worst-case people-ic", "dual", "parts", ratio=0.9),
        *_on(split, "dual", "single nodes counted", ratio=0.97),
        *_on(split, "dual", "small pools", ratio=0.97),
        # Baselines. Those for influence assume that each hyperedge holds a uniform node.
        *_on("influence-ic influence-lt", "opim-c"),
        *_on("influence-ic", "dssa"),
        *_on("influence-ic", "imm", "repair", options={"repair": True}),
        *_on("landmarks", "hedge", "theory", options=theory),
        *_on("landmarks", "y-alg", "theory", options=theory),
        # Measurements, and each bound alone.
        *_on("influence-ic", "evaluate", "draws", error=ERROR),
        *_on("often-hit", "evaluate", "draws", error=ROUGH_ERROR),
        *_on(" ".join([influence, *HUBS]), "evaluate", "control variate", error=ERROR),
        *_on("near-ties influence-ic", "study", "shares"),
        *(TrialCase("coins", "bound", name) for name in BOUNDS),
        # Sabotage.
        *_on("dominant-node", "bca", "", all_events, epsilon=0.1),
        *_on("dominant-node", "dta-paper", "", all_events, epsilon=0.1),
        *_on("dominant-node", "dta-paper", "setup=code", all_events, options=code, epsilon=0.1),
        *_on("dominant-node", "dta", "", all_events, options=sampled, epsilon=0.1),
        *_on("dominant-node", "dual", "", all_events, options=sampled, ratio=0.98),
        *_on("near-ties", "dual", "reach", "lower"),
        *_on("dominant-node", "dual", "reach, just", "upper"),
        *_on("dominant-node", "dual", "certify", "lower ratio any stopped"),
        *_on("people-ic", "dual", "certify", "ratio"),
        *_on("influence-lt", "dual", "certify", "lower"),
        *_on("near-ties", "dual", "every k", "any", options=sampled, ratio=0.8, every_k=True),
        *_on("deadline-ic", "dual", "small pools", "lower upper", ratio=0.97),
        *_on("people-lt", "dual", "miscounted", "any", ratio=0.97),
        *_on("rare-giant", "evaluate", "control variate", "any", error=ERROR),
        *_on("near-ties", "study", "shares", "any"),
        *(TrialCase("coins", "bound", name, must_fail=("stopped",)) for name in BOUNDS),
    ]
