"""The rule that turns one of the paper's numbers, and ours, into a verdict."""

import math
from collections.abc import Collection, Iterable
from enum import IntEnum, StrEnum

from kcover.paper.reporting import reported
from kcover.report.comparing.estimates import Estimate, median

FACTOR, TOLERANCE, MARGIN = (reported()["rule"][name] for name in ("factor", "tolerance", "margin"))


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

    @property
    def tone(self) -> str:
        """The class of page.css that colours it."""
        tones = {"weaker": "fair", "mixed": "mixed", "disagrees": "bad"}
        return "open" if self in SILENT else tones.get(self, "good")


SILENT = {Verdict.UNDECIDED, Verdict.NOT_COMPARABLE, Verdict.NOT_RUN}


class Standing(IntEnum):
    """What a graph is to the paper's, best first."""

    ORIGINAL = 0
    SUBSTITUTE = 1
    OTHER = 2
    SYNTHETIC = 3

    @property
    def words(self) -> str:
        return ["the paper's graph", "substitute", "real graphs", "synthetic"][self]


def within(values: Iterable[Estimate], least: float = 0, most: float = math.inf) -> Verdict:
    """Whether all the values lie between these ends. One whose interval spans an end decides nothing."""

    def one(ours: Estimate) -> Verdict:
        if least <= ours.low and ours.high <= most:
            return Verdict.AGREES
        return Verdict.DISAGREES if ours.high < least or most < ours.low else Verdict.UNDECIDED

    return combine(map(one, values))


def ratio(paper: float, ratios: Collection[Estimate]) -> Verdict:
    """Each ratio must point the paper's way. Their median is then set against the paper's."""
    direction = within(ratios, least=MARGIN)
    if direction is not Verdict.AGREES:
        return direction
    middle = median(ratios)
    if middle is None or (middle.is_bound and middle.low < paper / FACTOR):
        return Verdict.UNDECIDED
    if middle.value < paper / FACTOR:
        return Verdict.WEAKER
    return Verdict.STRONGER if middle.value > paper * FACTOR else Verdict.AGREES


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
