"""The rule that turns one of the paper's numbers, and ours, into a verdict."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass
from enum import IntEnum, StrEnum

from kcover.report.comparing.estimates import Estimate, median


class Verdict(StrEnum):
    REPRODUCED = "reproduced"  # agrees, on the paper's own graph
    AGREES = "agrees"
    STRONGER = "stronger"
    WEAKER = "weaker"
    MIXED = "mixed"
    DISAGREES = "disagrees"
    UNDECIDED = "undecided"
    NOT_COMPARABLE = "not comparable"
    NOT_RUN = "not run"


SILENT = {Verdict.UNDECIDED, Verdict.NOT_COMPARABLE, Verdict.NOT_RUN}


class Standing(IntEnum):
    """What a graph is to the paper's, best first."""

    ORIGINAL = 0
    SUBSTITUTE = 1
    SYNTHETIC = 2

    @property
    def words(self) -> str:
        return "real graph" if self is Standing.ORIGINAL else self.name.lower()


@dataclass(frozen=True)
class Rule:
    """Each method judges one kind of claim. Those that take several values have one for each k."""

    factor: float
    tolerance: float
    margin: float

    def size(self, paper: float, ours: Estimate) -> Verdict:
        return _within(ours, paper / self.factor, paper * self.factor)

    def amount(self, paper: float, ours: Estimate) -> Verdict:
        return _within(ours, paper * (1 - self.tolerance), paper * (1 + self.tolerance))

    def ratio(self, paper: float, ratios: Collection[Estimate]) -> Verdict:
        direction = combine(_within(ratio, least=self.margin) for ratio in ratios)
        if direction is not Verdict.AGREES:
            return direction
        middle = median(ratios)
        if middle is None or (middle.is_bound and middle.low < paper / self.factor):
            return Verdict.UNDECIDED
        if middle.value < paper / self.factor:
            return Verdict.WEAKER
        return Verdict.STRONGER if middle.value > paper * self.factor else Verdict.AGREES

    def alike(self, shares: Iterable[Estimate]) -> Verdict:
        return combine(_within(share, least=1 - self.tolerance) for share in shares)

    def comparable(self, slowdowns: Iterable[Estimate]) -> Verdict:
        return combine(_within(slowdown, most=self.factor) for slowdown in slowdowns)

    def passes(self, needs: Iterable[Estimate]) -> Verdict:
        """`needs` are multiples of the paper's limits."""
        return combine(_within(need, least=1) for need in needs)

    def describe(self) -> list[str]:
        return [
            f"A ratio agrees if its median over k is within a factor of {self.factor:g} of the paper's; "
            f"further off it is stronger or weaker. It disagrees if it is below {self.margin:g} at every k, "
            f"and is mixed if it is so at some. Qualities are alike where DTA's is at least "
            f"{1 - self.tolerance:.0%} of the rival's, and times comparable where DTA's is at most "
            f"{self.factor:g} times the rival's. An interval that spans the line leaves a row undecided.",
            "Only agreement on the paper's own graph, at its authors' settings, is called reproduced. "
            "Sizes, qualities and counts are not comparable on any other graph, and seconds never are.",
            "A claim holds if all its decided rows agree or are stronger, does not hold if all disagree, "
            "and is mixed if they point both ways. On synthetic graphs alone it stays open.",
        ]


def _within(ours: Estimate, least: float = 0, most: float = float("inf")) -> Verdict:
    if least <= ours.low and ours.high <= most:
        return Verdict.AGREES
    return Verdict.DISAGREES if ours.high < least or most < ours.low else Verdict.UNDECIDED


def combine(verdicts: Iterable[Verdict]) -> Verdict:
    """One verdict for several: AGREES, WEAKER, MIXED or DISAGREES if any of them says something."""
    found = set(verdicts)
    decided = found - SILENT
    if not decided:
        return Verdict.UNDECIDED if Verdict.UNDECIDED in found else Verdict.NOT_RUN
    if decided == {Verdict.DISAGREES}:
        return Verdict.DISAGREES
    if decided & {Verdict.DISAGREES, Verdict.MIXED}:
        return Verdict.MIXED
    return Verdict.WEAKER if Verdict.WEAKER in decided else Verdict.AGREES
